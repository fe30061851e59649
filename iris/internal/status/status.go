// Package status writes and reads the XML that LWZ and XPC use for their own messages:
// versions, sizes, log-in results and errors (RFC 4991).
package status

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"strings"

	"github.com/lamewatch/lamewatch/iris"
)

const (
	xmlns    = ` xmlns="urn:ietf:params:xml:ns:iris-transport"`
	irisCore = "urn:ietf:params:xml:ns:iris1"
)

// Fault is the type of an <other> element.
type Fault string

// The faults of RFC 4993 section 3.1.7 and RFC 4992 section 6.4.
const (
	DescriptorError Fault = "descriptor-error"
	PayloadError    Fault = "payload-error"
	BlockError      Fault = "block-error"
	DataError       Fault = "data-error"
	SystemError     Fault = "system-error"
	AuthorityError  Fault = "authority-error"
	IdleTimeout     Fault = "idle-timeout"
)

// FaultFor names an outcome, given the transport's own word for bad XML.
func FaultFor(outcome iris.Outcome, badXML Fault) Fault {
	switch outcome {
	case iris.Malformed:
		return badXML
	case iris.UnknownAuthority:
		return AuthorityError
	default:
		return SystemError
	}
}

// Versions describes a server (RFC 4991 section 4).
type Versions struct {
	Protocol       string
	Mechanisms     []string
	RequestOctets  int
	ResponseOctets int // zero for no limit
	RegistryTypes  []string
}

// XML returns the <versions> element.
func (v Versions) XML() []byte {
	out := fmt.Appendf(nil, `<versions%s><transferProtocol protocolId="%s" requestSizeOctets="%d"`, xmlns, v.Protocol, v.RequestOctets)
	if v.ResponseOctets > 0 {
		out = fmt.Appendf(out, ` responseSizeOctets="%d"`, v.ResponseOctets)
	}
	if len(v.Mechanisms) > 0 {
		out = fmt.Appendf(out, ` authenticationIds="%s"`, strings.Join(v.Mechanisms, " "))
	}
	out = fmt.Appendf(out, `><application protocolId="%s">`, irisCore)
	for _, urn := range v.RegistryTypes {
		out = fmt.Appendf(out, `<dataModel protocolId="%s"/>`, Escape(urn))
	}
	return append(out, `</application></transferProtocol></versions>`...)
}

// RequestTooLarge states the most that a request may hold.
func RequestTooLarge(limit int) []byte {
	return fmt.Appendf(nil, `<size%s><request><octets>%d</octets></request></size>`, xmlns, limit)
}

// ResponseTooLarge states what the response would need.
func ResponseTooLarge(needed int) []byte {
	return fmt.Appendf(nil, `<size%s><response><octets>%d</octets></response></size>`, xmlns, needed)
}

// Other reports a fault, with a description unless text is empty.
func Other(fault Fault, text string) []byte {
	return fmt.Appendf(nil, `<other%s type="%s">%s</other>`, xmlns, fault, description(text))
}

// AuthenticationSuccess says that a log-in succeeded.
func AuthenticationSuccess() []byte { return []byte(`<authenticationSuccess` + xmlns + `/>`) }

// AuthenticationFailure says that a log-in failed, and why.
func AuthenticationFailure(text string) []byte {
	return fmt.Appendf(nil, `<authenticationFailure%s>%s</authenticationFailure>`, xmlns, description(text))
}

func description(text string) string {
	if text == "" {
		return ""
	}
	return `<description language="en">` + Escape(text) + `</description>`
}

// Escape makes any bytes safe as XML text or as an attribute's value.
func Escape(text string) string {
	var out bytes.Buffer
	_ = xml.EscapeText(&out, []byte(text)) // a Buffer cannot fail
	return out.String()
}
