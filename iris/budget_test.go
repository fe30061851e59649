package iris_test

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/lwz"
	"github.com/lamewatch/lamewatch/registry"
)

var wideSearch = query("dreg2", "findDomainsByName", tag("namePart", "contains", "3999"))

// countingStore counts the domains and names that are read.
type countingStore struct {
	iris.Store
	names, domains int
}

func (s *countingStore) DomainNames(after registry.Name, limit int) ([]registry.Name, error) {
	names, err := s.Store.DomainNames(after, limit)
	s.names += len(names)
	return names, err
}

func (s *countingStore) Domain(name registry.Name) (registry.Domain, bool, error) {
	s.domains++
	return s.Store.Domain(name)
}

func TestForgeableRequestsShareOneBudgetOfWork(t *testing.T) {
	store, config := &countingStore{Store: zoneOf(t, 4000)}, openToAll
	config.Limits.Work = 10_000
	synctest.Test(t, func(t *testing.T) {
		service := newService(store, config)
		ask := func(forgeable bool, searches ...string) error {
			response, err := service.Serve(t.Context(), iris.Request{XML: []byte(request("", searches...)), Client: iris.Client{Forgeable: forgeable}})
			if err == nil && !strings.Contains(string(response), "<domainName>") {
				t.Errorf("got %s", response)
			}
			return err
		}
		for range 3 {
			if err := ask(true, wideSearch); err != nil {
				t.Fatal(err)
			}
		}

		store.names, store.domains = 0, 0
		transporttest.ExpectRefusal(t, ask(true, slices.Repeat([]string{wideSearch}, 100)...), iris.RateLimited)
		everything := query("dreg2", "findDomainsByHost", tag("hostName", "exactMatch", "ns1.dns.example"))
		transporttest.ExpectRefusal(t, ask(true, slices.Repeat([]string{everything}, 100)...), iris.RateLimited)
		if store.names >= 4000 || store.domains > 125 {
			t.Errorf("two refused requests read %d names and %d domains", store.names, store.domains)
		}

		if err := ask(true, slices.Repeat([]string{lookup("dchk1", "domain-name", "d1.test")}, 100)...); err != nil {
			t.Errorf("lookups gave %v", err)
		}
		if err := ask(false, wideSearch); err != nil {
			t.Errorf("a client at a proven address got %v", err)
		}
		time.Sleep(time.Second)
		if err := ask(true, wideSearch); err != nil {
			t.Errorf("a second later the search gave %v", err)
		}
	})
}

func TestLWZSendsWideSearchesAwayWhenThereAreTooMany(t *testing.T) {
	config := openToAll
	config.Limits.Work = 5000
	server := lwz.NewServer(iris.ServerConfig{Handler: newService(zoneOf(t, 4000), config)})
	client, err := lwz.Dial(t.Context(), transporttest.ServeUDP(t, server.Serve), iris.ClientConfig{})
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	for i := 0; i < 50 && err == nil; i++ {
		_, err = client.Exchange(t.Context(), []byte(request("", wideSearch)))
	}
	if err == nil || !strings.HasPrefix(err.Error(), "system-error: too many wide searches") {
		t.Errorf("got %v", err)
	}
}

func TestAnEntityCountsAsWorkEachTimeThatItIsUsed(t *testing.T) {
	c := newClient(t, storeOf(t, sample(t)), iris.Config{Limits: iris.Limits{Work: 1000}})
	c.ask(slices.Repeat([]string{lookup("dreg2", "registration-rule", "charter")}, 50)...).expect(t,
		"resultSet[1]/answer/registrationRule", "resultSet[50]/searchTooWide")
}
