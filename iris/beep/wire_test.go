package beep

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"regexp"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/iris"
)

const (
	beepXML = "Content-Type: application/beep+xml\r\n\r\n"
	irisXML = "Content-Type: application/xml\r\n\r\n"

	// hello is the initiator's greeting, octet for octet as RFC 3080 section 2.4 counts it.
	hello = "RPY 0 0 . 0 52\r\n" + beepXML + "<greeting />\r\nEND\r\n"
)

// rawPeer is a peer written from the text of RFC 3080 and 3081, which owes nothing
// to this package. It checks the sequence numbers and windows of what it reads.
type rawPeer struct {
	t                   *testing.T
	conn                net.Conn
	reader              *bufio.Reader
	sent, seen, granted map[int]int
	seqs                []string
}

func newRawPeer(t *testing.T, conn net.Conn) *rawPeer {
	return &rawPeer{t: t, conn: conn, reader: bufio.NewReader(conn), sent: map[int]int{}, seen: map[int]int{}, granted: map[int]int{}}
}

func serve(t *testing.T, config iris.ServerConfig) string {
	return transporttest.ServeTCP(t, NewServer(config).Serve)
}

// greeted exchanges greetings, and checks the server's.
func greeted(t *testing.T, conn net.Conn, pattern string) *rawPeer {
	t.Helper()
	w := newRawPeer(t, conn)
	w.raw(hello)
	w.sent[0] = 52
	w.expect("RPY 0 0", pattern)
	return w
}

func connect(t *testing.T, address string) *rawPeer {
	t.Helper()
	return greeted(t, transporttest.Connect(t, "tcp", address), "<greeting>")
}

func (w *rawPeer) raw(text string) {
	w.t.Helper()
	if _, err := io.WriteString(w.conn, text); err != nil {
		w.t.Fatal(err)
	}
}

// frame takes the start of a header, such as "MSG 1 0 *".
func (w *rawPeer) frame(start, payload string) string {
	var channel int
	_, _ = fmt.Sscan(start[4:], &channel)
	w.sent[channel] += len(payload)
	return fmt.Sprintf("%s %d %d\r\n%sEND\r\n", start, w.sent[channel]-len(payload), len(payload), payload)
}

func (w *rawPeer) send(start, payload string) {
	w.t.Helper()
	w.raw(w.frame(start, payload))
}

// grant opens a channel's window by so many octets beyond those read.
func (w *rawPeer) grant(channel, window int) {
	w.t.Helper()
	w.granted[channel] = w.seen[channel] + window
	w.raw(fmt.Sprintf("SEQ %d %d %d\r\n", channel, w.seen[channel], window))
}

var headerForm = regexp.MustCompile(`^(MSG|RPY|ERR) \d+ \d+ [.*] \d+ \d+\r\n$`)

// next reads a data frame, and notes the SEQ frames before it.
func (w *rawPeer) next() (start, payload string) {
	w.t.Helper()
	line, err := w.reader.ReadString('\n')
	if strings.HasPrefix(line, "SEQ ") {
		w.seqs = append(w.seqs, line)
		return w.next()
	}
	if err != nil || !headerForm.MatchString(line) {
		w.t.Fatalf("read the header %q: %v", line, err)
	}
	var kind, more string
	var channel, number, sequence, size int
	_, _ = fmt.Sscan(line, &kind, &channel, &number, &more, &sequence, &size)
	if sequence != w.seen[channel] || sequence+size > max(w.granted[channel], 4096) {
		w.t.Fatalf("%q came after %d octets, with the window's edge at %d", line, w.seen[channel], max(w.granted[channel], 4096))
	}
	w.seen[channel] += size
	rest := make([]byte, size+5)
	if _, err := io.ReadFull(w.reader, rest); err != nil || string(rest[size:]) != "END\r\n" {
		w.t.Fatalf("%q is followed by %q: %v", line, rest, err)
	}
	return fmt.Sprint(kind, " ", channel, " ", number, " ", more), string(rest[:size])
}

// expect reads a whole message, whose frames must start as given, such as "RPY 1 0".
func (w *rawPeer) expect(want, pattern string) string {
	w.t.Helper()
	var whole strings.Builder
	for more := true; more; {
		start, payload := w.next()
		if !strings.HasPrefix(start, want+" ") {
			w.t.Fatalf("got %s %.200q, want %s", start, payload, want)
		}
		whole.WriteString(payload)
		more = strings.HasSuffix(start, "*")
	}
	if !regexp.MustCompile("(?s)" + pattern).MatchString(whole.String()) {
		w.t.Errorf("%s is %.500q, want %q", want, whole.String(), pattern)
	}
	return whole.String()
}

// manage sends a message on channel 0 and checks the reply.
func (w *rawPeer) manage(xml, kind, pattern string) {
	w.t.Helper()
	w.send("MSG 0 1 .", beepXML+xml+"\r\n")
	w.expect(kind+" 0 1", pattern)
}

func startOf(channel int, uri, content string) string {
	return fmt.Sprintf("<start number='%d' serverName='test'><profile uri='http://iana.org/beep/%s'>%s</profile></start>", channel, uri, content)
}

func (w *rawPeer) open(channel int) {
	w.t.Helper()
	w.manage(startOf(channel, "iris1/dreg2", ""), "RPY", "<profile uri='http://iana.org/beep/iris1/dreg2' />")
}

// stall leaves a channel with a reply that its window cannot take.
func (w *rawPeer) stall(channel int) {
	w.t.Helper()
	w.send(fmt.Sprintf("MSG %d 0 .", channel), irisXML+"<fill 10000")
	for w.seen[channel] < 4096 {
		w.next()
	}
}

func (w *rawPeer) expectEnd() {
	w.t.Helper()
	if rest, err := io.ReadAll(w.reader); len(rest) > 0 || err != nil {
		w.t.Errorf("got %q, %v in place of the session's end", rest, err)
	}
}
