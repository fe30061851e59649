package beep

import (
	"bufio"
	"crypto/tls"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/iris"
)

var plain = iris.ServerConfig{Handler: transporttest.Echo{}}

func TestASessionFromTheRFC(t *testing.T) {
	var outcomes transporttest.Outcomes
	w := connect(t, serve(t, iris.ServerConfig{Handler: transporttest.Echo{}, Observe: outcomes.Observe}))

	// The start of section 2.3.1.2, whose first profile we lack.
	w.raw("MSG 0 1 . 52 178\r\n" + beepXML + "<start number='1'>\r\n" +
		"   <profile uri='http://iana.org/beep/SASL/OTP' />\r\n" +
		"   <profile uri='http://iana.org/beep/SASL/ANONYMOUS' />\r\n</start>\r\nEND\r\n")
	w.sent[0] += 178
	w.expect("RPY 0 1", "^Content-Type: application/beep\\+xml\r\n\r\n<profile uri='http://iana.org/beep/SASL/ANONYMOUS' />\r\n$")
	w.send("MSG 1 0 .", beepXML+"<blob>bWU=</blob>\r\n")
	w.expect("RPY 1 0", "<blob status='complete' />")

	// Only the first start names the server. beepcore-java numbers from 1, and sends SEQ freely.
	w.open(3)
	w.grant(3, 4096)
	w.send("MSG 3 1 *", irisXML+"<r")
	w.send("MSG 3 1 *", "/>")
	w.send("MSG 3 1 .", "")
	w.expect("RPY 3 1", "^"+irisXML+`\|\|anonymous\|<r/>$`)

	w.raw(w.frame("MSG 3 2 .", "\r\nno headers") + w.frame("MSG 3 3 .", irisXML+"<bad") + w.frame("MSG 3 4 .", "<panic") +
		w.frame("MSG 3 5 .", "Content-Transfer-Encoding: base64\r\n\r\nAAAA"))
	w.expect("RPY 3 2", `\|no headers$`)
	w.expect("ERR 3 3", "<error code='500'>.*&lt;bad &amp;")
	w.expect("ERR 3 4", "<error code='451'>")
	w.expect("ERR 3 5", "<error code='500'>.*base64")
	outcomes.Expect(t, iris.Answered, iris.Answered, iris.Malformed, iris.Failed, iris.Malformed)

	w.manage("<close number='3' code='200' />", "RPY", "<ok />")
	w.grant(3, 4096) // it may have crossed with the ok
	w.manage("<close code='200' />", "RPY", "<ok />")
	w.expectEnd()
}

func TestManagementErrors(t *testing.T) {
	w := connect(t, serve(t, iris.ServerConfig{Handler: transporttest.Echo{}, Limits: iris.TransportLimits{Channels: 2}}))
	w.open(1)
	for xml, code := range map[string]string{
		startOf(2, "iris1/dreg2", ""):     "501",
		startOf(1, "iris1/dreg2", ""):     "553",
		startOf(3, "iris1/areg1", ""):     "550",
		startOf(3, "TLS", ""):             "550",
		startOf(3, "SASL/PLAIN", ""):      "538",
		"<close number='9' code='200' />": "553",
		"<greeting />":                    "501",
		"<start":                          "500",
		"<!DOCTYPE a><close code='200'/>": "500",
	} {
		w.manage(xml, "ERR", "<error code='"+code+"'>")
	}
	w.open(3)
	w.manage(startOf(5, "iris1/dreg2", ""), "ERR", "'421'.*limit of 2 channels")
	w.manage("<close number='1' code='200' />", "RPY", "<ok />")
	w.open(5)
}

