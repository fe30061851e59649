package lwz

import (
	"bytes"
	"compress/flate"
	"context"
	"io"
	"net"
	"net/netip"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/frontend"
)

// The packets here are written out from the text of RFC 4993 section 3.1, and
// deflated by the standard library, so that they owe nothing to this package.

func deflated(text string) string {
	var out bytes.Buffer
	writer, _ := flate.NewWriter(&out, flate.BestCompression)
	_, _ = io.WriteString(writer, text)
	_ = writer.Close()
	return out.String()
}

func roundTrip(t *testing.T, conn net.Conn, packet string) string {
	t.Helper()
	buffer := make([]byte, 1<<16)
	if _, err := conn.Write([]byte(packet)); err != nil {
		t.Fatal(err)
	}
	length, err := conn.Read(buffer)
	if err != nil {
		t.Fatal(err)
	}
	return string(buffer[:length])
}

func TestPacketsFromTheRFC(t *testing.T) {
	const (
		rest                          = "\x03\xa4" + "\x05\xdc" + "\x04test" // ID 932, at most 1,500 octets, the authority
		xml, versions, size, other    = "\x28\x03\xa4", "\x29\x03\xa4", "\x2a\x03\xa4", "\x2b\x03\xa4"
		descriptorError, payloadError = `type="descriptor-error"`, `type="payload-error"`
	)
	var outcomes transporttest.Outcomes
	server := NewServer(iris.ServerConfig{Handler: transporttest.Echo{}, Observe: outcomes.Observe})
	conn := transporttest.Connect(t, "udp", transporttest.ServeUDP(t, server.Serve))
	for _, c := range []struct {
		name, packet, descriptor, payload string
		outcome                           iris.Outcome
	}{
		{"request", "\x00" + rest + "<r/>", xml, "test||anonymous|<r/>", iris.Answered},
		{"no authority", "\x00\x03\xa4\x05\xdc\x00<r/>", xml, "||anonymous|<r/>", iris.Answered},
		{"deflated request", "\x10" + rest + deflated("<r/>"), xml, "|<r/>", iris.Answered},
		{"versions", "\x01" + rest, versions, `protocolId="iris.lwz1" requestSizeOctets="4000"`, iris.Answered},
		{"versions as dchk-client asks", "\x19" + rest, versions, `<dataModel protocolId="urn:ietf:params:xml:ns:dchk1"/>`, iris.Answered},
		{"LWZ version 1", "\x40" + rest, versions, "iris.lwz1", iris.OtherVersion},
		{"IRIS version 2", "\x00" + rest + "<iris2", versions, "ns:iris1", iris.OtherVersion},
		{"fits with its UDP header", "\x00" + rest + "<fill 1489", xml, transporttest.Filler(1489), iris.Answered},
		{"is not deflated when it fits", "\x08" + rest + "<fill 1489", xml, transporttest.Filler(1489), iris.Answered},
		{"one octet over", "\x00" + rest + "<fill 1490", size, "<response><octets>1501</octets>", iris.TooLarge},
		{"never over 4,000", "\x00\x03\xa4\xff\xff\x00<fill 3990", size, "<octets>4001</octets>", iris.TooLarge},
		{"too large even to deflate", "\x08" + rest + "<fill 999989", size, "<octets>1000000</octets>", iris.TooLarge},
		{"largest request", "\x00" + rest + "<client" + strings.Repeat(" ", 3975), xml, "127.0.0.1", iris.Answered},
		{"request one octet over", "\x00" + rest + "<client" + strings.Repeat(" ", 3976), size, "<request><octets>4000<", iris.TooLarge},
		{"request over the buffer", "\x00" + rest + strings.Repeat(" ", 8000), size, "<request><octets>4000<", iris.TooLarge},
		{"deflate bomb", "\x10" + rest + deflated(strings.Repeat(" ", 3<<20)), size, "<request><octets>65536<", iris.TooLarge},
		{"broken deflate", "\x10" + rest + "\xff\xff", other, payloadError, iris.Malformed},
		{"bad XML", "\x00" + rest + "<bad", other, payloadError + `><description language="en">the request is not valid IRIS: &lt;bad &amp;`, iris.Malformed},
		{"no room to describe", "\x00\x03\xa4\x00\x70\x00<bad", other, payloadError + "></other>", iris.Malformed},
		{"size in a request", "\x02" + rest, other, descriptorError, iris.Malformed},
		{"other in a request", "\x03" + rest, other, descriptorError, iris.Malformed},
		{"reserved bit", "\x04" + rest + "<r/>", other, descriptorError, iris.Malformed},
		{"reserved ID", "\x00\xff\xff\x05\xdc\x00<r/>", "\x2b\xff\xff", descriptorError, iris.Malformed},
		{"cut in the ID", "\x00\x03", "\x2b\xff\xff", descriptorError, iris.Malformed},
		{"cut after the ID", "\x00\x03\xa4", other, descriptorError, iris.Malformed},
		{"cut in the authority", "\x00\x03\xa4\x05\xdc\x05test", other, descriptorError, iris.Malformed},
		{"unknown authority", "\x00\x03\xa4\x05\xdc\x09elsewhere<r/>", other, `type="authority-error"`, iris.UnknownAuthority},
		{"handler fails", "\x00" + rest + "<fail", other, `type="system-error"`, iris.Failed},
		{"handler panics", "\x00" + rest + "<panic", other, `type="system-error"`, iris.Failed},
	} {
		t.Run(c.name, func(t *testing.T) {
			reply := roundTrip(t, conn, c.packet)
			if !strings.HasPrefix(reply, c.descriptor) || !strings.Contains(reply, c.payload) || strings.Contains(reply, "secret") {
				t.Errorf("got %q, want %q and then %q", reply, c.descriptor, c.payload)
			}
			outcomes.Expect(t, c.outcome)
		})
	}

	t.Run("deflated response", func(t *testing.T) {
		reply := roundTrip(t, conn, "\x08"+rest+"<fill 9000")
		text, err := io.ReadAll(flate.NewReader(strings.NewReader(reply[3:])))
		if reply[:3] != "\x38\x03\xa4" || err != nil || string(text) != transporttest.Filler(9000) {
			t.Errorf("got %q, which inflates to %d bytes: %v", reply, len(text), err)
		}
	})
}

