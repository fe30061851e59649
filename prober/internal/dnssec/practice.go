package dnssec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

// Deprecated names the algorithms and digests among DS records that are no longer
// fit for signing (RFC 8624 section 3). It returns "" if there are none.
func Deprecated(signers []registry.DS) string {
	var names []string
	for _, ds := range signers {
		switch ds.Algorithm {
		case dns.RSAMD5, dns.DSA, dns.RSASHA1, dns.DSANSEC3SHA1, dns.RSASHA1NSEC3SHA1, dns.ECCGOST:
			names = append(names, fmt.Sprintf("algorithm %d (%s)", ds.Algorithm, dns.AlgorithmToString[ds.Algorithm]))
		}
		if ds.DigestType == dns.SHA1 || ds.DigestType == dns.GOST94 {
			names = append(names, fmt.Sprintf("digest type %d (%s)", ds.DigestType, dns.HashToString[ds.DigestType]))
		}
	}
	slices.Sort(names)
	return strings.Join(slices.Compact(names), ", ")
}

// CostlyNSEC3 describes the parameters of a denial's NSEC3 records if they go against
// RFC 9276 section 3.1, and otherwise returns "".
func CostlyNSEC3(authority []dns.RR) string {
	for _, record := range authority {
		if nsec3, ok := record.(*dns.NSEC3); ok && (nsec3.Iterations > 0 || nsec3.SaltLength > 0) {
			return fmt.Sprintf("iterations %d, salt length %d", nsec3.Iterations, nsec3.SaltLength)
		}
	}
	return ""
}
