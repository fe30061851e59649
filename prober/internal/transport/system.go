package transport

import (
	"context"
	"errors"
	"net/netip"
	"slices"
	"sync"
	"time"
)

const (
	// pollInterval is how often the kernel is asked about closed ports and full
	// buffers, for pollDuration after the last packet was sent.
	pollInterval = 10 * time.Millisecond
	pollDuration = time.Minute

	// shortestWait lets paced packets still leave in batches.
	shortestWait = 2 * time.Millisecond
)

// System is the machine's own clock and network.
type System struct {
	epoch   time.Time
	sockets []*systemSocket

	arrivals chan func(Receiver)
	arrived  func(Receiver) // the one that ended the last Wait
	wake     chan struct{}
	timer    *time.Timer

	polledAt, sentAt time.Duration

	ctx        context.Context
	cancel     context.CancelFunc
	goroutines sync.WaitGroup
}

type systemSocket struct {
	*udpSocket
	system *System
	number int
}

// NewSystem returns a network whose clock counts from epoch. It must be closed.
func NewSystem(epoch time.Time) *System {
	n := &System{epoch: epoch, arrivals: make(chan func(Receiver), 1024), wake: make(chan struct{}, 1), timer: time.NewTimer(time.Hour)}
	n.ctx, n.cancel = context.WithCancel(context.Background())
	return n
}

// Close closes the sockets and ends the calls.
func (n *System) Close() (err error) {
	n.cancel()
	for len(n.sockets) > 0 {
		err = errors.Join(err, n.sockets[0].Close())
	}
	n.goroutines.Wait()
	return err
}

// Now implements [Network].
func (n *System) Now() time.Duration { return time.Since(n.epoch) }

// Date implements [Network].
func (*System) Date() time.Time { return time.Now().UTC() }

// SeesICMP implements [Network].
func (*System) SeesICMP() bool { return seesICMP }

// Open implements [Network].
func (n *System) Open(source netip.Addr, number int) (Socket, error) {
	udp, err := openUDP(source)
	if err != nil {
		return nil, err
	}
	s := &systemSocket{udp, n, number}
	n.sockets = append(n.sockets, s)
	n.goroutines.Go(s.read)
	return s, nil
}

func (s *systemSocket) read() {
	for packets := s.Receive(); packets != nil; packets = s.Receive() {
		at := s.system.Now()
		s.system.post(func(to Receiver) {
			for _, packet := range packets {
				to.Received(s.number, packet, at)
			}
		})
	}
}

func (s *systemSocket) Send(packets []Packet, failed func(index int)) {
	s.system.sentAt = s.system.Now()
	s.udpSocket.Send(packets, failed)
}

func (s *systemSocket) Close() error {
	// A copy, since Deliver may be going through the list.
	s.system.sockets = slices.DeleteFunc(slices.Clone(s.system.sockets), func(other *systemSocket) bool { return other == s })
	return s.udpSocket.Close()
}

// Exchange implements [Network].
func (n *System) Exchange(call Call, done func(Outcome)) {
	n.goroutines.Go(func() {
		outcome := call.run(n.ctx)
		outcome.At = n.Now()
		n.post(func(Receiver) { done(outcome) })
	})
}

func (n *System) post(arrival func(Receiver)) {
	select {
	case n.arrivals <- arrival:
	case <-n.ctx.Done():
	}
}

// Deliver implements [Network].
func (n *System) Deliver(to Receiver) {
	if n.arrived != nil {
		n.arrived(to)
		n.arrived = nil
	}
	for range len(n.arrivals) {
		(<-n.arrivals)(to)
	}
	if n.Now()-n.polledAt < pollInterval {
		return
	}
	n.polledAt = n.Now()
	for _, s := range n.sockets {
		if drops := s.Drops(); drops > 0 {
			to.Overflowed(int(drops))
		}
		for _, packet := range s.Bounced() {
			to.Bounced(s.number, packet)
		}
	}
}

// Wait implements [Network].
func (n *System) Wait(until time.Duration) {
	now := n.Now()
	if now-n.sentAt < pollDuration {
		until = min(until, now+pollInterval)
	}
	n.timer.Reset(max(until-now, shortestWait))
	select {
	case n.arrived = <-n.arrivals:
	case <-n.wake:
	case <-n.timer.C:
	}
}

// Wake ends the present or the next Wait. Any goroutine may call it.
func (n *System) Wake() {
	select {
	case n.wake <- struct{}{}:
	default:
	}
}