func TestPoorlyFormedFramesEndTheSessionInSilence(t *testing.T) {
	address := serve(t, plain)
	for name, frames := range map[string]string{
		"keyword":              "GET 1 0 . 0 0\r\nEND\r\n",
		"bare line feed":       "MSG 1 0 . 0 0\nEND\r\n",
		"two spaces":           "MSG 1  0 . 0 0\r\nEND\r\n",
		"sign":                 "MSG 1 +0 . 0 0\r\nEND\r\n",
		"number too high":      "MSG 1 2147483648 . 0 0\r\nEND\r\n",
		"continuation":         "MSG 1 0 ? 0 0\r\nEND\r\n",
		"endless header":       strings.Repeat("M", 100),
		"no such channel":      "MSG 5 0 . 0 0\r\nEND\r\n",
		"sequence":             "MSG 1 0 . 1 0\r\nEND\r\n",
		"trailer":              "MSG 1 0 . 0 1\r\nabEND\r\n",
		"over the window":      "MSG 1 0 . 0 4097\r\n",
		"interleaved":          "MSG 1 0 * 0 0\r\nEND\r\nMSG 1 1 . 0 0\r\nEND\r\n",
		"keyword changes":      "MSG 1 0 * 0 0\r\nEND\r\nRPY 1 0 . 0 0\r\nEND\r\n",
		"reply to nothing":     "RPY 1 0 . 0 0\r\nEND\r\n",
		"answer to nothing":    "ANS 1 0 . 0 0 0\r\nEND\r\n",
		"NUL to nothing":       "NUL 1 0 . 0 0\r\nEND\r\n",
		"number in use":        "MSG 3 0 . 44 0\r\nEND\r\n",
		"SEQ of no channel":    "SEQ 5 0 4096\r\n",
		"SEQ from the future":  "SEQ 1 1 4096\r\n",
		"SEQ without a window": "SEQ 1 0\r\n",
	} {
		t.Run(name, func(t *testing.T) {
			w := connect(t, address)
			w.open(1)
			w.open(3)
			w.stall(3)
			w.raw(frames)
			w.expectEnd()
		})
	}
	t.Run("no greeting", func(t *testing.T) {
		w := newRawPeer(t, transporttest.Connect(t, "tcp", address))
		w.expect("RPY 0 0", "<greeting>")
		w.send("MSG 0 1 .", beepXML+startOf(1, "iris1/dreg2", ""))
		w.expectEnd()
	})
}

func TestAShutWindowHoldsUpOnlyItsChannel(t *testing.T) {
	w := connect(t, serve(t, plain))
	w.open(1)
	w.open(3)
	w.stall(1)
	w.send("MSG 1 1 .", irisXML+"second")
	w.send("MSG 0 2 .", beepXML+"<close number='1' code='200' />")
	w.send("MSG 3 0 .", irisXML+"<r/>")
	w.expect("RPY 3 0", "<r/>")

	w.grant(1, 1)
	if start, payload := w.next(); start != "RPY 1 0 *" || len(payload) != 1 {
		t.Errorf("a window of one octet let through %s %q", start, payload)
	}
	w.grant(1, 1<<20)
	w.expect("RPY 1 0", "^"+(irisXML + transporttest.Filler(10000))[4097:]+"$")
	w.expect("RPY 1 1", "second")
	w.expect("RPY 0 2", "<ok />") // only now
}

func TestALargeRequestIsRefusedBeforeItEnds(t *testing.T) {
	w := connect(t, serve(t, iris.ServerConfig{Handler: transporttest.Echo{}, Limits: iris.TransportLimits{RequestBytes: 3000}}))
	w.open(1)
	w.send("MSG 1 0 *", irisXML+strings.Repeat(" ", 4096-len(irisXML)))
	w.expect("ERR 1 0", "'554'.*3000 bytes")
	if !slices.Contains(w.seqs, "SEQ 1 4096 16384\r\n") {
		t.Errorf("the window was not opened again: %q", w.seqs)
	}
	w.send("MSG 1 0 *", "ignored")
	w.send("MSG 1 0 .", "")
	w.send("MSG 1 1 .", irisXML+"<r/>")
	w.expect("RPY 1 1", `test\|\|anonymous\|<r/>`)
}

