package beep

import (
	"bufio"
	"net"
	"slices"
)

// peer is one end of a session, from its greeting to its release or to the start of TLS.
//
// One goroutine runs it in a loop: send what the windows allow, receive a frame, act on
// it. A channel whose window is closed does not block the others.
type peer struct {
	conn           net.Conn
	reader         *bufio.Reader
	writer         *bufio.Writer
	window         uint32
	channels       []*channel // management first
	highestChannel uint32     // of all channels ever started
	tuning         bool       // TLS is about to start, and nothing else may be sent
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
	p.channels, p.highestChannel = append(p.channels, opened), max(p.highestChannel, number)
	return opened
}

func (p *peer) close(closed *channel) {
	p.channels = slices.DeleteFunc(p.channels, func(c *channel) bool { return c == closed })
}

// receive reads one frame. It keeps up to limit bytes of a message.
func (p *peer) receive(limit int) error {
	h, err := readHeader(p.reader)
	if err != nil {
		return err
	}
	switch c := p.channel(h.channel); {
	case c == nil && h.kind == seqFrame && h.channel <= p.highestChannel:
		return nil // the peer sent it before it learned that the channel was closed
	case c == nil:
		return poorlyFormed("channel %d is not open", h.channel)
	case h.kind == seqFrame:
		return c.receiveSEQ(h)
	case h.kind == msgFrame && p.management().received == 0:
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
			c.sendSEQ(p.writer, p.window)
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
func (p *peer) underTLS() net.Conn { return &tlsStartConn{Conn: p.conn, reader: p.reader} }

// tlsStartConn gives TLS the bytes that were already read into the buffer, so that no
// plain text can be taken for protected text. It drops the SEQ frames that some peers send
// just before TLS starts. No TLS record looks like one.
type tlsStartConn struct {
	net.Conn
	reader  *bufio.Reader
	started bool
}

func (h *tlsStartConn) Read(buffer []byte) (int, error) {
	for !h.started {
		next, err := h.reader.Peek(1)
		if err != nil {
			return 0, err
		}
		h.started = next[0] != seqFrame[0]
		if !h.started {
			if _, err := readHeader(h.reader); err != nil {
				return 0, err
			}
		}
	}
	return h.reader.Read(buffer)
}