func newResponder(limits iris.TransportLimits) func(from, packet string) []byte {
	r := responder{frontend: frontend.New(iris.ServerConfig{Handler: transporttest.Echo{}, Limits: limits})}
	return func(from, packet string) []byte {
		return r.reply(context.Background(), nil, []byte(packet), iris.Client{Addr: netip.MustParseAddr(from)})
	}
}

func TestAResponseGetsNoReply(t *testing.T) {
	reply := newResponder(iris.TransportLimits{})
	for _, packet := range []string{"\x20\x03\xa4<r/>", "\x2b", "\xe0\x03\xa4"} {
		if got := reply("192.0.2.1", packet); len(got) > 0 {
			t.Errorf("%q got the reply %q", packet, got)
		}
	}
}

func TestAForgedNetworkIsNotAmplified(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const perSecond, seconds = 10_000, 10
		reply := newResponder(iris.TransportLimits{PrefixBytes: perSecond})
		for _, padding := range []int{0, 200} {
			packet := "\x00\x00\x01\x0f\xa0" + string([]byte{byte(padding)}) + strings.Repeat("a", padding) + "<fill 3000"
			amplified, refusals := 0, 0
			for i := range 1000 * seconds {
				out := reply(netip.AddrFrom4([4]byte{192, 0, 2, byte(i)}).String(), packet)
				if len(out) > len(packet) {
					amplified += len(out)
				} else if bytes.Contains(out, []byte("rate limit exceeded")) {
					refusals++
				}
				time.Sleep(time.Millisecond)
			}
			if amplified < perSecond*(seconds-1) || amplified > perSecond*(seconds+2)+3003 {
				t.Errorf("%d bytes went out in %d s, at a limit of %d a second", amplified, seconds, perSecond)
			}
			if (refusals > 0) != (padding > 0) {
				t.Errorf("requests of %d bytes got %d refusals", len(packet), refusals)
			}
		}
	})
}

func TestRepliesLeaveFromTheAddressAsked(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has 127.0.0.2 without being told")
	}
	for _, network := range []string{"udp", "udp4"} {
		socket, err := net.ListenUDP(network, nil)
		if err != nil {
			t.Fatal(err)
		}
		go func() { _ = NewServer(iris.ServerConfig{Handler: transporttest.Echo{}}).Serve(t.Context(), socket) }()
		_, port, _ := net.SplitHostPort(socket.LocalAddr().String())
		for _, host := range []string{"127.0.0.2", "127.0.0.3"} {
			// A connected socket takes replies only from the address that it asked.
			conn := transporttest.Connect(t, "udp", net.JoinHostPort(host, port))
			if got := roundTrip(t, conn, "\x00\x00\x01\x05\xdc\x00<client"); got[3:] != "127.0.0.1" {
				t.Errorf("over %s, asking %s, the handler was told of the client %q", network, host, got[3:])
			}
		}
	}
}

func FuzzPacket(f *testing.F) {
	for _, seed := range []string{"", "\x00\x03\xa4\x05\xdc\x04test<r/>", "\x19\x00\x01\x01\xf2\x00", "\x08\x00\x01\x00\x90\x00<fill 900",
		"\x18\x00\x01\x0f\xa0\x01a" + deflated("<bad "+strings.Repeat("ab", 99)), "\x2a\x00\x01<size/>"} {
		f.Add([]byte(seed))
	}
	reply := newResponder(iris.TransportLimits{})
	f.Fuzz(func(t *testing.T, packet []byte) {
		request, err := parseRequest(packet)
		if err == nil && !bytes.Equal(request.appendTo(nil), packet) {
			t.Errorf("the packet is written back as %q", request.appendTo(nil))
		}
		out := reply("192.0.2.1", string(packet))
		response, ok := parseResponse(out)
		switch _, wasResponse := parseResponse(packet); {
		case wasResponse && len(out) > 0:
			t.Error("a response got a reply")
		case len(out) == 0 && err == nil:
			t.Error("a request got no reply")
		case len(out) == 0:
		case !ok || response.id != request.id || response.size() > maxPacket || response.deflated && !request.deflateOK:
			t.Errorf("the reply is %q", out)
		case response.kind == typeXML && response.size() > request.maxResponse:
			t.Errorf("the reply takes %d octets of %d", response.size(), request.maxResponse)
		}
	})
}
