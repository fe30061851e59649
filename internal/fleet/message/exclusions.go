package message

import (
	"fmt"
	"net/netip"

	"github.com/lamewatch/lamewatch/registry"
)

// Exclusions are the networks and hosts that the agent lets no worker ask.
type Exclusions struct {
	Nets  []netip.Prefix
	Hosts []registry.Name
}

// Encode returns as many messages as the list needs, and none if it is empty.
func (e Exclusions) Encode() (parts [][]byte) {
	for nets := e.Nets; len(nets) > 0; {
		part, n := seal(appendBool(nil, true), nets, appendPrefix)
		parts, nets = append(parts, part), nets[n:]
	}
	for hosts := e.Hosts; len(hosts) > 0; {
		part, n := seal(appendBool(nil, false), hosts, func(b []byte, host *registry.Name) []byte { return appendText(b, *host) })
		parts, hosts = append(parts, part), hosts[n:]
	}
	return parts
}

// Add takes in one of the messages that Encode returned.
func (e *Exclusions) Add(part []byte) error {
	const entrySize = 16
	r := open(part)
	if areNets := r.bool(); areNets {
		e.Nets = append(e.Nets, readRest(r, entrySize, readPrefix)...)
	} else {
		e.Hosts = append(e.Hosts, readRest(r, entrySize, (*reader).name)...)
	}
	if r.err != nil {
		return fmt.Errorf("read the exclusion list: %w", r.err)
	}
	return nil
}

func appendPrefix(b []byte, p *netip.Prefix) []byte {
	return appendNumber(appendAddress(b, new(p.Addr())), p.Bits())
}

func readPrefix(r *reader) netip.Prefix {
	address := r.address()
	return netip.PrefixFrom(address, int(r.number(uint64(address.BitLen()))))
}
