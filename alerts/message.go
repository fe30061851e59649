package alerts

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/wneessen/go-mail"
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
	if err := message.From(s.From); err != nil {
		return nil, err
	}
	if s.ReplyTo != "" {
		if err := message.ReplyTo(s.ReplyTo); err != nil {
			return nil, err
		}
	}
	if err := message.To(m.To); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	if sender := message.GetFrom()[0].Address; m.ID != "" {
		message.SetMessageIDWithValue(m.ID + sender[strings.LastIndexByte(sender, '@'):])
	}
	message.Subject(headerText(m.Subject))
	message.SetGenHeader("Auto-Submitted", "auto-generated") // RFC 3834 section 5
	message.SetBodyString(mail.TypeTextPlain, m.Body)
	for _, file := range m.Attachments {
		if err := message.AttachReader(file.Name, bytes.NewReader(file.Content), mail.WithFileContentType(mail.ContentType(file.MediaType))); err != nil {
			return nil, err
		}
	}
	return message, nil
}

// headerText makes one short line of a text. go-mail encodes what is not ASCII,
// but passes on ASCII that a reader would take for an encoded word (RFC 2047).
func headerText(text string) string {
	const mostRunes, runesInWord = 250, 11
	runes := []rune(strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " "))
	if runes = runes[:min(len(runes), mostRunes)]; !strings.Contains(text, "=?") {
		return string(runes)
	}
	var words []string
	for word := range slices.Chunk(runes, runesInWord) {
		words = append(words, "=?UTF-8?b?"+base64.StdEncoding.EncodeToString([]byte(string(word)))+"?=")
	}
	return strings.Join(words, " ")
}
