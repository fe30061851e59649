package message

import (
	"fmt"

	"github.com/lamewatch/lamewatch/internal/wire"
	"github.com/lamewatch/lamewatch/registry"
)

// delegationSize is about what an ordinary delegation takes before compression.
const delegationSize = 72

// Batch is work for one vantage.
type Batch struct {
	ID          int
	Witnesses   []registry.Witness // for the worker whose first batch this is
	Delegations []registry.Delegation
}

// Encode returns a message with the first n delegations: as many as fit.
func (b Batch) Encode() (data []byte, n int) {
	records := make([]byte, 0, min(2*delegationSize*len(b.Delegations), fullSize))
	records = appendRecord(records, &b, appendBatchHeader)
	records, n = appendUntilFull(records, b.Delegations, appendDelegation)
	return compress(records), n
}

// DecodeBatch reads what [Batch.Encode] wrote.
func DecodeBatch(data []byte) (Batch, error) {
	records, err := decompress(data)
	if err != nil {
		return Batch{}, fmt.Errorf("read a batch: %w", err)
	}
	r := wire.NewReader(records)
	b := readRecord(&r, readBatchHeader)
	b.Delegations = readUntilEnd(&r, make([]registry.Delegation, 0, len(records)/delegationSize), readDelegation)
	if r.Err() != nil {
		return Batch{}, fmt.Errorf("read a batch: %w", r.Err())
	}
	return b, nil
}

func appendBatchHeader(b []byte, batch *Batch) []byte {
	return appendRecords(wire.AppendInt(b, batch.ID), batch.Witnesses, appendWitness)
}

func readBatchHeader(r *wire.Reader) Batch {
	return Batch{ID: r.Int(), Witnesses: readRecords(r, readWitness)}
}

func appendWitness(b []byte, w *registry.Witness) []byte {
	b = wire.AppendString(b, w.Domain)
	b = wire.AppendString(b, w.Host)
	return wire.AppendAddr(b, w.Address)
}

func readWitness(r *wire.Reader) registry.Witness {
	return registry.Witness{Domain: readName(r), Host: readName(r), Address: readAddress(r)}
}

func appendDelegation(b []byte, d *registry.Delegation) []byte {
	b = wire.AppendString(b, d.Name)
	b = wire.AppendBool(b, d.AskParent)
	b = appendRecords(b, d.NameServers, appendNameServer)
	return appendRecords(b, d.DS, appendDS)
}

func readDelegation(r *wire.Reader) registry.Delegation {
	return registry.Delegation{Name: readName(r), AskParent: r.Bool(), NameServers: readRecords(r, readNameServer), DS: readRecords(r, readDS)}
}

// The flags of a name server. A reader ignores those that it does not know.
const (
	wasGood = 1 << iota
	wasLame
	resolved
	shutUsOut
)

func appendNameServer(b []byte, s *registry.NameServer) []byte {
	b = wire.AppendString(b, s.Host)
	b = wire.AppendAddrs(b, s.Glue)
	return append(b, wire.Flag(s.WasGood, wasGood)|wire.Flag(s.WasLame, wasLame)|wire.Flag(s.Resolved, resolved)|wire.Flag(s.ShutUsOut, shutUsOut))
}

func readNameServer(r *wire.Reader) registry.NameServer {
	s := registry.NameServer{Host: readName(r), Glue: wire.ReadList(r, readAddress)}
	flags := r.Byte()
	s.WasGood, s.WasLame, s.Resolved, s.ShutUsOut = flags&wasGood != 0, flags&wasLame != 0, flags&resolved != 0, flags&shutUsOut != 0
	return s
}

func appendDS(b []byte, ds *registry.DS) []byte {
	b = wire.AppendInt(b, int(ds.KeyTag))
	b = append(b, ds.Algorithm, ds.DigestType)
	return wire.AppendString(b, ds.Digest)
}

func readDS(r *wire.Reader) registry.DS {
	return registry.DS{KeyTag: uint16(r.Int()), Algorithm: r.Byte(), DigestType: r.Byte(), Digest: r.Text()}
}
