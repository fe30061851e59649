package registry

import (
	"encoding/json"
	"testing"
)

func TestEPPStatuses(t *testing.T) {
	for text, want := range map[string]EPPStatuses{
		"clientHold": EPPClientHold, "SERVER_HOLD": EPPServerHold, "inactive": EPPInactive,
		"pending delete": EPPPendingDelete, "redemption-period": EPPRedemptionPeriod, "hold": 0, "": 0,
	} {
		if got, err := ParseEPPStatus(text); got != want || (err == nil) != (want != 0) {
			t.Errorf("%q gave %v and %v", text, got, err)
		}
	}
	var set EPPStatuses
	if err := json.Unmarshal([]byte(`["active","server hold"]`), &set); err != nil {
		t.Fatal(err)
	}
	if text, _ := json.Marshal(set); string(text) != `["serverHold","ok"]` {
		t.Errorf("got %s", text)
	}
}
