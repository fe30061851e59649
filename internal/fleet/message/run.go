package message

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/lamewatch/lamewatch/registry"
)

// ErrNotUnderstood marks a run that a worker must refuse, since it might not obey all of it.
var ErrNotUnderstood = errors.New("it does not understand the run, and needs the agent's release")

// Run is the agent's entry in the NATS key-value bucket while a sweep or a recheck is under way.
type Run struct {
	Version          int `json:"version"`
	RestrictionParts int `json:"restriction_parts,omitzero"` // how many messages hold its [Restrictions]

	// These are the fields of prober.Job.
	Deep         bool `json:"deep,omitzero"`
	DNSSEC       bool `json:"dnssec,omitzero"`
	Quick        bool `json:"quick,omitzero"`
	TrustNetwork bool `json:"trust_network,omitzero"`
}

// DecodeRun reads a run's entry. Its error is [ErrNotUnderstood].
func DecodeRun(data []byte) (Run, error) {
	var run Run
	err := decodeStrictly(data, &run)
	if run.Version != Version {
		return Run{}, fmt.Errorf("%w: its messages are of version %d, not %d", ErrNotUnderstood, Version, run.Version)
	}
	return run, err
}

// Restrictions are the servers that no worker may ask, and those that it must ask slowly.
type Restrictions struct {
	ExcludeNets  []netip.Prefix       `json:"exclude_nets,omitempty"`
	ExcludeHosts []registry.Name      `json:"exclude_hosts,omitempty"`
	NetRates     map[netip.Prefix]int `json:"net_rates,omitempty"`
}

// Encode returns as many messages as the restrictions need, and none if there are none.
func (r Restrictions) Encode() (parts [][]byte, _ error) {
	data, err := json.Marshal(r)
	if err != nil || string(data) == "{}" {
		return nil, err
	}
	return slices.Collect(slices.Chunk(data, fullSize)), nil
}

// DecodeRestrictions reads all the parts, in order. Its error is [ErrNotUnderstood].
func DecodeRestrictions(parts [][]byte) (r Restrictions, err error) {
	if len(parts) > 0 {
		err = decodeStrictly(slices.Concat(parts...), &r)
	}
	return r, err
}

func decodeStrictly(data []byte, value any) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(value); err != nil {
		return fmt.Errorf("%w: %w", ErrNotUnderstood, err)
	}
	return nil
}
