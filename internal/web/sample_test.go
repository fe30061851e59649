package web_test

import (
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/registry"
)

// hostile is registry text that would be markup in a page and a formula in a spreadsheet.
const hostile = `=1+1 "><img src=x onerror=alert(1)>/../?#`

const (
	hostileDomain registry.Name = "<i>/?#%&.test"
	longDomain    registry.Name = "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa.test"
	anchor1       registry.Name = "ns1.anchordns.example"
	anchor2       registry.Name = "ns2.anchordns.example"
	oldISP        registry.Name = "dns1.oldtown-isp.example"
	customers                   = 120
)

func delegate(domain registry.Name, registrar string, hosts ...registry.Name) []registry.Record {
	records := []registry.Record{{Kind: registry.RecordSponsor, Owner: domain, Registrar: registrar, Contact: "tech@holder.example"}}
	for _, host := range hosts {
		records = append(records, registry.Record{Kind: registry.RecordNS, Owner: domain, Host: host})
	}
	return records
}

// hostWith names a host whose evidence is always this code.
func hostWith(code registry.Code) registry.Name {
	return registry.Name(code.String() + ".faults.example")
}

func sampleRecords() (records []registry.Record) {
	add := func(domain registry.Name, registrar string, hosts ...registry.Name) {
		records = append(records, delegate(domain, registrar, hosts...)...)
	}
	add("healthy.test", "Northgate Names", anchor1, anchor2)
	add("xn--bcher-kva.test", "Northgate Names", anchor1, "ns.xn--bcher-kva.test")
	add("moved-away.test", "Northgate Names", oldISP)
	add("far.test", "Northgate Names", anchor1, "ns.far.example")
	add(hostileDomain, hostile, "<b>.test")
	add(longDomain, strings.Repeat("Registrar", 9), "ns."+longDomain, oldISP)
	var faults []registry.Name
	for _, code := range registry.Codes() {
		faults = append(faults, hostWith(code))
	}
	add("every-code.test", "", faults...)
	for i := range customers { // a third each of ok, partial and lame
		hosts := [][]registry.Name{{anchor1, anchor2}, {anchor1, oldISP}, {oldISP, hostWith(registry.CodeTimeout)}}
		add(registry.Name(fmt.Sprintf("customer%03d.test", i)), "Pennywhistle", hosts[i%3]...)
	}
	return append(records,
		registry.Record{Kind: registry.RecordDomain, Owner: "on-hold.test"},
		registry.Record{Kind: registry.RecordAddress, Owner: "ns.xn--bcher-kva.test", Address: sampleAddress},
		registry.Record{Kind: registry.RecordAddress, Owner: "ns.xn--bcher-kva.test", Address: netip.MustParseAddr("2001:db8::53")},
		registry.Record{Kind: registry.RecordDS, Owner: "xn--bcher-kva.test", DS: registry.DS{KeyTag: 4711, Algorithm: 13, DigestType: 2, Digest: strings.Repeat("ab", 32)}},
	)
}

var sampleAddress = netip.MustParseAddr("192.0.2.53")

func sampleAnswers(_, host registry.Name) []registry.Evidence {
	good := registry.Evidence{Address: sampleAddress, Code: registry.CodeAuthoritative, Tries: 1, Serial: 2026010101, RTT: registry.RoundTrip(12 * time.Millisecond)}
	switch label, isFault := strings.CutSuffix(string(host), ".faults.example"); {
	case isFault:
		var code registry.Code
		_ = code.UnmarshalText([]byte(label))
		fault := registry.Evidence{Address: netip.MustParseAddr("2001:db8:aaaa:bbbb:cccc:dddd:eeee:ffff"), Code: code, Tries: 3, TCP: true}
		if code == registry.CodeShutOut || code == registry.CodeCutShort {
			fault.Seen = registry.CodeTimeout
		}
		return []registry.Evidence{fault}
	case host == oldISP, host == "<b>.test":
		return []registry.Evidence{{Address: netip.MustParseAddr("192.0.2.99"), Code: registry.CodeRefused, Tries: 1}}
	case host == "ns.far.example":
		good.Vantage = "oslo"
		return []registry.Evidence{good, {Address: sampleAddress, Code: registry.CodeTimeout, Tries: 12, Vantage: "nairobi"}}
	}
	return []registry.Evidence{good}
}

// expire has sweeps leave a healthy host's links unchecked until their verdicts expire.
func (s *stage) expire(excluded registry.Name) {
	s.answers = func(domain, host registry.Name) []registry.Evidence {
		if host == excluded {
			return []registry.Evidence{{Code: registry.CodeExcluded}}
		}
		return sampleAnswers(domain, host)
	}
	for _, ago := range []time.Duration{12 * day, 11 * day, day, time.Hour} {
		s.sweep(time.Now().Add(-ago))
	}
}
