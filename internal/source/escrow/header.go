package escrow

import (
	"encoding/xml"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// header says whose deposit it is, and how many objects it holds (RFC 9022 section 5.9).
type header struct {
	TLD       token `xml:"tld"`
	Registrar token `xml:"registrar"`
	PPSP      token `xml:"ppsp"`
	Reseller  token `xml:"reseller"`
	Counts    []struct {
		URI    token `xml:"uri,attr"`
		Number token `xml:",chardata"`

		// With either of these, it counts only some of the objects.
		Below     token `xml:"rcdn,attr"`
		Registrar token `xml:"registrarId,attr"`
	} `xml:"count"`
}

func (r *reader) readHeader(element *xml.StartElement) (err error) {
	if r.tld != "" {
		return r.errorf("the deposit has a second header")
	}
	r.header, err = decode[header](r.document, element)
	switch h := &r.header; {
	case err != nil:
		return err
	case h.Registrar != "" || h.PPSP != "" || h.Reseller != "":
		return r.errorf("this is the deposit of a registrar, a reseller or a privacy provider, not of a registry")
	}
	r.tld, err = parseSuffix(r.header.TLD)
	if err != nil {
		return r.errorf("the header's TLD: %w", err)
	}
	return nil
}

// parseSuffix allows the dot that people write before a TLD.
func parseSuffix(text token) (registry.Name, error) {
	return input.ParsePlainName(strings.TrimPrefix(string(text), "."))
}

// checkCounts compares the header with the objects of the four kinds that are read.
func (r *reader) checkCounts() error {
	for _, kind := range []xml.Name{domainElement, hostElement, contactElement, registrarElement} {
		found := r.found[kind]
		stated, counted, err := r.statedTotal(kind)
		switch {
		case err != nil:
			return err
		case !counted && found > 0:
			r.sink.Warn(fmt.Sprintf("%s: the header has no total of its %ss to check", r.file, kind.Local))
		case stated != found:
			mismatch := fmt.Sprintf("the header's count of %ss is %d, but the deposit holds %d", kind.Local, stated, found)
			if !r.options.AssumeComplete {
				return errors.New(mismatch + " (if it is whole, give --assume-complete)")
			}
			r.sink.Warn(r.file + ": " + mismatch)
		}
	}
	return nil
}

// statedTotal returns the header's count of all objects of a kind. Without one, it adds
// up those for each registrar.
func (r *reader) statedTotal(kind xml.Name) (total int, counted bool, _ error) {
	for _, count := range r.header.Counts {
		if below, _ := parseSuffix(count.Below); string(count.URI) != kind.Space || count.Below != "" && below != r.tld {
			continue
		}
		number, err := strconv.Atoi(string(count.Number))
		if err != nil {
			return 0, false, fmt.Errorf("the header's count of %ss, %.40q, is not a number", kind.Local, count.Number)
		}
		if count.Registrar == "" {
			return number, true, nil
		}
		total, counted = total+number, true
	}
	return total, counted, nil
}
