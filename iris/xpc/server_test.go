package xpc

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/frontend"
	"github.com/lamewatch/lamewatch/iris/internal/sasl"
)

// The blocks here are written out from the text of RFC 4992 sections 3 to 6, and
// read back by wire.block, so that they owe nothing to this package.
const (
	keep    = "\x20\x04test"
	last    = "\x00\x04test"
	request = "\xc7\x00\x04<r/>"
)

type rawClient struct {
	t *testing.T
	net.Conn
}

func (w rawClient) read(length int) []byte {
	w.t.Helper()
	data := make([]byte, length)
	if _, err := io.ReadFull(w, data); err != nil {
		w.t.Fatal(err)
	}
	return data
}

// block reads a response block as "HEADER DESCRIPTOR:DATA DESCRIPTOR:DATA".
func (w rawClient) block() string {
	w.t.Helper()
	text := fmt.Sprintf("%02x", w.read(1))
	for {
		head := w.read(3)
		text += fmt.Sprintf(" %02x:%s", head[0], w.read(int(head[1])<<8|int(head[2])))
		if head[0] >= 0x80 {
			return text
		}
	}
}

// exchange checks the reply, and that the connection ends if the reply says so.
func (w rawClient) exchange(send, pattern string) {
	w.t.Helper()
	if _, err := io.WriteString(w, send); err != nil {
		w.t.Fatal(err)
	}
	got := w.block()
	if !regexp.MustCompile("(?s)^" + pattern).MatchString(got) {
		w.t.Errorf("got %.500q, want %q", got, pattern)
	}
	if strings.HasPrefix(got, "00") {
		if rest, err := io.ReadAll(w); len(rest) > 0 || err != nil {
			w.t.Errorf("after the last block came %q, %v", rest, err)
		}
	}
}

func connect(t *testing.T, address string, config *tls.Config, greeting string) rawClient {
	t.Helper()
	w := rawClient{t, transporttest.Connect(t, "tcp", address)}
	if config != nil {
		config.ServerName = "test"
		w.Conn = tls.Client(w.Conn, config)
	}
	w.exchange("", greeting)
	return w
}

