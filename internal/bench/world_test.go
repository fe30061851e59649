package bench

import (
	"bufio"
	"bytes"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/net/ipv4"

	"github.com/lamewatch/lamewatch/internal/config"
)

const batch = 64

// world is a registry whose domains crowd on a few providers. One socket answers
// for every name server and for the resolver, as cheaply as it can.
type world struct {
	zoneFile string
	server   netip.AddrPort
	redirect map[config.Address]config.DNSServer
	links    int
	lame     int // domains
}

func newWorld(tb testing.TB, domains int) *world {
	conn := listen(tb)
	go answer(ipv4.NewPacketConn(conn))
	w := &world{
		zoneFile: filepath.Join(tb.TempDir(), "test.zone"),
		server:   netip.MustParseAddrPort(conn.LocalAddr().String()),
		redirect: make(map[config.Address]config.DNSServer),
	}
	file, err := os.Create(w.zoneFile)
	if err != nil {
		tb.Fatal(err)
	}
	defer file.Close()
	zone := bufio.NewWriter(file)
	w.writeZone(zone, domains)
	if err := zone.Flush(); err != nil {
		tb.Fatal(err)
	}
	return w
}

func (w *world) writeZone(zone *bufio.Writer, domains int) {
	fmt.Fprintln(zone, "$TTL 3600\ntest. SOA ns.nic.test. hostmaster.nic.test. 1 3600 900 604800 300")
	providers := min(domains/50+1, 20_000)
	hostsOf := func(provider uint64) uint64 { return 2 + provider%2 }
	for provider := range uint64(providers) {
		for host := range hostsOf(provider) {
			address := netip.AddrFrom4([4]byte{127, 64 + byte(provider>>8), byte(provider), 1 + byte(host)})
			w.redirect[config.Address{Addr: address}] = config.DNSServer{AddrPort: w.server}
			fmt.Fprintf(zone, "ns%d.provider%d.test. A %s\n", host, provider, address)
		}
	}
	chance := rand.New(rand.NewPCG(1, 1))
	popularity := rand.NewZipf(chance, 1.01, 1, uint64(providers-1))
	for i := range uint32(domains) {
		name, provider := fmt.Sprintf("%08x-site.test.", i*2654435761), popularity.Uint64()
		if name[0] == refusedInitial {
			w.lame++
		}
		for host := range hostsOf(provider) {
			fmt.Fprintf(zone, "%s NS ns%d.provider%d.test.\n", name, host, provider)
			w.links++
		}
	}
}

func listen(tb testing.TB) *net.UDPConn {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetReadBuffer(16 << 20) // with less, some queries are lost and retried
	return conn
}

func messages() []ipv4.Message {
	all := make([]ipv4.Message, batch)
	for i := range all {
		all[i].Buffers = [][]byte{make([]byte, 512)}
	}
	return all
}

func sendAll(conn *ipv4.PacketConn, all []ipv4.Message) error {
	for len(all) > 0 {
		sent, err := conn.WriteBatch(all, 0)
		if err != nil {
			return err
		}
		all = all[sent:]
	}
	return nil
}

func answer(conn *ipv4.PacketConn) {
	in, out := messages(), messages()
	for {
		n, err := conn.ReadBatch(in, 0)
		if err != nil {
			return
		}
		for i, query := range in[:n] {
			out[i].Addr, out[i].Buffers[0] = query.Addr, reply(query.Buffers[0][:query.N])
		}
		if sendAll(conn, out[:n]) != nil {
			return
		}
	}
}

// The names that begin with refusedInitial, one in sixteen, are lame.
const refusedInitial = 'f'

const soaRecord = "\xc0\x0c\x00\x06\x00\x01\x00\x00\x0e\x10\x00\x26\x03ns1\xc0\x0c\x09dnsmaster\xc0\x0c" +
	"\x00\x00\x00\x01\x00\x00\x0e\x10\x00\x00\x03\x84\x00\x09\x3a\x80\x00\x00\x01\x2c"

// reply turns a query into its answer, in place.
func reply(message []byte) []byte {
	switch {
	case message[2]&1 != 0: // a lookup: the host is ns<host>.provider<provider>.test
		message[2], message[3] = 0x81, 0x80
		var host, provider uint16
		_, label, found := bytes.Cut(message, []byte("provider"))
		if found && bytes.HasSuffix(message, []byte{0, 1, 0, 1}) {
			host = uint16(message[15] - '0')
			for ; '0' <= label[0] && label[0] <= '9'; label = label[1:] {
				provider = provider*10 + uint16(label[0]-'0')
			}
			message[7] = 1
			return append(message, 0xc0, 12, 0, 1, 0, 1, 0, 0, 14, 16, 0, 4, 127, 64+byte(provider>>8), byte(provider), 1+byte(host))
		}
		message[9] = 1 // without an SOA record, an empty answer is a sign of a failing resolver
		return append(message, soaRecord...)
	case message[13] == refusedInitial:
		message[2], message[3] = 0x80, 5
	default:
		message[2], message[7] = 0x84, 1
		return append(message, soaRecord...)
	}
	return message
}
