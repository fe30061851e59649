package fleet

import (
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// witnessesPerFamily is how many are enough. A run that was given fewer learns more.
const witnessesPerFamily = 16

// witnesses are servers known to answer, which go out with every batch. A vantage
// that gives second opinions is asked about failing servers only, and without
// these it could not tell them from a failure of its own network.
type witnesses struct {
	all    []registry.Witness
	v4, v6 int
}

// count returns the counter of the witness's address family.
func (w *witnesses) count(witness registry.Witness) *int {
	if witness.Address.Is4() {
		return &w.v4
	}
	return &w.v6
}

func (w *witnesses) add(witness registry.Witness) {
	w.all = append(w.all, witness)
	*w.count(witness)++
}

// learn makes up for the witnesses that the database lacks in its first sweep.
func (w *witnesses) learn(v *registry.Verdict) {
	for i := range v.Links {
		for _, e := range v.Links[i].Evidence {
			candidate := registry.Witness{Domain: v.Domain, Host: v.Links[i].Host, Address: e.Address}
			if e.Code != registry.CodeAuthoritative || e.TCP || !e.Address.IsValid() || *w.count(candidate) >= witnessesPerFamily {
				continue
			}
			related := func(known registry.Witness) bool {
				return known.Address == e.Address || known.Address.Is4() == e.Address.Is4() && known.Host.Parent() == candidate.Host.Parent()
			}
			if !slices.ContainsFunc(w.all, related) {
				w.add(candidate)
			}
		}
	}
}
