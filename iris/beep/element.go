package beep

import (
	"bytes"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"strings"

	"github.com/lamewatch/lamewatch/iris/internal/status"
)

// Profiles (RFC 3983 section 3; RFC 3080 sections 3.1.1 and 4.1.1).
const (
	irisProfile = "http://iana.org/beep/iris1/" // and a registry type
	tlsProfile  = "http://iana.org/beep/TLS"
	saslProfile = "http://iana.org/beep/SASL/" // and a mechanism

	urnPrefix = "urn:ietf:params:xml:ns:"
)

// element has room for any message of channel management, TLS or SASL (RFC 3080 section 7).
type element struct {
	XMLName    xml.Name
	Number     uint32    `xml:"number,attr"`
	ServerName string    `xml:"serverName,attr"`
	URI        string    `xml:"uri,attr"`
	Encoding   string    `xml:"encoding,attr"`
	Code       replyCode `xml:"code,attr"`
	Status     string    `xml:"status,attr"`
	Version    string    `xml:"version,attr"`
	Profiles   []element `xml:"profile"`
	Text       string    `xml:",chardata"`
}

func xmlName(name string) xml.Name { return xml.Name{Local: name} }

func (e element) is(name string) bool { return e.XMLName.Local == name }

func profile(uri, content string) element {
	return element{XMLName: xmlName("profile"), URI: uri, Text: content}
}

func blob(data []byte) element {
	return element{XMLName: xmlName("blob"), Text: base64.StdEncoding.EncodeToString(data)}
}

func parseElement(text []byte) (e element, err error) {
	if bytes.Contains(text, []byte("<!DOCTYPE")) {
		return e, errors.New("BEEP's XML has no document type")
	}
	err = xml.Unmarshal(text, &e)
	return e, err
}

// parseMessage reads a payload that holds an element.
func parseMessage(m *message) (element, error) {
	body, err := bodyOf(m.payload.Bytes())
	if err != nil {
		return element{}, err
	}
	return parseElement(body)
}

// piggyback returns the message inside a <profile>, which is empty if there is none.
func (e element) piggyback() ([]byte, error) {
	if e.Encoding == "base64" {
		return e.decoded()
	}
	return []byte(strings.TrimSpace(e.Text)), nil
}

func (e element) decoded() ([]byte, error) {
	return base64.StdEncoding.DecodeString(strings.Join(strings.Fields(e.Text), ""))
}

// String writes the element as the examples of RFC 3080 do, since peers were
// tested against those.
func (e element) String() string {
	out := "<" + e.XMLName.Local
	attribute := func(present bool, name, value string) {
		if present {
			out += fmt.Sprintf(" %s='%s'", name, status.Escape(value))
		}
	}
	attribute(e.is("start") || e.is("close"), "number", fmt.Sprint(e.Number))
	attribute(e.ServerName != "", "serverName", e.ServerName)
	attribute(e.URI != "", "uri", e.URI)
	attribute(e.Code != 0, "code", fmt.Sprint(e.Code))
	attribute(e.Status != "", "status", e.Status)

	var content strings.Builder
	for _, child := range e.Profiles {
		content.WriteString(child.String())
	}
	if e.is("profile") && e.Text != "" {
		content.WriteString("<![CDATA[" + e.Text + "]]>") // an element of ours, in which "]]>" is escaped
	} else {
		content.WriteString(status.Escape(e.Text))
	}
	if content.Len() == 0 {
		return out + " />"
	}
	return out + ">" + content.String() + "</" + e.XMLName.Local + ">"
}

func (e element) payload() []byte {
	return mimeEntity("application/beep+xml", []byte(e.String()+"\r\n"))
}
