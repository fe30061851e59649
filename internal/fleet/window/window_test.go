package window

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/registry"
)

func newWindow(t *testing.T, folder string, size int) *Window {
	w := New(folder)
	w.Size = size
	t.Cleanup(func() { _ = w.Close() })
	return w
}

func domain(i int, servers ...registry.NameServer) registry.Delegation {
	return registry.Delegation{Name: registry.Name(fmt.Sprintf("d%d.test", i)), NameServers: servers}
}

func at(provider int) registry.NameServer {
	return registry.NameServer{Host: registry.Name(fmt.Sprintf("ns.provider%d.example", provider))}
}

func TestAProviderGetsOnlyItsShare(t *testing.T) {
	for name, nth := range map[string]func(int) registry.Delegation{
		"by its domain": func(i int) registry.Delegation {
			return domain(i, registry.NameServer{Host: registry.Name(fmt.Sprintf("ns%d.slow.example", i))}, at(100+i))
		},
		"by its glue": func(i int) registry.Delegation {
			glue := []netip.Addr{netip.AddrFrom4([4]byte{192, 0, 2, byte(i)})}
			return domain(i, registry.NameServer{Host: "ns." + domain(i).Name, Glue: glue})
		},
		"as a parent zone": func(i int) registry.Delegation { return registry.Delegation{Name: domain(i).Name, AskParent: true} },
	} {
		w, admitted := newWindow(t, t.TempDir(), 5000), 0
		for i := range 10_000 {
			if ok, err := w.Admit(new(nth(i))); err != nil {
				t.Fatal(err)
			} else if ok {
				admitted++
			}
		}
		if ok, _ := w.Admit(new(domain(-1, at(1)))); admitted != 1000 || !ok {
			t.Errorf("%s: %d were admitted, and then another provider's: %v", name, admitted, ok)
		}
	}
}

func TestEveryDomainIsAdmittedOnce(t *testing.T) {
	const total = 20_000
	random, folder := rand.New(rand.NewPCG(1, 2)), t.TempDir()
	w, given := newWindow(t, folder, 2000), map[registry.Name]registry.Delegation{}
	var open []registry.Delegation
	admit := func(d registry.Delegation) {
		if ok, err := w.Admit(&d); err != nil {
			t.Fatal(err)
		} else if ok && !reflect.DeepEqual(d, given[d.Name]) {
			t.Fatalf("%+v came twice, or changed", d)
		} else if ok {
			open = append(open, d)
			delete(given, d.Name)
		}
	}
	for next := 0; next < total || len(open) > 0 || w.HasSpilled(); {
		switch step := random.IntN(4); {
		case step == 0 && len(open) > 0:
			i := random.IntN(len(open))
			w.Release(&open[i])
			open[i], open = open[len(open)-1], open[:len(open)-1]
		case step == 1:
			resumed, err := w.Resume()
			if err != nil {
				t.Fatal(err)
			}
			for _, d := range resumed {
				admit(d)
			}
		case next < total && w.HasRoom():
			d := domain(next, at(random.IntN(3)), at(random.IntN(30)))
			given[d.Name], next = d, next+1
			admit(d)
		}
	}
	files, _ := os.ReadDir(folder)
	if len(given) > 0 || w.load != 0 || len(w.providers) > 0 || len(files) > 0 {
		t.Errorf("%d domains were lost, and the window is left as %+v, with the files %v", len(given), w, files)
	}
}

func TestOpenBatchesTakeRoom(t *testing.T) {
	w := newWindow(t, t.TempDir(), 900)
	for range 10 {
		w.OpenBatch(1024)
	}
	full := !w.HasRoom()
	w.CloseBatch(1024)
	if !full || !w.HasRoom() {
		t.Errorf("full: %v, and then the load is %d", full, w.load)
	}
}

func TestAFolderThatCannotBeWritten(t *testing.T) {
	w := newWindow(t, filepath.Join(t.TempDir(), "missing"), 100)
	var err error
	for i := 0; i < 1000 && err == nil; i++ {
		_, err = w.Admit(new(domain(i, at(1))))
	}
	if err == nil || !strings.Contains(err.Error(), "missing") {
		t.Errorf("got %v", err)
	}
}
