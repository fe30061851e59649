package status

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/lamewatch/lamewatch/iris"
)

// anyStatus has room for any of the elements of RFC 4991.
type anyStatus struct {
	XMLName     xml.Name
	Fault       Fault  `xml:"type,attr"`
	Description string `xml:"description"`
	Request     *struct {
		Octets int `xml:"octets"`
	} `xml:"request"`
	ResponseOctets int `xml:"response>octets"`
	Protocols      []struct {
		Mechanisms string `xml:"authenticationIds,attr"`
		Models     []struct {
			ID string `xml:"protocolId,attr"`
		} `xml:"application>dataModel"`
	} `xml:"transferProtocol"`
}

func read(data []byte) (anyStatus, error) {
	decoder := xml.NewDecoder(transform.NewReader(bytes.NewReader(data), unicode.BOMOverride(transform.Nop)))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	var r anyStatus
	if err := decoder.Decode(&r); err != nil {
		return r, fmt.Errorf("read the server's status: %w", err)
	}
	return r, nil
}

// ReadVersions returns the mechanisms and registry types of a <versions> element.
func ReadVersions(data []byte) (Versions, error) {
	r, err := read(data)
	var versions Versions
	for _, protocol := range r.Protocols {
		versions.Mechanisms = append(versions.Mechanisms, strings.Fields(protocol.Mechanisms)...)
		for _, model := range protocol.Models {
			versions.RegistryTypes = append(versions.RegistryTypes, strings.TrimSpace(model.ID))
		}
	}
	return versions, err
}

// ReadRefusal explains an element that came in place of a response. The error is
// an [*iris.RefusalError] unless the element cannot be read.
func ReadRefusal(data []byte) error {
	r, err := read(data)
	if err != nil {
		return err
	}
	text := strings.Join(strings.Fields(r.Description), " ")
	switch r.XMLName.Local {
	case "versions":
		return &iris.RefusalError{Outcome: iris.OtherVersion, Text: "the server speaks another version of the protocol"}
	case "size", "responseSize": // the second is from the example in RFC 4993
		return &iris.RefusalError{Outcome: iris.TooLarge, Text: r.sizeText()}
	case "authenticationFailure":
		return &iris.RefusalError{Outcome: iris.LoginFailed, Text: cmp.Or(text, "the log-in failed")}
	}
	refusal := &iris.RefusalError{Outcome: iris.Failed, Text: strings.TrimSuffix(string(r.Fault)+": "+text, ": ")}
	switch r.Fault {
	case DescriptorError, PayloadError, BlockError, DataError:
		refusal.Outcome = iris.Malformed
	case AuthorityError:
		refusal.Outcome = iris.UnknownAuthority
	default:
	}
	return refusal
}

func (r anyStatus) sizeText() string {
	switch {
	case r.Request != nil && r.Request.Octets > 0:
		return fmt.Sprintf("the request is over the server's limit of %d bytes", r.Request.Octets)
	case r.Request != nil:
		return "the request is too large for the server"
	case r.ResponseOctets > 0:
		return fmt.Sprintf("the response is too large: it needs %d bytes", r.ResponseOctets)
	}
	return "the response is too large"
}
