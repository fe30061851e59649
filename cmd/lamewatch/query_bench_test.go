package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/klauspost/compress/flate"
	"golang.org/x/net/ipv4"

	"github.com/lamewatch/lamewatch/registry"
)

var (
	lwzServer = flag.String("lwz.server", "", "aim BenchmarkLWZ at the agent on this loopback IP:PORT, run with --iris-exempt for that address")
	lwzNames  = flag.String("lwz.names", "", "with -lwz.server, look up the first word of each line of this file")
)

// BenchmarkLWZ looks up random domains in dreg2 with 200 requests in flight, as
// `dnsperf -q 200` does. Unless it is aimed at an agent, it starts one with
// 100,000 domains. CPU time is this process's: the load, and an agent that it started.
func BenchmarkLWZ(b *testing.B) {
	server, names := lwzTarget(b)
	requests := make([][]byte, min(len(names), 200_000))
	for i, pick := range rand.Perm(len(names))[:len(requests)] {
		requests[i] = fmt.Appendf([]byte("\x08\x00\x01\x05\xdc\x00"), `<request xmlns="urn:ietf:params:xml:ns:iris1"><searchSet>`+
			`<lookupEntity registryType="dreg2" entityClass="domain-name" entityName="%s"/></searchSet></request>`, names[pick])
	}
	b.Run("lookup", func(b *testing.B) {
		before := processTime()
		lost := loadLWZ(b, server, requests)
		b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "lookups/s")
		b.ReportMetric(float64(processTime()-before)/float64(b.N), "cpu-ns/op")
		b.ReportMetric(float64(lost), "lost")
	})
}

func lwzTarget(b *testing.B) (server netip.AddrPort, names []string) {
	if *lwzServer == "" {
		const domains = 100_000
		a := startIRISAgent(b, hostedZone(domains), "  limits: {client_rate: 100000000, lwz_prefix_bytes: 100000000000}")
		a.record(domains, registry.CodeAuthoritative)
		for i := range domains {
			names = append(names, fmt.Sprintf("shop%d.test", i))
		}
		return netip.MustParseAddrPort(a.Address("lwz").String()), names
	}
	server, _ = netip.ParseAddrPort(*lwzServer)
	text, err := os.ReadFile(*lwzNames)
	for line := range strings.Lines(string(text)) {
		if words := strings.Fields(line); len(words) > 0 {
			names = append(names, words[0])
		}
	}
	if !server.Addr().IsLoopback() || len(names) == 0 {
		b.Fatalf("-lwz.server must be IP:PORT on loopback, and -lwz.names a file of names: %v", err)
	}
	return server, names
}

// loadLWZ returns once b.N lookups have each been answered with a domain.
func loadLWZ(b *testing.B, server netip.AddrPort, requests [][]byte) (lost int) {
	const window = 200
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(server))
	if err != nil {
		b.Fatal(err)
	}
	defer conn.Close()
	_ = conn.SetReadBuffer(4 << 20)
	socket, out, in := ipv4.NewPacketConn(conn), make([]ipv4.Message, window), make([]ipv4.Message, window)
	for i := range window {
		out[i].Buffers, in[i].Buffers = make([][]byte, 1), [][]byte{make([]byte, 1500)}
	}
	var inflater lwzInflater
	for sent, answered := 0, 0; answered < b.N; {
		if room := min(window-(sent-answered-lost), b.N+lost-sent, window); room > 0 {
			for i := range room {
				out[i].Buffers[0] = requests[(sent+i)%len(requests)]
			}
			count, err := socket.WriteBatch(out[:room], 0)
			if err != nil {
				b.Fatal(err)
			}
			sent += count
			if count < room {
				continue
			}
		}
		_ = conn.SetReadDeadline(time.Now().Add(time.Second))
		count, err := socket.ReadBatch(in, 0)
		if errors.Is(err, os.ErrDeadlineExceeded) && lost < 10*window+answered/100 {
			count, lost = 0, sent-answered
		} else if err != nil {
			b.Fatal(err)
		}
		for _, reply := range in[:count] {
			if xml := inflater.payload(reply.Buffers[0][:reply.N]); !bytes.Contains(xml, []byte("<domainName>")) {
				b.Fatalf("the reply holds no domain: %q", xml)
			}
		}
		answered += count
	}
	return lost
}

type lwzInflater struct{ reader io.ReadCloser }

func (l *lwzInflater) payload(packet []byte) []byte {
	if packet[0]&0x10 == 0 {
		return packet[3:]
	}
	if reader, ok := l.reader.(flate.Resetter); !ok || reader.Reset(bytes.NewReader(packet[3:]), nil) != nil {
		l.reader = flate.NewReader(bytes.NewReader(packet[3:]))
	}
	xml, _ := io.ReadAll(l.reader) // what is broken holds no domain
	return xml
}

func processTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
