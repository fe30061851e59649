package zonefile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// delegationRecord returns what a record says of a delegation. Its Kind is zero for the types
// that say nothing, whose data is not looked at.
func (s *scope) delegationRecord(r record) (delegationRecord registry.Record, err error) {
	delegationRecord.Owner = r.owner
	switch r.rrtype {
	case dns.TypeNS:
		delegationRecord.Kind = registry.RecordNS
	case dns.TypeA, dns.TypeAAAA:
		delegationRecord.Kind = registry.RecordAddress
	case dns.TypeDS:
		delegationRecord.Kind = registry.RecordDS
	default:
		return delegationRecord, nil
	}
	data, err := presentationData(r)
	switch {
	case err != nil:
	case r.rrtype == dns.TypeDS:
		delegationRecord.DS, err = input.ParseDS(data)
	case len(data) != 1:
		err = fmt.Errorf("an %s record holds one value, and this has %d", dns.Type(r.rrtype), len(data))
	case r.rrtype == dns.TypeNS:
		delegationRecord.Host, err = s.parseName(data[0])
	default:
		delegationRecord.Address, err = input.ParseAddress(data[0])
		if err == nil && delegationRecord.Address.Is4() != (r.rrtype == dns.TypeA) {
			err = fmt.Errorf("%s does not belong in an %s record", delegationRecord.Address, dns.Type(r.rrtype))
		}
	}
	return delegationRecord, err
}

// presentationData returns a record's data, rewritten if it is in the generic form of RFC 3597.
func presentationData(r record) ([]string, error) {
	if r.data[0] != `\#` {
		return r.data, nil
	}
	// The library overlooks octets after the last field, so the record is packed again to compare.
	var packed dns.RFC3597
	rr, err := dns.NewRR(fmt.Sprintf(". %s %s", dns.Type(r.rrtype), strings.Join(r.data, " ")))
	if err == nil && packed.ToRFC3597(rr) == nil && strings.EqualFold(packed.Rdata, strings.Join(r.data[min(2, len(r.data)):], "")) {
		var e entryScanner
		e.split(strings.TrimPrefix(rr.String(), rr.Header().String()))
		if len(e.fields) > 0 {
			return e.fields, nil
		}
	}
	return nil, fmt.Errorf(`the data after \# is not a valid %s record`, dns.Type(r.rrtype))
}

// soaSerial checks the fields of RFC 1035 section 3.3.13, and returns the serial.
func soaSerial(r record) (string, error) {
	data, err := presentationData(r)
	if err != nil {
		return "", err
	}
	valid := len(data) == 7
	for i := 2; valid && i < len(data); i++ {
		valid = isTTL(data[i])
	}
	if !valid {
		return "", errors.New("an SOA record needs two names and five numbers")
	}
	return data[2], nil
}