func TestBlocksFromTheRFC(t *testing.T) {
	const blockError = `00 c3:<other .*type="block-error"`
	var outcomes transporttest.Outcomes
	address := transporttest.ServeTCP(t, NewServer(iris.ServerConfig{Handler: transporttest.Echo{}, Observe: outcomes.Observe}).Serve)
	for _, c := range []struct {
		name, send, want string
		outcome          iris.Outcome
	}{
		{"one chunk", keep + request, `20 c7:test\|\|anonymous\|<r/>$`, iris.Answered},
		{"no keep-open", last + request, `00 c7:test`, iris.Answered},
		{"three chunks", keep + "\x07\x00\x01<" + "\x07\x00\x00" + "\xc7\x00\x03r/>", `20 c7:.*\|<r/>$`, iris.Answered},
		{"never marked complete", keep + "\x87\x00\x04<r/>", `20 c7:.*\|<r/>$`, iris.Answered},
		{"no authority", "\x20\x00" + request, `20 c7:\|\|`, iris.Answered},
		{"no data", keep + "\xc0\x00\x02hi", `20 c0:$`, iris.Answered},
		{"versions", keep + "\xc1\x00\x00", `20 c1:<versions`, iris.Answered},
		{"data and versions", keep + "\x47\x00\x04<r/>\xc1\x00\x00", `20 47:test.* c1:<versions`, iris.Answered},
		{"long response", keep + "\xc7\x00\x0b<fill 65537", `20 07:012.*567 c7:89$`, iris.Answered},
		{"ANONYMOUS", keep + "\x44\x00\x0e\x09ANONYMOUS\x00\x02me" + request, `20 45:<authenticationSuccess.* c7:test\|\|anonymous`, iris.Answered},
		{"PLAIN in the clear", keep + "\x44\x00\x11\x05PLAIN\x00\x09\x00bob\x00kEw1" + request, `20 c6:<authenticationFailure.*needs TLS`, iris.LoginFailed},
		{"versions after a failed log-in", keep + "\x44\x00\x06\x03OTP\x00\x00" + "\x47\x00\x04<r/>\xc1\x00\x00", `20 46:[^|]* c1:<versions`, iris.LoginFailed},
		{"no data after a failed log-in", keep + "\x44\x00\x06\x03OTP\x00\x00" + "\xc0\x00\x00", `20 46:.* c0:$`, iris.LoginFailed},
		{"PLAIN is not even invited", keep + "\xc4\x00\x08\x05PLAIN\xff\xff", `20 c6:.*needs TLS`, iris.LoginFailed},
		{"SASL lengths", keep + "\xc4\x00\x09\x05PLAIN\x00\x09x", `20 c3:.*"data-error"`, iris.Malformed},
		{"bad XML", keep + "\xc7\x00\x04<bad", `20 c3:.*"data-error"`, iris.Malformed},
		{"unknown authority", "\x20\x09elsewhere" + request, `20 c3:.*"authority-error"`, iris.UnknownAuthority},
		{"handler panics", keep + "\xc7\x00\x06<panic", `20 c3:.*"system-error"`, iris.Failed},
		{"IRIS version 2", keep + "\xc7\x00\x06<iris2", `20 c1:<versions`, iris.OtherVersion},
		{"XPC version 1", "\x60\x04test" + request, `00 c1:<versions`, iris.OtherVersion},
		{"reserved header bit", "\x21\x04test" + request, blockError, iris.Malformed},
		{"reserved chunk bit", keep + "\xcf\x00\x00", blockError, iris.Malformed},
		{"size from a client", keep + "\xc2\x00\x00", blockError, iris.Malformed},
		{"other from a client", keep + "\xc3\x00\x00", blockError, iris.Malformed},
		{"success from a client", keep + "\xc5\x00\x00", blockError, iris.Malformed},
		{"failure from a client", keep + "\xc6\x00\x00", blockError, iris.Malformed},
		{"out of order", keep + "\x41\x00\x00" + request, blockError, iris.Malformed},
		{"data and no data", keep + "\x40\x00\x00" + request, blockError, iris.Malformed},
		{"data after complete", keep + "\x47\x00\x01<" + request, blockError, iris.Malformed},
		{"refused before it is sent", keep + "\x07\x00\x02<r\x07\xff\xff", `00 c2:<size.*<request><octets>65536<`, iris.TooLarge},
		{"empty chunks without end", keep + strings.Repeat("\x07\x00\x00", 70_000), `00 c2:<size`, iris.TooLarge},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := connect(t, address, nil, `20 c1:<versions.*"iris.xpc1".*authenticationIds="ANONYMOUS"`)
			w.exchange(c.send, c.want)
			outcomes.Expect(t, c.outcome)
			if strings.HasPrefix(c.want, "20") {
				w.exchange(last+request, "00 c7:")
				outcomes.Expect(t, iris.Answered)
			}
		})
	}

	t.Run("pipelined", func(t *testing.T) {
		w := connect(t, address, nil, "20")
		w.exchange(keep+"\xc7\x00\x011"+last+"\xc7\x00\x012", "20 c7:.*1$")
		w.exchange("", "00 c7:.*2$")
	})
}

