package beep

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// xmlType is the media type of IRIS messages (RFC 3983 section 4).
const xmlType = "application/xml"

// mimeEntity makes a payload, which is a MIME entity (RFC 3080 section 2.2).
func mimeEntity(contentType string, body []byte) []byte {
	return slices.Concat([]byte("Content-Type: "+contentType+"\r\n\r\n"), body)
}

// bodyOf returns what follows a payload's headers. It ignores the content type: peers get
// it wrong, and the body must be XML in any case.
func bodyOf(payload []byte) ([]byte, error) {
	if bytes.HasPrefix(payload, []byte("<")) {
		return payload, nil // no headers, and the empty line forgotten
	}
	for {
		line, rest, found := bytes.Cut(payload, []byte("\n"))
		if !found {
			return nil, errors.New("the MIME headers do not end")
		}
		text := strings.ToLower(strings.TrimSpace(string(line)))
		if text == "" {
			return rest, nil
		}
		encoding, found := strings.CutPrefix(text, "content-transfer-encoding:")
		encoding = strings.TrimSpace(encoding)
		if found && !slices.Contains([]string{"binary", "8bit", "7bit"}, encoding) {
			return nil, fmt.Errorf("the transfer encoding is %.20q, not binary", encoding)
		}
		payload = rest
	}
}
