package beep

import (
	"context"
	"fmt"
	"net"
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

func TestExchangeAll(t *testing.T) {
	for limit, channels := range map[int]int{1: 1, 2: 2, 16: clientChannels} {
		client := dial(t, serve(t, iris.ServerConfig{Handler: transporttest.Echo{}, Limits: iris.TransportLimits{Channels: limit}}))
		var requests [][]byte
		for i := range 9 {
			requests = append(requests, fmt.Appendf(nil, "<fill %d", (9-i)*100_000))
		}
		responses, err := client.ExchangeAll(t.Context(), append(requests, []byte("<bad")))
		transporttest.ExpectRefusal(t, err, iris.Malformed)
		for i := range requests {
			if string(responses[i]) != transporttest.Filler((9-i)*100_000) {
				t.Errorf("response %d has %d bytes", i, len(responses[i]))
			}
		}
		if len(client.channels) != channels {
			t.Errorf("with a limit of %d the client used %d channels", limit, len(client.channels))
		}
	}
}

// scriptedServer plays the server's part in one session, and returns its address.
func scriptedServer(t *testing.T, play func(*rawPeer)) string {
	return transporttest.ServeTCP(t, func(_ context.Context, listener net.Listener) error {
		defer listener.Close()
		conn, err := listener.Accept()
		if err != nil {
			return err
		}
		defer conn.Close()
		_ = conn.SetDeadline(time.Now().Add(transporttest.Timeout))
		play(newRawPeer(t, conn))
		return nil
	})
}

func TestClientAgainstTheRFC(t *testing.T) {
	address := scriptedServer(t, func(w *rawPeer) {
		w.send("RPY 0 0 .", beepXML+"<greeting>\r\n<profile uri='http://iana.org/beep/iris1/dreg1' />\r\n</greeting>\r\n")
		w.expect("RPY 0 0", "<greeting />")
		w.expect("MSG 0 1", "<start number='1' serverName='test'><profile uri='http://iana.org/beep/iris1/dreg1' /></start>")
		w.send("MSG 0 1 .", beepXML+startOf(2, "APEX", ""))
		w.expect("ERR 0 1", "'550'")
		w.send("RPY 0 1 .", beepXML+"<profile uri='http://iana.org/beep/iris1/dreg1' />")

		for w.seen[1] < 4096 {
			w.next()
		}
		w.send("ERR 1 1 .", beepXML+"<error code='554' />")
		w.expect("MSG 1 1", "^$") // the empty frame that section 2.6.3 requires
		w.grant(1, 4096)
		w.expect("MSG 1 2", "^"+irisXML+"<r/>$")
		w.send("RPY 1 2 *", irisXML+strings.Repeat("a", 3000))
		w.send("RPY 1 2 .", "")
		w.expect("MSG 1 3", "")
		if len(w.seqs) != 1 || !strings.HasPrefix(w.seqs[0], "SEQ 1 ") {
			t.Errorf("the client sent %q", w.seqs)
		}
		w.send("MSG 0 2 .", beepXML+"<close code='421'>going\r\ndown</close>")
		w.expect("RPY 0 2", "<ok />")
	})
	client := dial(t, address)
	_, err := client.Exchange(t.Context(), make([]byte, 10_000))
	transporttest.ExpectRefusal(t, err, iris.TooLarge)
	if got, err := client.Exchange(t.Context(), []byte("<r/>")); len(got) != 3000 {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
	if _, err := client.Exchange(t.Context(), nil); err == nil || !strings.Contains(err.Error(), "ended the session: going down") {
		t.Errorf("got %v", err)
	}
}

// RFC 3080 section 2.2.2.1.
func TestClientClosesAChannelAfterAPoorlyFormedReply(t *testing.T) {
	const profile = "<profile uri='http://iana.org/beep/iris1/dreg1' />"
	client := dial(t, scriptedServer(t, func(w *rawPeer) {
		w.send("RPY 0 0 .", beepXML+"<greeting>"+profile+"</greeting>")
		w.expect("RPY 0 0", "<greeting />")
		w.expect("MSG 0 1", "<start number='1'")
		w.send("RPY 0 1 .", beepXML+profile)
		w.expect("MSG 1 1", "<r/>")
		w.send("ERR 1 1 .", beepXML+"<error")
		w.expect("MSG 0 2", "<close number='1' code='500'")
		w.send("RPY 0 2 .", beepXML+"<ok />")
		w.expect("MSG 0 3", "<start number='3'")
		w.send("ERR 0 3 .", beepXML+"<error code='421' />")
	}))
	if _, err := client.Exchange(t.Context(), []byte("<r/>")); err == nil || !strings.Contains(err.Error(), "read the server's error") {
		t.Errorf("got %v", err)
	}
	_, err := client.Exchange(t.Context(), []byte("<r/>"))
	transporttest.ExpectRefusal(t, err, iris.Busy)
}
