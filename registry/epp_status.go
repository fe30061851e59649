package registry

import (
	"encoding/json"
	"fmt"
	"strings"
	"unicode"
)

// EPPStatuses is a set of the statuses of RFC 5731 section 2.3 and RFC 3915
// section 3.1. In JSON it is a list of their names.
type EPPStatuses uint32

// The statuses that lamewatch itself acts on. [ParseEPPStatus] gives the others.
const (
	EPPClientHold EPPStatuses = 1 << iota
	EPPServerHold
	EPPInactive
	EPPPendingDelete
	EPPRedemptionPeriod

	// EPPNotInZone has each status that keeps a domain's name servers out of its zone.
	EPPNotInZone = EPPClientHold | EPPServerHold | EPPInactive
)

// eppStatusNames is in the order of the bits, which are stored: only append.
var eppStatusNames = []string{
	"clientHold", "serverHold", "inactive", "pendingDelete", "redemptionPeriod", "ok",
	"pendingCreate", "pendingRenew", "pendingTransfer", "pendingUpdate", "pendingRestore",
	"clientDeleteProhibited", "clientRenewProhibited", "clientTransferProhibited", "clientUpdateProhibited",
	"serverDeleteProhibited", "serverRenewProhibited", "serverTransferProhibited", "serverUpdateProhibited",
	"addPeriod", "autoRenewPeriod", "renewPeriod", "transferPeriod",
}

// eppStatusByWord has the names in lower case, and RDAP's word for ok.
var eppStatusByWord = func() map[string]EPPStatuses {
	all := map[string]EPPStatuses{}
	for bit, name := range eppStatusNames {
		all[strings.ToLower(name)] = 1 << bit
	}
	all["active"] = all["ok"]
	return all
}()

// ParseEPPStatus reads one status, as EPP or RDAP spells it, in any case:
// "serverHold", "server hold" and "SERVER_HOLD" are the same, and "active" is "ok".
func ParseEPPStatus(text string) (EPPStatuses, error) {
	word := strings.Map(func(r rune) rune {
		if r == ' ' || r == '_' || r == '-' {
			return -1
		}
		return unicode.ToLower(r)
	}, text)
	status, known := eppStatusByWord[word]
	if !known {
		return 0, fmt.Errorf("%.60q is not an EPP status, such as ok or serverHold", text)
	}
	return status, nil
}

// HasAny reports whether the two sets have a status in common.
func (s EPPStatuses) HasAny(of EPPStatuses) bool { return s&of != 0 }

// Names lists the statuses as EPP spells them.
func (s EPPStatuses) Names() (names []string) {
	for bit, name := range eppStatusNames {
		if s.HasAny(1 << bit) {
			names = append(names, name)
		}
	}
	return names
}

func (s EPPStatuses) String() string { return strings.Join(s.Names(), ", ") }

// MarshalJSON writes a list of names.
func (s EPPStatuses) MarshalJSON() ([]byte, error) {
	return json.Marshal(append([]string{}, s.Names()...))
}

// UnmarshalJSON reads a list of names.
func (s *EPPStatuses) UnmarshalJSON(text []byte) error {
	var names []string
	if err := json.Unmarshal(text, &names); err != nil {
		return err
	}
	*s = 0
	for _, name := range names {
		status, err := ParseEPPStatus(name)
		if err != nil {
			return err
		}
		*s |= status
	}
	return nil
}
