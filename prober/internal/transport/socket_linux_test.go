package transport

import (
	"net/netip"
	"slices"
	"testing"
)

func open(t *testing.T) (*udpSocket, netip.AddrPort) {
	s, err := openUDP(netip.MustParseAddr("127.0.0.1"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s, netip.MustParseAddrPort(s.conn.LocalAddr().String())
}

func TestOneBadDestinationDoesNotHurtTheRestOfABatch(t *testing.T) {
	sender, from := open(t)
	receiver, to := open(t)
	gone, closed := open(t)
	_ = gone.Close()
	var failed []int
	sender.Send([]Packet{
		{closed, []byte("bounces")}, {netip.AddrPortFrom(to.Addr(), 0), []byte("fails")}, {to, []byte("arrives")},
	}, func(i int) { failed = append(failed, i) })

	if !slices.Equal(failed, []int{1}) {
		t.Errorf("failed = %v", failed)
	}
	if got := receiver.Receive(); len(got) != 1 || got[0].Peer != from || string(got[0].Data) != "arrives" {
		t.Errorf("received %v", got)
	}
	if got := sender.Bounced(); len(got) != 1 || got[0].Peer != closed || string(got[0].Data) != "bounces" {
		t.Errorf("bounced %v", got)
	}
}

func TestAnOverflowIsCounted(t *testing.T) {
	sender, _ := open(t)
	receiver, to := open(t)
	if err := receiver.conn.SetReadBuffer(1); err != nil || receiver.Drops() != 0 {
		t.Fatal(err, receiver.Drops())
	}
	sender.Send(slices.Repeat([]Packet{{to, make([]byte, 500)}}, batchSize), func(int) { t.Error("a send failed") })
	dropped := int(receiver.Drops())
	if received := len(receiver.Receive()); dropped == 0 || received+dropped != batchSize || receiver.Drops() != 0 {
		t.Errorf("of %d packets, %d were received and %d dropped", batchSize, received, dropped)
	}
}
