package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/source/input"
	"github.com/lamewatch/lamewatch/registry"
)

// nameServers is the value of --ns.
type nameServers []registry.NameServer

func (n *nameServers) Set(text string) error {
	hostText, addresses, hasGlue := strings.Cut(text, "=")
	if new(config.Address).UnmarshalText([]byte(hostText)) == nil {
		return errors.New("a name server needs a name: write HOST=" + hostText)
	}
	if strings.Contains(hostText, ",") {
		return errors.New("give --ns once for each name server")
	}
	host, err := registry.ParseName(hostText)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(*n, func(s registry.NameServer) bool { return s.Host == host })
	if i < 0 {
		i, *n = len(*n), append(*n, registry.NameServer{Host: host})
	}
	if !hasGlue {
		return nil
	}
	for addressText := range strings.SplitSeq(addresses, ",") {
		var address config.Address
		if err := address.UnmarshalText([]byte(addressText)); err != nil {
			return err
		}
		if server := &(*n)[i]; !slices.Contains(server.Glue, address.Addr) {
			server.Glue = append(server.Glue, address.Addr)
		}
	}
	return nil
}

func (*nameServers) String() string { return "" }
func (*nameServers) Type() string   { return "value" }

// signers is the value of --ds.
type signers []registry.DS

func (s *signers) Set(text string) error {
	ds, err := input.ParseDS(strings.Fields(text))
	*s = append(*s, ds)
	return err
}

func (*signers) String() string { return "" }
func (*signers) Type() string   { return "value" }
