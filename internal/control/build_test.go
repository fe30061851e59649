package control

import (
	"context"
	"io"
	"path/filepath"
	"strings"
	"testing"
)

func TestAnotherBuildIsRefused(t *testing.T) {
	database := filepath.Join(t.TempDir(), "a.db")
	listener, err := Listen(database)
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	listener.build++
	go Serve(t.Context(), listener, func(context.Context, string, io.Reader, io.Writer) *RemoteError {
		t.Error("the call was answered")
		return nil
	})
	conn, err := Dial(database)
	if err == nil {
		err = Call(t.Context(), conn, "report", nil, io.Discard)
	}
	if err == nil || !strings.Contains(err.Error(), "another build") {
		t.Errorf("got %v", err)
	}
}
