package alerts

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/wneessen/go-mail"

	"github.com/lamewatch/lamewatch/registry"
)

// Message is a plain-text mail. Any text is safe in its Subject and Body.
type Message struct {
	ID          string // letters, digits and dots that a repeated attempt keeps; part of the Message-ID
	To          string
	Subject     string
	Body        string
	Attachments []Attachment
}

// Attachment is a file that goes with a [Message].
type Attachment struct {
	Name, MediaType string
	Content         []byte
}

func (s SMTP) compose(m Message) (*mail.Msg, error) {
	message := mail.NewMsg(mail.WithNoDefaultUserAgent())
	if err := address(message, mail.HeaderFrom, s.From); err != nil {
		return nil, err
	}
	if s.ReplyTo != "" {
		if err := address(message, mail.HeaderReplyTo, s.ReplyTo); err != nil {
			return nil, err
		}
	}
	if err := address(message, mail.HeaderTo, m.To); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	sender := message.GetFrom()[0].Address // go-mail would name the machine, which may have no domain
	message.SetMessageIDWithValue(cmp.Or(m.ID, rand.Text()) + sender[strings.LastIndexByte(sender, '@'):])
	message.Subject(headerText(m.Subject))
	message.SetGenHeader("Auto-Submitted", "auto-generated")           // RFC 3834 section 5
	message.SetGenHeader("X-Auto-Response-Suppress", "OOF, AutoReply") // the same, for Exchange
	message.SetBodyString(mail.TypeTextPlain, m.Body)
	for _, file := range m.Attachments {
		if err := message.AttachReader(file.Name, bytes.NewReader(file.Content), mail.WithFileContentType(mail.ContentType(file.MediaType))); err != nil {
			return nil, err
		}
	}
	return message, nil
}

// address sets a header to one mailbox, with its domain in A-labels.
func address(message *mail.Msg, header mail.AddrHeader, text string) error {
	const mostOctets = 256 - len("<>") // RFC 5321 section 4.5.3.1.3
	if err := message.SetAddrHeader(header, text); err != nil {
		return err
	}
	mailbox := message.GetAddrHeader(header)[0]
	at := strings.LastIndexByte(mailbox.Address, '@') + 1
	if domain := mailbox.Address[at:]; !isASCII(domain) {
		name, err := registry.ParseName(domain)
		if err != nil {
			return err
		}
		mailbox.Address = mailbox.Address[:at] + string(name)
	}
	if len(mailbox.Address) > mostOctets {
		return fmt.Errorf("the address that starts %.40q is longer than %d octets", mailbox.Address, mostOctets)
	}
	return nil
}

// needsUTF8 reports whether an address in the headers is not ASCII. All else is encoded.
func needsUTF8(message *mail.Msg, headers ...mail.AddrHeader) bool {
	for _, header := range headers {
		for _, mailbox := range message.GetAddrHeader(header) {
			if !isASCII(mailbox.Address) {
				return true
			}
		}
	}
	return false
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}

// headerText makes one short line of a text. go-mail encodes what is not ASCII,
// but passes on ASCII that a reader would take for an encoded word (RFC 2047).
func headerText(text string) string {
	const mostRunes, runesInWord = 250, 11
	runes := []rune(strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " "))
	runes = runes[:min(len(runes), mostRunes)]
	if !strings.Contains(text, "=?") {
		return string(runes)
	}
	var words []string
	for word := range slices.Chunk(runes, runesInWord) {
		words = append(words, "=?UTF-8?b?"+base64.StdEncoding.EncodeToString([]byte(string(word)))+"?=")
	}
	return strings.Join(words, " ")
}
