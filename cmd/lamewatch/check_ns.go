package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/lamewatch/lamewatch/internal/proposal"
	"github.com/lamewatch/lamewatch/registry"
)

// nameServers is the value of --ns.
type nameServers []registry.NameServer

func (n *nameServers) Set(text string) error {
	hostText, addresses, hasGlue := strings.Cut(text, "=")
	if strings.Contains(hostText, ",") {
		return errors.New("give --ns once for each name server")
	}
	var glue []string
	if hasGlue {
		glue = strings.Split(addresses, ",")
	}
	err := (*proposal.NameServers)(n).Add(hostText, glue...)
	if errors.Is(err, proposal.ErrNoName) {
		return fmt.Errorf("%w: write HOST=%s", proposal.ErrNoName, hostText)
	}
	return err
}

func (*nameServers) String() string { return "" }
func (*nameServers) Type() string   { return "value" }

// signers is the value of --ds.
type signers []registry.DS

func (s *signers) Set(text string) error {
	ds, err := proposal.ParseDS(text)
	*s = append(*s, ds)
	return err
}

func (*signers) String() string { return "" }
func (*signers) Type() string   { return "value" }
