package dnssec

import (
	"encoding/base64"
	"slices"
	"strings"
	"time"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

const (
	// A signature expires soon when less than this, and less than a tenth of its
	// life, is left. Online signers make signatures that last only hours.
	expiryWarning = 3 * 24 * time.Hour

	// Unbound allows for a wrong clock by a tenth of a signature's life, within these bounds.
	// So do we, since the wrong clock may be ours.
	leastSkew, mostSkew = time.Hour, 24 * time.Hour

	// maxVerifications bounds the work that colliding key tags can cause (CVE-2023-50387).
	maxVerifications = 8
)

// recordSet is the records of one type at a zone's apex, with their signatures.
type recordSet struct {
	rrtype     uint16
	records    []dns.RR
	signatures []*dns.RRSIG
}

func recordSetOf(zone registry.Name, rrtype uint16, answer []dns.RR) recordSet {
	set := recordSet{rrtype: rrtype}
	for _, record := range answer {
		header := record.Header()
		if owner, _ := registry.ParseName(header.Name); owner != zone {
			continue
		}
		record = dns.Copy(record)
		record.Header().Name = dns.CanonicalName(header.Name) // Verify wants one spelling
		if signature, ok := record.(*dns.RRSIG); ok && signature.TypeCovered == rrtype {
			set.signatures = append(set.signatures, signature)
		} else if header.Rrtype == rrtype {
			set.records = append(set.records, record)
		}
	}
	return set
}

// fingerprint is the same for the same records in any order.
func (set recordSet) fingerprint() string {
	texts := []string{dns.TypeToString[set.rrtype]}
	for _, record := range set.records {
		texts = append(texts, record.String())
	}
	for _, signature := range set.signatures {
		texts = append(texts, signature.String())
	}
	slices.Sort(texts)
	return strings.Join(texts, "\n")
}

// verify judges the best signature that the keys have made over the set.
func (set recordSet) verify(keys []*dns.DNSKEY, now time.Time) Fault {
	subject := "the " + dns.TypeToString[set.rrtype] + " signature"
	if len(set.signatures) == 0 {
		return Fault{registry.SignatureInvalid, subject + " is missing"}
	}
	fault, budget := Fault{registry.SignatureInvalid, subject + " does not verify"}, maxVerifications
	for _, signature := range set.signatures {
		verified := slices.ContainsFunc(keys, func(key *dns.DNSKEY) bool {
			if key.Algorithm != signature.Algorithm || key.KeyTag() != signature.KeyTag {
				return false
			}
			budget--
			return budget >= 0 && (!canVerify(key) || signature.Verify(key, set.records) == nil)
		})
		if !verified {
			continue
		}
		switch kind, problem := checkDates(signature, now); {
		case kind == 0:
			return Fault{}
		case fault.Bogus():
			fault = Fault{kind, subject + " " + problem}
		}
	}
	return fault
}

func checkDates(signature *dns.RRSIG, now time.Time) (_ registry.FindingKind, problem string) {
	from, until := signatureTime(signature.Inception, now), signatureTime(signature.Expiration, now)
	tenth := until.Sub(from) / 10
	switch skew := min(max(tenth, leastSkew), mostSkew); {
	case from.After(until), now.Before(from.Add(-skew)):
		return registry.SignatureInvalid, "is not valid before " + from.Format(time.RFC3339)
	case now.After(until.Add(skew)):
		return registry.SignatureExpired, "expired at " + until.Format(time.RFC3339)
	case now.After(until):
		return registry.SignatureExpiring, "expired at " + until.Format(time.RFC3339) + ", and only validators that allow for a wrong clock still accept it"
	case until.Sub(now) < min(expiryWarning, tenth):
		return registry.SignatureExpiring, "expires at " + until.Format(time.RFC3339)
	}
	return 0, ""
}

// signatureTime reads a timestamp that wraps every 136 years (RFC 4034 section 3.1.5).
func signatureTime(stamp uint32, now time.Time) time.Time {
	return time.Unix(now.Unix()+int64(int32(stamp-uint32(now.Unix()))), 0).UTC()
}

// canVerify is false for the keys that validators know and Go does not: Ed448, and RSA
// with a short modulus or a long exponent. Their signatures are judged by their dates alone.
func canVerify(key *dns.DNSKEY) bool {
	switch key.Algorithm {
	case dns.ECDSAP256SHA256, dns.ECDSAP384SHA384, dns.ED25519:
		return true
	case dns.RSASHA1, dns.RSASHA1NSEC3SHA1, dns.RSASHA256, dns.RSASHA512:
		const shortestModulus, longestExponent = 1024 / 8, 3
		data, _ := base64.StdEncoding.DecodeString(key.PublicKey) // RFC 3110 section 2
		return len(data) == 0 || data[0] != 0 && data[0] <= longestExponent && len(data)-1-int(data[0]) >= shortestModulus
	}
	return false
}
