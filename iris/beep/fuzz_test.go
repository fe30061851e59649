package beep

import (
	"bufio"
	"bytes"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/frontend"
)

// scriptedConn is a connection from which a fixed text arrives.
type scriptedConn struct {
	net.Conn
	input io.Reader
	sent  bytes.Buffer
}

func (s *scriptedConn) Read(data []byte) (int, error)  { return s.input.Read(data) }
func (s *scriptedConn) Write(data []byte) (int, error) { return s.sent.Write(data) }
func (*scriptedConn) SetDeadline(time.Time) error      { return nil }
func (*scriptedConn) LocalAddr() net.Addr              { return nil }
func (*scriptedConn) RemoteAddr() net.Addr             { return nil }

// framed makes each line "MSG 1 0 .|payload" into a frame with the right numbers,
// which mutation alone would hardly ever keep right. Other lines pass as they are.
func framed(text string) string {
	var out strings.Builder
	w := rawPeer{sent: map[int]int{}}
	for line := range strings.SplitSeq(text, "\n") {
		if start, payload, found := strings.Cut(line, "|"); found && len(start) > 4 {
			out.WriteString(w.frame(start, payload))
		} else {
			out.WriteString(line + "\r\n")
		}
	}
	return out.String()
}

// FuzzSession gives the input to a server and to a client, as it is and framed.
// Whatever comes in, what goes out must be well-formed and in sequence.
func FuzzSession(f *testing.F) {
	const greeting = "RPY 0 0 .|<greeting><profile uri='http://iana.org/beep/iris1/a'/></greeting>\n"
	start := greeting + "MSG 0 1 .|" + startOf(1, "iris1/dreg2", "") + "\n"
	f.Add(hello + "ANS 1 0 * 0 0 7\r\nEND\r\n")
	f.Add(start + "MSG 1 0 *|<fill 9\nMSG 1 0 .|000\nMSG 0 2 .|<close number='1' code='200'/>\nSEQ 1 4096 9999\nMSG 0 3 .|<close code='200'/>")
	f.Add(start + "MSG 0 2 .|" + startOf(3, "TLS", "") + "\nMSG 3 0 .|<ready/>")
	f.Add(start + "MSG 0 2 .|" + startOf(3, "SASL/ANONYMOUS", "<![CDATA[<blob>AA==</blob>]]>") + "\nMSG 1 0 *|" + strings.Repeat("<", 400))
	f.Add(greeting + "RPY 0 1 .|<profile/>\nMSG 1 0 .|<a/>\nERR 1 1 .|<error code='554'/>")
	g := frontend.New(iris.ServerConfig{Handler: transporttest.Echo{}, Limits: iris.TransportLimits{RequestBytes: 300, Channels: 3}})
	f.Fuzz(func(t *testing.T, text string) {
		for _, input := range []string{text, framed(text)} {
			server, client := &scriptedConn{input: strings.NewReader(input)}, &scriptedConn{input: strings.NewReader(input)}
			_ = newSession(g, server, true).run(t.Context())
			if session, err := newInitiator(client, "test"); err == nil {
				_, _ = (&Client{session: session}).ExchangeAll(t.Context(), [][]byte{make([]byte, 5000)})
			}
			checkFrames(t, &server.sent)
			checkFrames(t, &client.sent)
		}
	})
}

func checkFrames(t *testing.T, sent *bytes.Buffer) {
	reader, due := bufio.NewReader(sent), map[uint32]uint32{}
	for sent.Len()+reader.Buffered() > 0 {
		h, err := readHeader(reader)
		if err == nil && h.kind == seqFrame {
			continue
		}
		restarted := h.channel != 0 && h.sequence == 0
		if err != nil || readPayload(io.Discard, reader, h) != nil || h.sequence != due[h.channel] && !restarted {
			t.Fatalf("wrote %+v, %v, where octet %d was due", h, err, due[h.channel])
		}
		due[h.channel] = h.sequence + h.size
	}
}
