package message

import (
	"fmt"
	"math"

	"github.com/lamewatch/lamewatch/registry"
)

// delegationSize is about what an ordinary delegation takes before compression.
const delegationSize = 72

// Batch is work for one vantage.
type Batch struct {
	ID          uint64
	Witnesses   []registry.Witness // for the worker whose first batch this is
	Delegations []registry.Delegation
}

// Encode returns a message with the first n delegations: as many as fit.
func (b Batch) Encode() (data []byte, n int) {
	block := make([]byte, 0, min(2*delegationSize*len(b.Delegations), fullSize))
	return seal(appendList(appendNumber(block, b.ID), b.Witnesses, appendWitness), b.Delegations, appendDelegation)
}

// DecodeBatch reads what [Batch.Encode] wrote.
func DecodeBatch(data []byte) (Batch, error) {
	r := open(data)
	b := Batch{ID: r.number(math.MaxUint64), Witnesses: readList(r, readWitness), Delegations: readRest(r, delegationSize, readDelegation)}
	if r.err != nil {
		return Batch{}, fmt.Errorf("read a batch: %w", r.err)
	}
	return b, nil
}

func appendWitness(b []byte, w *registry.Witness) []byte {
	return appendAddress(appendText(appendText(b, w.Domain), w.Host), &w.Address)
}

func readWitness(r *reader) registry.Witness {
	return registry.Witness{Domain: r.name(), Host: r.name(), Address: r.address()}
}

func appendDelegation(b []byte, d *registry.Delegation) []byte {
	b = appendBool(appendText(b, d.Name), d.AskParent)
	return appendList(appendList(b, d.NameServers, appendNameServer), d.DS, appendDS)
}

func readDelegation(r *reader) registry.Delegation {
	return registry.Delegation{Name: r.name(), AskParent: r.bool(), NameServers: readList(r, readNameServer), DS: readList(r, readDS)}
}

func appendNameServer(b []byte, s *registry.NameServer) []byte {
	return appendList(appendBool(appendText(b, s.Host), s.WasGood), s.Glue, appendAddress)
}

func readNameServer(r *reader) registry.NameServer {
	return registry.NameServer{Host: r.name(), WasGood: r.bool(), Glue: readList(r, (*reader).address)}
}

func appendDS(b []byte, ds *registry.DS) []byte {
	return appendText(append(appendNumber(b, ds.KeyTag), ds.Algorithm, ds.DigestType), ds.Digest)
}

func readDS(r *reader) registry.DS {
	return registry.DS{KeyTag: uint16(r.number(math.MaxUint16)), Algorithm: r.byte(), DigestType: r.byte(), Digest: string(r.bytes())}
}
