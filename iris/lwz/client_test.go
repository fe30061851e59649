package lwz

import (
	"context"
	"crypto/rand"
	"errors"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/iris"
)

func dial(t *testing.T, address string) *Client {
	t.Helper()
	client, err := Dial(t.Context(), address, iris.ClientConfig{Authority: "test"})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func TestClient(t *testing.T) {
	client := dial(t, transporttest.ServeUDP(t, NewServer(iris.ServerConfig{Handler: transporttest.Echo{}}).Serve))
	long := transporttest.Filler(20_000) // deflated in both directions
	if got, err := client.Exchange(t.Context(), []byte(long)); string(got) != "test||anonymous|"+long {
		t.Errorf("got %.40q, %v", got, err)
	}
	if got, err := client.RegistryTypes(t.Context()); !slices.Equal(got, transporttest.Echo{}.RegistryTypes()) {
		t.Errorf("got the registry types %q, %v", got, err)
	}
	noise := make([]byte, 1500)
	_, _ = rand.Read(noise)
	for request, want := range map[string]iris.Outcome{
		"<fill 999999": iris.TooLarge, string(noise): iris.TooLarge, "<bad": iris.Malformed, "<fail": iris.Failed, "<iris2": iris.OtherVersion,
	} {
		_, err := client.Exchange(t.Context(), []byte(request))
		transporttest.ExpectRefusal(t, err, want)
	}
}

func TestClientRetransmitsAndIgnoresStrangers(t *testing.T) {
	t.Parallel()
	address := transporttest.ServeUDP(t, func(_ context.Context, conn *net.UDPConn) error {
		defer conn.Close()
		_ = conn.SetDeadline(time.Now().Add(transporttest.Timeout))
		buffer := make([]byte, 100)
		_, _, _ = conn.ReadFrom(buffer) // lost
		length, from, err := conn.ReadFrom(buffer)
		id := string(buffer[1:3])
		if got, want := string(buffer[:length]), "\x08"+id+"\x05\xdc\x04test<r/>"; got != want {
			t.Errorf("the client sent %q, want %q", got, want)
		}
		for _, packet := range []string{"", "\x20" + string([]byte{^id[0], id[1]}) + "other ID", "\x00" + id + "a request", "\x20" + id + "right"} {
			_, _ = conn.WriteTo([]byte(packet), from)
		}
		return err
	})
	if got, err := dial(t, address).Exchange(t.Context(), []byte("<r/>")); string(got) != "right" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestClientGivesUpWithItsContext(t *testing.T) {
	silent := transporttest.ServeUDP(t, func(ctx context.Context, conn *net.UDPConn) error {
		<-ctx.Done()
		return conn.Close()
	})
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := dial(t, silent).Exchange(ctx, nil); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

func TestClientRefusesWhatLWZCannotCarry(t *testing.T) {
	for _, config := range []iris.ClientConfig{{Account: "bob"}, {Authority: strings.Repeat("a", 256)}} {
		if _, err := Dial(t.Context(), "127.0.0.1:1", config); err == nil {
			t.Errorf("%+v was accepted", config)
		}
	}
}
