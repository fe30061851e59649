package proposal_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/proposal"
	"github.com/lamewatch/lamewatch/registry"
)

func TestADSRecordIsReadAsItIsPasted(t *testing.T) {
	want := registry.DS{KeyTag: 4711, Algorithm: 13, DigestType: 2, Digest: "c0ffee"}
	for _, text := range []string{"4711 13 2 C0FFEE", "\t4711  13 2 c0 ffee\r", "shop.test. 3600 IN DS 4711 13 2 ( C0FF EE ) ; KSK", "shop.test. cds 4711 13 2 c0ffee"} {
		if got, err := proposal.ParseDS(text); got != want || err != nil {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "DS", "4711 13 2", "shop.test. DNSKEY 257 3 13 AAAA"} {
		if _, err := proposal.ParseDS(text); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}

func TestWhatAClientMayPropose(t *testing.T) {
	for _, c := range []struct {
		name                 registry.Name
		hosts, addresses, ds int
		refusal              string
	}{
		{"shop.test", 13, 32, 8, ""},
		{"shop.co.test", 1, 0, 0, ""},
		{"newtld", 1, 0, 0, ""},
		{"shop.example", 1, 0, 0, "not a name in this registry's zones"},
		{"shop.attest", 1, 0, 0, "not a name in this registry's zones"},
		{"shop.test", 0, 0, 0, "at least one name server"},
		{"shop.test", 14, 0, 0, "at most 13 name servers"},
		{"shop.test", 2, 33, 0, "at most 32 addresses"},
		{"shop.test", 1, 0, 9, "at most 8 DS records"},
	} {
		var servers proposal.NameServers
		for i := range max(c.hosts, c.addresses) {
			var addresses []string
			if i < c.addresses {
				addresses = []string{fmt.Sprint("127.0.0.", i+1)}
			}
			if err := servers.Add(fmt.Sprintf("NS%d.example.", i%c.hosts), addresses...); err != nil {
				t.Fatal(err)
			}
		}
		err := proposal.Admit(&registry.Delegation{Name: c.name, NameServers: servers, DS: make([]registry.DS, c.ds)}, []registry.Name{"test", registry.Root})
		if (err == nil) != (c.refusal == "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
