package beep

import (
	"bufio"
	"net"
	"slices"
)

// peer is one end of a session, from its greeting to its release or to TLS.
//
// A single goroutine drives it by turns: flush what the windows allow, receive a
// frame, act on it. A channel whose window is shut holds up no other.
type peer struct {
	conn     net.Conn
	reader   *bufio.Reader
	writer   *bufio.Writer
	window   uint32
	channels []*channel // management first
	highest  uint32     // of all channels ever started
	tuning   bool       // TLS is about to start, and nothing else may be sent
}

// newPeer queues our greeting, and expects the other's. Both are replies to a
// message 0 that nobody sent (RFC 3080 section 2.3.1.1).
func newPeer(conn net.Conn, window uint32, kind keyword, greeting element) *peer {
	management := newChannel(0, "")
	management.awaited = []uint32{0}
	management.queue(kind, 0, greeting.payload())
	return &peer{conn: conn, reader: bufio.NewReader(conn), writer: bufio.NewWriter(conn), window: window, channels: []*channel{management}}
}

func (p *peer) management() *channel { return p.channels[0] }

func (p *peer) channel(number uint32) *channel {
	if i := slices.IndexFunc(p.channels, func(c *channel) bool { return c.number == number }); i >= 0 {
		return p.channels[i]
	}
	return nil
}

func (p *peer) open(number uint32, profile string) *channel {
	opened := newChannel(number, profile)
	p.channels, p.highest = append(p.channels, opened), max(p.highest, number)
	return opened
}

func (p *peer) close(closed *channel) {
	p.channels = slices.DeleteFunc(p.channels, func(c *channel) bool { return c == closed })
}

// receive takes in one frame. Messages are kept up to limit bytes.
func (p *peer) receive(limit int) error {
	h, err := readHeader(p.reader)
	if err != nil {
		return err
	}
	switch c := p.channel(h.channel); {
	case c == nil && h.kind == seq && h.channel <= p.highest:
		return nil // it crossed with the channel's closing
	case c == nil:
		return poorlyFormed("channel %d is not open", h.channel)
	case h.kind == seq:
		return c.slide(h)
	case h.kind == msg && p.management().received == 0:
		return poorlyFormed("a message came before the greeting")
	default:
		return c.receive(p.reader, h, limit)
	}
}

// flush sends SEQ frames first, and then a frame of each channel in turn for as
// long as any has one (RFC 3081 section 3.1.4).
func (p *peer) flush() error {
	for _, c := range p.channels {
		if !p.tuning {
			c.grant(p.writer, p.window)
		}
	}
	for sent := true; sent; {
		sent = false
		for _, c := range p.channels {
			sent = c.sendFrame(p.writer) || sent
		}
	}
	return p.writer.Flush()
}

// backlog counts the bytes that wait for a window to open.
func (p *peer) backlog() (bytes int) {
	for _, c := range p.channels {
		for _, m := range c.outbox {
			bytes += m.payload.Len()
		}
	}
	return bytes
}

// underTLS returns the connection on which to start TLS.
func (p *peer) underTLS() net.Conn { return &handover{Conn: p.conn, reader: p.reader} }

// handover gives TLS whatever has been read ahead, so that no plain text can
// pass for protected. It drops the SEQ frames that some peers send on the way
// out, which no TLS record resembles.
type handover struct {
	net.Conn
	reader  *bufio.Reader
	started bool
}

func (h *handover) Read(buffer []byte) (int, error) {
	for !h.started {
		next, err := h.reader.Peek(1)
		if err != nil {
			return 0, err
		}
		h.started = next[0] != seq[0]
		if !h.started {
			if _, err := readHeader(h.reader); err != nil {
				return 0, err
			}
		}
	}
	return h.reader.Read(buffer)
}
