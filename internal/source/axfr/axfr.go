// Package axfr reads the delegations of a zone from its primary (RFC 5936).
package axfr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

const scheme = "axfr://"

// Primary is a server to transfer one zone from.
type Primary struct {
	Zone registry.Name
	Key  *Key // may be nil

	url     string
	address string
}

// IsURL reports whether location asks for a zone transfer.
func IsURL(location string) bool { return strings.HasPrefix(strings.ToLower(location), scheme) }

// ParseURL reads axfr://HOST[:PORT]/ZONE.
func ParseURL(location string) (Primary, error) {
	if strings.ContainsAny(location, "@?") { // not repeated, as it may hold a secret
		return Primary{}, errors.New("an axfr:// address takes no user name or query: give a key with --tsig or --tsig-file")
	}
	parsed, err := url.Parse(location)
	if err != nil || parsed.Hostname() == "" || len(parsed.Path) < 2 ||
		strings.Contains(parsed.Hostname(), ":") && parsed.Host[0] != '[' {
		return Primary{}, fmt.Errorf("%q is not of the form axfr://HOST[:PORT]/ZONE, with an IPv6 address in brackets", location)
	}
	port := cmp.Or(parsed.Port(), "53")
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return Primary{}, fmt.Errorf("%q: %s is not a port", location, port)
	}
	zone, err := registry.ParseName(strings.TrimSuffix(parsed.Path[1:], "/"))
	if err != nil {
		return Primary{}, fmt.Errorf("%q: %w", location, err)
	}
	return Primary{Zone: zone, url: location, address: net.JoinHostPort(parsed.Hostname(), port)}, nil
}

// Serial asks for the zone's present serial.
func (p Primary) Serial(ctx context.Context) (uint32, error) {
	x, err := p.ask(ctx, dns.TypeSOA)
	if err != nil {
		return 0, err
	}
	defer x.close()
	answer, err := x.receive()
	if err != nil {
		return 0, err
	}
	return p.leadingSerial(answer)
}

func (p Primary) leadingSerial(answer []dns.RR) (uint32, error) {
	if len(answer) > 0 {
		owner, _ := registry.ParseName(answer[0].Header().Name) // empty, and so not the zone, if it is bad
		if soa, ok := answer[0].(*dns.SOA); ok && owner == p.Zone {
			return soa.Serial, nil
		}
	}
	return 0, fmt.Errorf("the primary's answer lacks the SOA record of %s", p.Zone)
}

// Transfer emits the zone's delegations, glue and DS records, and returns its serial.
// It tells progress how many bytes have come.
func (p Primary) Transfer(ctx context.Context, sink *input.Sink, progress func(bytes int64)) (serial uint32, err error) {
	failed := func(cause error) (uint32, error) { return 0, fmt.Errorf("%s: the transfer failed: %w", p.url, cause) }
	x, err := p.ask(ctx, dns.TypeAXFR)
	if err != nil {
		return failed(err)
	}
	defer x.close()
	answer, err := x.receive()
	if err == nil {
		serial, err = p.leadingSerial(answer)
	}
	if err != nil {
		return failed(err)
	}
	for answer = answer[1:]; err == nil; answer, err = x.receive() {
		progress(x.received)
		for i, rr := range answer {
			if rr.Header().Rrtype == dns.TypeSOA {
				if err := cmp.Or(p.checkClosing(answer[i:], serial), x.checkAllSigned()); err != nil {
					return failed(err)
				}
				return serial, nil
			}
			if err := p.emit(rr, sink); err != nil {
				return 0, err
			}
		}
	}
	return failed(err)
}

// checkClosing checks that the transfer ends with the SOA record that it began
// with (RFC 5936 section 2.2).
func (p Primary) checkClosing(rest []dns.RR, serial uint32) error {
	if closing, err := p.leadingSerial(rest); err != nil || closing != serial || len(rest) > 1 {
		return errors.New("it does not end with the SOA record that it began with")
	}
	return nil
}

func (p Primary) emit(rr dns.RR, sink *input.Sink) error {
	record, err := p.recordOf(rr)
	if err == nil && record.Kind != 0 {
		err = sink.Emit(record)
	}
	if err != nil {
		return sink.Reject(input.Position{File: p.url, Text: rr.String()}, err)
	}
	return nil
}

// recordOf returns what rr says of a delegation. Its Kind is zero if that is nothing.
func (p Primary) recordOf(rr dns.RR) (record registry.Record, err error) {
	record.Owner, err = input.ParseName(rr.Header().Name)
	if err != nil {
		return record, err
	}
	if !record.Owner.Within(p.Zone) {
		return record, input.OutsideZone(record.Owner, p.Zone)
	}
	switch rr := rr.(type) {
	case *dns.NS:
		record.Kind = registry.RecordNS
		record.Host, err = input.ParseName(rr.Ns)
	case *dns.DS:
		record.Kind = registry.RecordDS
		record.DS = registry.DS{KeyTag: rr.KeyTag, Algorithm: rr.Algorithm, DigestType: rr.DigestType, Digest: rr.Digest}
	case *dns.A:
		record.Kind = registry.RecordAddress
		record.Address, _ = netip.AddrFromSlice(rr.A.To4())
	case *dns.AAAA:
		record.Kind = registry.RecordAddress
		record.Address, _ = netip.AddrFromSlice(rr.AAAA)
	default:
		return input.OtherRecord(record.Owner, p.Zone, rr.Header().Rrtype), nil
	}
	if rr.Header().Rdlength == 0 {
		return record, errors.New("the record has no data")
	}
	if record.Owner == p.Zone && record.Kind != registry.RecordAddress {
		record.Kind = 0
	}
	return record, err
}