func TestSASLFromTheRFC(t *testing.T) {
	secured := transporttest.Secure(t)
	address := transporttest.ServeTCP(t, NewServer(secured.Config).Serve)
	const (
		greeting = `20 c1:.*authenticationIds="PLAIN EXTERNAL ANONYMOUS"`
		bob      = "\x00\x11\x05PLAIN\x00\x09\x00bob\x00kEw1"
		success  = `20 45:<authenticationSuccess.* c7:test\|`
	)
	w := connect(t, address, secured.Server.Trust(), greeting)
	w.exchange(keep+"\x44\x00\x11\x05PLAIN\x00\x09\x00bob\x00oops"+request, "20 c6:.*wrong account or password")
	w.exchange(keep+"\xc4\x00\x16\x05PLAIN\x00\x0erobot\x00bob\x00kEw1", "20 c6:.*cannot act as another")
	w.exchange(keep+"\xc4\x00\x0b\x08EXTERNAL\x00\x00", "20 c6:.*no account has that")
	w.exchange(keep+"\xc4\x00\x06\x03OTP\x00\x00", "20 c6:.*not offered")
	w.exchange(keep+request, `20 c7:test\|\|anonymous`)
	w.exchange(keep+"\x44"+bob+request, success+`bob\|authenticated`)
	w.exchange(keep+"\xc4"+bob, "20 c6:.*already logged in")
	w.exchange(keep+request, `20 c7:test\|bob\|authenticated`)

	// With no initial response, the request waits for the second step.
	w = connect(t, address, secured.Server.Trust(), greeting)
	w.exchange(keep+"\x44\x00\x08\x05PLAIN\xff\xff"+request, "20 c4:\x05PLAIN\x00\x00$")
	w.exchange(keep+"\xc4"+bob, success+`bob\|authenticated\|<r/>`)

	w = connect(t, address, secured.Server.Trust(secured.Robot.Certificate), greeting)
	w.exchange(keep+request, `20 c7:test\|robot\|privileged`)
	w.exchange(keep+"\xc4\x00\x0e\x08EXTERNAL\x00\x03bob", "20 c6:.*cannot act as another")
	w.exchange(keep+"\x44\x00\x0c\x09ANONYMOUS\x00\x00"+request, success+`\|anonymous`)
}

func TestIdle(t *testing.T) {
	t.Parallel()
	config := iris.ServerConfig{Handler: transporttest.Echo{}, Limits: iris.TransportLimits{Idle: time.Second}}
	address := transporttest.ServeTCP(t, NewServer(config).Serve)
	silent, slow := connect(t, address, nil, "20"), connect(t, address, nil, "20")
	slow.exchange(keep+"\x07\x00\x01<", `00 c3:.*"block-error"`)
	silent.exchange("", `00 c3:.*"idle-timeout"`)
}

// scriptedConn is a connection from which a fixed text arrives.
type scriptedConn struct {
	net.Conn
	sent bytes.Buffer
}

func (s *scriptedConn) Write(data []byte) (int, error) { return s.sent.Write(data) }
func (*scriptedConn) SetReadDeadline(time.Time) error  { return nil }
func (*scriptedConn) SetWriteDeadline(time.Time) error { return nil }

func FuzzBlock(f *testing.F) {
	for _, seed := range []string{keep + request + last + "\xc1\x00\x00", keep + "\x44\x00\x0c\x09ANONYMOUS\xff\xff" + request + keep + "\xc4\x00\x0c\x09ANONYMOUS\x00\x00",
		keep + "\x07\x00\x01<\x47\x00\x03bad\xc1\x00\x00", "\x20\xc3\x00\x01x"} {
		f.Add([]byte(seed))
	}
	const limit = 300
	g := frontend.New(iris.ServerConfig{Handler: transporttest.Echo{}, Limits: iris.TransportLimits{RequestBytes: limit}})
	f.Fuzz(func(t *testing.T, input []byte) {
		for _, dir := range []direction{toServer, toClient} {
			if first, err := readBlock(bufio.NewReader(bytes.NewReader(input)), dir, limit); err == nil {
				var written bytes.Buffer
				_ = first.write(&written, dir)
				if second, err := readBlock(bufio.NewReader(&written), dir, limit); err != nil || !reflect.DeepEqual(first, second) {
					t.Errorf("%+v is read back as %+v, %v", first, second, err)
				}
			}
		}

		conn := new(scriptedConn)
		s := session{frontend: g, conn: conn, reader: bufio.NewReader(bytes.NewReader(input)), login: sasl.NewSession(g, iris.Client{}, nil)}
		_ = s.run(t.Context())
		replies := bufio.NewReader(&conn.sent)
		for open := true; conn.sent.Len()+replies.Buffered() > 0; {
			reply, err := readBlock(replies, toClient, 8<<20)
			if err != nil || !open {
				t.Fatalf("the server wrote %+v, %v, with the session open: %t", reply, err, open)
			}
			open = reply.keepOpen
		}
	})
}
