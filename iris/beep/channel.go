package beep

import (
	"bufio"
	"bytes"
	"math"
	"slices"
)

const (
	initialWindow = 4096 // RFC 3081 section 3.1.1
	maxFrame      = 960  // two thirds of a usual TCP segment (section 3.1.4)

	// maxPipelined bounds the messages that wait on a channel. The window does not, because an
	// empty message takes no room in it.
	maxPipelined = 1024
)

// message is a whole MSG, RPY or ERR, which may take several frames.
type message struct {
	kind      keyword
	number    uint32
	payload   bytes.Buffer
	oversized bool // it passed the limit, and its payload was dropped
}

// channel is both directions of one channel. Sequence numbers wrap, so they are
// only ever subtracted, never compared.
type channel struct {
	number  uint32
	profile string

	received, receiveEnd uint32     // the next octet due, and the first beyond our window
	windowSize           uint32     // the size of our window when last announced
	partial              *message   // the message whose frames are arriving
	inbox                []*message // received, and not yet handled

	sent, sendEnd uint32 // the same for the peer's window
	outbox        []*message
	lastMSG       uint32
	awaited       []uint32 // our MSGs that have no whole reply yet, oldest first
}

func newChannel(number uint32, profile string) *channel {
	return &channel{number: number, profile: profile, receiveEnd: initialWindow, windowSize: initialWindow, sendEnd: initialWindow}
}

// queueMSG queues a MSG.
func (c *channel) queueMSG(payload []byte) {
	c.lastMSG = (c.lastMSG + 1) & math.MaxInt32
	c.awaited = append(c.awaited, c.lastMSG)
	c.queue(msgFrame, c.lastMSG, payload)
}

// queue adds a message to those that wait to be sent.
func (c *channel) queue(kind keyword, number uint32, payload []byte) {
	c.outbox = append(c.outbox, &message{kind: kind, number: number, payload: *bytes.NewBuffer(payload)})
}

// takeOldest removes the oldest message from the inbox.
func (c *channel) takeOldest() *message {
	oldest := c.inbox[0]
	c.inbox = slices.Delete(c.inbox, 0, 1)
	return oldest
}

// idle reports whether all that was received has been answered in full.
func (c *channel) idle() bool { return len(c.inbox) == 0 && len(c.outbox) == 0 }

// checkFrame applies the rules of RFC 3080 section 2.2.1.1, and the window, to a data frame.
func (c *channel) checkFrame(h header) error {
	inUse := func(m *message) bool { return m.number == h.number && m.kind == msgFrame }
	answering := func(m *message) bool { return m.number == h.number && m.kind != msgFrame }
	switch {
	case h.sequence != c.received:
		return poorlyFormed("sequence number %d where %d was due", h.sequence, c.received)
	case h.size > c.receiveEnd-c.received:
		return poorlyFormed("%d octets overrun the window", h.size)
	case c.partial != nil && (c.partial.kind != h.kind || c.partial.number != h.number):
		return poorlyFormed("%s %d interrupts %s %d", h.kind, h.number, c.partial.kind, c.partial.number)
	case c.partial != nil:
		return nil
	case h.kind == ansFrame || h.kind == nulFrame:
		return poorlyFormed("no profile here has one-to-many exchanges")
	case h.kind != msgFrame && (len(c.awaited) == 0 || c.awaited[0] != h.number):
		return poorlyFormed("no reply to message %d is due", h.number)
	case h.kind == msgFrame && (slices.ContainsFunc(c.inbox, inUse) || slices.ContainsFunc(c.outbox, answering)):
		return poorlyFormed("message number %d is still in use", h.number)
	case len(c.inbox) >= maxPipelined:
		return poorlyFormed("more than %d messages await a reply", maxPipelined)
	}
	return nil
}

// receive reads a data frame. A message longer than limit is delivered at once, marked as
// oversized, so that it can be refused before it ends (RFC 3080 section 2.6.3).
func (c *channel) receive(r *bufio.Reader, h header, limit int) error {
	if err := c.checkFrame(h); err != nil {
		return err
	}
	if c.partial == nil {
		c.partial = &message{kind: h.kind, number: h.number}
	}
	m := c.partial
	if err := readPayload(&m.payload, r, h); err != nil {
		return err
	}
	c.received += h.size
	if !m.oversized && (m.payload.Len() > limit || !h.more) {
		m.oversized = m.payload.Len() > limit
		c.inbox = append(c.inbox, m)
	}
	if m.oversized {
		m.payload = bytes.Buffer{}
	}
	if !h.more {
		c.partial = nil
		if h.kind != msgFrame {
			c.replyReceived(h.number)
		}
	}
	return nil
}

// replyReceived notes that a whole reply has come. If we have not yet sent all of the
// message that it answers, an empty frame replaces the rest (RFC 3080 section 2.6.3).
func (c *channel) replyReceived(number uint32) {
	c.awaited = c.awaited[1:]
	if len(c.outbox) > 0 && c.outbox[0].kind == msgFrame && c.outbox[0].number == number {
		c.outbox[0].payload.Reset()
	}
}

// receiveSEQ moves the peer's window as a SEQ frame says.
func (c *channel) receiveSEQ(h header) error {
	if int32(c.sent-h.sequence) < 0 {
		return poorlyFormed("SEQ acknowledges octets that were not sent")
	}
	c.sendEnd = h.sequence + h.size
	return nil
}

// sendSEQ opens our window again once half of it is used. It waits while the inbox has
// messages, which slows down a peer that asks faster than it reads the replies.
func (c *channel) sendSEQ(w *bufio.Writer, window uint32) {
	if len(c.inbox) == 0 && c.receiveEnd-c.received <= c.windowSize/2 {
		c.windowSize, c.receiveEnd = window, c.received+window
		writeFrame(w, header{kind: seqFrame, channel: c.number, sequence: c.received, size: window}, nil)
	}
}

// sendFrame sends the next frame, if there is one and the window has room for it.
func (c *channel) sendFrame(w *bufio.Writer) bool {
	if len(c.outbox) == 0 {
		return false
	}
	m := c.outbox[0]
	room := max(int(int32(c.sendEnd-c.sent)), 0)
	if room == 0 && m.payload.Len() > 0 {
		return false
	}
	payload := m.payload.Next(min(room, maxFrame))
	more := m.payload.Len() > 0
	writeFrame(w, header{kind: m.kind, channel: c.number, number: m.number, more: more, sequence: c.sent}, payload)
	c.sent += uint32(len(payload))
	if !more {
		c.outbox = slices.Delete(c.outbox, 0, 1)
	}
	return true
}
