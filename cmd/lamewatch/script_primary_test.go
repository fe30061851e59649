package main

import (
	"os"
	"strings"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/dnsworld"
)

// primary sends the file as it is at each request, so a transfer is cut off unless
// the file closes with its SOA record.
func (s *script) primary(args []string) {
	path := s.MkAbs(args[0])
	server := s.world.AddServer(dnsworld.Handle(func(out dns.ResponseWriter, query *dns.Msg) {
		defer out.Close()
		text, _ := os.ReadFile(path)
		for line := range strings.Lines(string(text)) {
			record, _ := dns.NewRR(line)
			reply := new(dns.Msg).SetReply(query)
			reply.Answer = []dns.RR{record}
			if out.WriteMsg(reply) != nil || query.Question[0].Qtype == dns.TypeSOA {
				return
			}
		}
	}))
	s.Setenv("PRIMARY", "axfr://"+server.Listen.String()+"/test")
}
