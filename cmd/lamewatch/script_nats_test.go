package main

import "github.com/lamewatch/lamewatch/internal/testing/natstest"

func (s *script) nats([]string) {
	var server natstest.Server
	s.Check(server.Start(s.MkAbs("nats")))
	s.Defer(server.Stop)
	wire, err := server.NewWire()
	s.Check(err)
	s.Defer(wire.Close)
	s.Setenv("NATS", wire.URL)
}
