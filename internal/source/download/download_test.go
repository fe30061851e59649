package download

import (
	"crypto/x509"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

func TestOnlyTheServersSilenceEndsADownload(t *testing.T) {
	defer func(usual time.Duration) { maxSilence = usual }(maxSilence)
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/begun" {
			_, _ = io.WriteString(w, "ab")
			_ = http.NewResponseController(w).Flush()
		}
		<-r.Context().Done()
	}))
	defer server.Close()
	request := Request{url: server.URL + "/begun", Roots: x509.NewCertPool()}
	request.Roots.AddCert(server.Certificate())
	response, err := request.Get(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer response.Close()

	maxSilence = 100 * time.Millisecond
	if _, err := response.Read(make([]byte, 1)); err != nil {
		t.Fatal(err)
	}
	time.Sleep(2 * maxSilence)
	if response.ctx.Err() != nil {
		t.Error("a slow reader ended the download")
	}
	if rest, err := io.ReadAll(response); string(rest) != "b" || err == nil || !strings.Contains(err.Error(), "sent nothing for 100ms") {
		t.Errorf("a body that stalls gives %q and %v", rest, err)
	}
	request.url = server.URL
	if _, err := request.Get(t.Context()); err == nil || !strings.Contains(err.Error(), "sent nothing for 100ms") {
		t.Errorf("no answer gives %v", err)
	}
}