func TestTuning(t *testing.T) {
	secured := transporttest.Secure(t)
	address := serve(t, secured.Config)
	secure := func(w *rawPeer, own ...tls.Certificate) *rawPeer {
		config := secured.Server.Trust(own...)
		config.ServerName = "test"
		return greeted(t, tls.Client(w.conn, config), "dchk1' /><profile uri='http://iana.org/beep/SASL/PLAIN' />") // and no more TLS
	}

	w := connect(t, address)
	w.manage(startOf(1, "TLS", `<![CDATA[<ready version="oops" />]]>`), "RPY", `<!\[CDATA\[<error code='501'>`)
	w.send("MSG 1 0 .", beepXML+"<ready />")
	w.expect("RPY 1 0", "<proceed />")
	w.grant(1, 4096) // out of turn, as some peers do
	w = secure(w)
	w.manage(startOf(1, "SASL/PLAIN", "<![CDATA[<blob>AGJvYgBvb3Bz</blob>]]>"), "RPY", `<!\[CDATA\[<error code='535'>`)
	w.send("MSG 1 0 .", beepXML+"<blob status='abort' />")
	w.expect("ERR 1 0", "'535'")
	w.open(3)
	w.send("MSG 1 1 .", beepXML+"<blob>AGJvYgBr\r\nRXcx</blob>")
	w.expect("RPY 1 1", "<blob status='complete' />")
	w.send("MSG 3 0 .", irisXML+"<r/>")
	w.expect("RPY 3 0", `test\|bob\|authenticated`)
	w.manage(startOf(5, "SASL/ANONYMOUS", "&lt;blob/>"), "RPY", "already logged in")

	// TLS waits for the replies that are due, and keeps the server's name.
	w = connect(t, address)
	w.open(1)
	w.stall(1)
	w.send("MSG 0 1 .", beepXML+"<start number='3'><profile uri='http://iana.org/beep/TLS' encoding='base64'>PHJlYWR5IC8+</profile></start>")
	w.grant(1, 1<<20)
	w.expect("RPY 1 0", "")
	w.expect("RPY 0 1", `<!\[CDATA\[<proceed />\]\]>`)
	w = secure(w, secured.Robot.Certificate)
	w.manage("<start number='1'><profile uri='http://iana.org/beep/SASL/EXTERNAL'><![CDATA[<blob/>]]></profile></start>", "RPY", "complete")
	w.open(3)
	w.send("MSG 3 0 .", irisXML+"<r/>")
	w.expect("RPY 3 0", `test\|robot\|privileged`)

	w = connect(t, address)
	w.manage(startOf(1, "SASL/ANONYMOUS", "<![CDATA[<blob/>]]>"), "RPY", "complete")
	w.manage(startOf(3, "TLS", "<![CDATA[<ready />]]>"), "RPY", "TLS must come before")

	// Plain text sent after the request for TLS is never taken as protected.
	w = connect(t, address)
	w.raw(w.frame("MSG 0 1 .", beepXML+startOf(1, "TLS", "<![CDATA[<ready />]]>")) + hello)
	w.expect("RPY 0 1", "proceed")
	w.expectEnd()
}

func TestIdle(t *testing.T) {
	t.Parallel()
	w := connect(t, serve(t, iris.ServerConfig{Handler: transporttest.Echo{}, Limits: iris.TransportLimits{Idle: time.Second}}))
	go func() { // frames that ask nothing earn no time
		for range time.Tick(50 * time.Millisecond) {
			if _, err := io.WriteString(w.conn, "SEQ 0 0 4096\r\n"); err != nil {
				return
			}
		}
	}()
	w.expect("MSG 0 1", "<close number='0' code='421'>idle")
	w.expectEnd()
}

func TestSequenceNumbersWrap(t *testing.T) {
	const start = math.MaxUint32 - 1
	c := newChannel(1, "")
	c.sent, c.sendEnd, c.received, c.receiveEnd = start, 1, start, 1
	if err := c.receive(bufio.NewReader(strings.NewReader("abcEND\r\n")), header{kind: msgFrame, sequence: start, size: 3}, 10); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	w := bufio.NewWriter(&out)
	c.queue(rpyFrame, c.takeOldest().number, []byte("12345"))
	c.sendSEQ(w, 100)
	c.sendFrame(w)
	if c.sendFrame(w) || c.receiveSEQ(header{sequence: start, size: 9}) != nil || !c.sendFrame(w) || w.Flush() != nil {
		t.Fatal("the window did not shut and open")
	}
	if want := "SEQ 1 1 100\r\nRPY 1 0 * 4294967294 3\r\n123END\r\nRPY 1 0 . 1 2\r\n45END\r\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}
