package prober

import (
	"fmt"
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

	// maxVerifications bounds the work that colliding key tags can cause (CVE-2023-50387).
	maxVerifications = 8
)

// unsupportedDS reports whether a DS record is one that we cannot judge. RFC 4035
// section 5.2 has validators pass over such records too.
func unsupportedDS(ds registry.DS) bool {
	algorithms := []uint8{dns.RSASHA1, dns.RSASHA1NSEC3SHA1, dns.RSASHA256, dns.RSASHA512,
		dns.ECDSAP256SHA256, dns.ECDSAP384SHA384, dns.ED25519}
	return !slices.Contains(algorithms, ds.Algorithm) || !slices.Contains([]uint8{dns.SHA1, dns.SHA256, dns.SHA384}, ds.DigestType)
}

// checkChain follows the parent's DS records to the zone's keys, and those to its
// SOA record. It returns the worst fault, or zero.
func checkChain(domain registry.Name, signers []registry.DS, keyAnswer, soaAnswer []dns.RR, now time.Time) (registry.FindingKind, string) {
	keys := owned[*dns.DNSKEY](keyAnswer, domain)
	trusted := slices.DeleteFunc(slices.Clone(keys), func(key *dns.DNSKEY) bool {
		return !slices.ContainsFunc(signers, func(ds registry.DS) bool { return digests(ds, key) })
	})
	if len(trusted) == 0 {
		var wanted, offered []uint16
		for _, ds := range signers {
			wanted = append(wanted, ds.KeyTag)
		}
		for _, key := range keys {
			offered = append(offered, key.KeyTag())
		}
		slices.Sort(wanted) // one key often has a DS record for each digest
		return registry.NoMatchingDNSKEY, fmt.Sprintf("the DS key tags are %s, and the zone's are %s", listOf(slices.Compact(wanted)), listOf(offered))
	}
	kind, detail := checkSignatures(domain, dns.TypeDNSKEY, keyAnswer, trusted, now)
	if soaKind, soaDetail := checkSignatures(domain, dns.TypeSOA, soaAnswer, keys, now); kind == 0 || soaKind != 0 && soaKind < kind {
		return soaKind, soaDetail
	}
	return kind, detail
}

func digests(ds registry.DS, key *dns.DNSKEY) bool {
	if ds.KeyTag != key.KeyTag() || ds.Algorithm != key.Algorithm {
		return false
	}
	computed := key.ToDS(ds.DigestType)
	return computed != nil && strings.EqualFold(computed.Digest, ds.Digest)
}

// checkSignatures judges the best signature that the keys have made over one record set.
func checkSignatures(domain registry.Name, covered uint16, answer []dns.RR, keys []*dns.DNSKEY, now time.Time) (registry.FindingKind, string) {
	records := slices.DeleteFunc(owned[dns.RR](answer, domain), func(rr dns.RR) bool { return rr.Header().Rrtype != covered })
	subject := "the " + dns.TypeToString[covered] + " signature"
	kind, detail := registry.SignatureInvalid, subject+" is missing or does not verify"
	budget := maxVerifications
	for _, signature := range owned[*dns.RRSIG](answer, domain) {
		verified := signature.TypeCovered == covered && slices.ContainsFunc(keys, func(key *dns.DNSKEY) bool {
			if key.KeyTag() != signature.KeyTag {
				return false
			}
			budget--
			return budget >= 0 && signature.Verify(key, records) == nil
		})
		from, until := signatureTime(signature.Inception, now), signatureTime(signature.Expiration, now)
		switch {
		case !verified:
		case now.Before(from):
			if kind == registry.SignatureInvalid {
				detail = subject + " is not valid before " + from.Format(time.RFC3339)
			}
		case now.After(until):
			if kind != registry.SignatureExpiring {
				kind, detail = registry.SignatureExpired, subject+" expired at "+until.Format(time.RFC3339)
			}
		case until.Sub(now) < min(expiryWarning, until.Sub(from)/10):
			kind, detail = registry.SignatureExpiring, subject+" expires at "+until.Format(time.RFC3339)
		default:
			return 0, ""
		}
	}
	return kind, detail
}

// signatureTime reads a timestamp that wraps every 136 years (RFC 4034 section 3.1.5).
func signatureTime(stamp uint32, now time.Time) time.Time {
	return time.Unix(now.Unix()+int64(int32(stamp-uint32(now.Unix()))), 0).UTC()
}
