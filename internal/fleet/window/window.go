// Package window bounds the work that a sweep has out with the workers, and with
// it the memory of the agent, of NATS and of each worker.
//
// No provider may fill the window. The domains of one that has its share wait on
// disk, so that a slow provider holds up no other, however many domains it has.
package window

import (
	"iter"
	"net/netip"
	"slices"

	"github.com/lamewatch/lamewatch/internal/spill"
	"github.com/lamewatch/lamewatch/registry"
)

const (
	// A batch stays in NATS and in its worker until its last domain has its verdict. It
	// takes as much of the window as so many domains, and one more for every so many that it has.
	batchWeight, domainsPerWeight = 32, 16

	minShare = 2 * spill.Chunk
)

// Window counts open work in domains. It is not safe for concurrent use.
type Window struct {
	Size int // it may be changed at any time

	load       int
	providers  map[providerKey]*provider
	backlogged []*provider // those with spilled domains
	file       spill.File
}

// providerKey stands for servers that are likely to be slow together. Addresses
// are known here only from glue; other hosts go by the domain that they lie in.
type providerKey struct {
	network netip.Prefix
	domain  registry.Name
}

type provider struct {
	key     providerKey
	open    int
	spilled spill.Queue[registry.Delegation]
}

// New returns an empty window that spills domains to a nameless file in the folder.
func New(folder string) *Window {
	return &Window{providers: map[providerKey]*provider{}, file: spill.File{Dir: folder}}
}

// Close frees the disk space.
func (w *Window) Close() error { return w.file.Close() }

// HasRoom reports whether more domains should be admitted.
func (w *Window) HasRoom() bool { return w.load < w.Size }

// HasSpilled reports whether any domain waits on disk.
func (w *Window) HasSpilled() bool { return len(w.backlogged) > 0 }

// share shrinks as the window fills, which leaves room for newcomers however many
// providers are slow.
func (w *Window) share() int { return max((w.Size-w.load)/4, minShare) }

// Admit counts a domain as open until it is released, or else spills it to disk.
func (w *Window) Admit(d *registry.Delegation) (admitted bool, err error) {
	for key := range providersOf(d) {
		if p := w.providers[key]; p != nil && p.open >= w.share() {
			if p.spilled.Empty() {
				w.backlogged = append(w.backlogged, p)
			}
			return false, p.spilled.Push(&w.file, *d)
		}
	}
	for key := range providersOf(d) {
		p := w.providers[key]
		if p == nil {
			p = &provider{key: key}
			w.providers[key] = p
		}
		p.open++
	}
	w.load++
	return true, nil
}

// Release ends a domain that was admitted.
func (w *Window) Release(d *registry.Delegation) {
	for key := range providersOf(d) {
		p := w.providers[key]
		p.open--
		w.forgetIfIdle(p)
	}
	w.load--
}

func (w *Window) forgetIfIdle(p *provider) {
	if p.open == 0 && p.spilled.Empty() {
		delete(w.providers, p.key)
	}
}

// Resume returns a few spilled domains of a provider that has room again, or none.
// They must be admitted anew.
func (w *Window) Resume() ([]registry.Delegation, error) {
	i := slices.IndexFunc(w.backlogged, func(p *provider) bool { return p.open+spill.Chunk <= w.share() })
	if i < 0 {
		return nil, nil
	}
	p := w.backlogged[i]
	resumed, err := p.spilled.Pop(&w.file)
	w.backlogged = slices.Delete(w.backlogged, i, i+1)
	if p.spilled.Empty() {
		w.forgetIfIdle(p)
	} else {
		w.backlogged = append(w.backlogged, p) // behind the others
	}
	return resumed, err
}

// OpenBatch counts a batch of so many domains.
func (w *Window) OpenBatch(domains int) { w.load += batchWeight + domains/domainsPerWeight }

// CloseBatch undoes OpenBatch.
func (w *Window) CloseBatch(domains int) { w.load -= batchWeight + domains/domainsPerWeight }

// providersOf yields the providers that a domain waits for, mostly once each.
func providersOf(d *registry.Delegation) iter.Seq[providerKey] {
	return func(yield func(providerKey) bool) {
		var last providerKey
		if d.AskParent {
			last.domain = d.Name.Parent()
			if !yield(last) {
				return
			}
		}
		for i := range d.NameServers {
			key := providerOf(&d.NameServers[i])
			if key != last && !yield(key) {
				return
			}
			last = key
		}
	}
}

func providerOf(s *registry.NameServer) providerKey {
	if len(s.Glue) == 0 {
		return providerKey{domain: s.Host.Parent()}
	}
	return providerKey{network: registry.NetworkOf(s.Glue[0])}
}
