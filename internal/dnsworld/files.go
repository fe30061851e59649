package dnsworld

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/miekg/dns"
)

// ZoneFile returns the parent zone as its registry would publish it.
func (w *World) ZoneFile() []byte {
	w.mu.RLock()
	defer w.mu.RUnlock()
	records := append([]dns.RR{soaRecord(w.Zone, w.parentHost())}, nsRecords(w.Zone, w.parentHost())...)
	for _, domain := range w.sortedDomains() {
		records = append(append(records, nsRecords(domain.Name, domain.Hosts...)...), dsRecords(domain)...)
	}
	for _, name := range slices.Sorted(maps.Keys(w.hosts)) {
		records = append(records, addressRecords(name, w.hosts[name].glue)...)
	}
	var file []byte
	for _, record := range records {
		file = fmt.Appendln(file, record)
	}
	return file
}

// CSV returns the delegations as a registry's export: a row for each link, with
// the registrars and contacts that a zone file lacks.
func (w *World) CSV() []byte {
	w.mu.RLock()
	defer w.mu.RUnlock()
	rows := [][]string{{"domain", "nameserver", "addresses", "registrar", "email"}}
	for _, domain := range w.sortedDomains() {
		for _, name := range domain.Hosts {
			var glue []string
			for _, address := range w.hosts[name].glue {
				glue = append(glue, address.String())
			}
			rows = append(rows, []string{string(domain.Name), string(name), strings.Join(glue, " "), domain.Registrar, domain.Contact})
		}
	}
	var file bytes.Buffer
	_ = csv.NewWriter(&file).WriteAll(rows) // a Buffer takes every write
	return file.Bytes()
}

// Config returns the "prober" section of a configuration file that reaches the
// servers started so far. Indented lines may be appended to it.
func (w *World) Config() string {
	var text strings.Builder
	fmt.Fprintf(&text, "prober:\n  resolvers: [%q]\n  allow_nets:\n", w.Resolver.Listen)
	for _, network := range w.AllowNets() {
		fmt.Fprintf(&text, "    - %q\n", network)
	}
	text.WriteString("  redirect:\n")
	for _, s := range w.allServers() {
		fmt.Fprintf(&text, "    %q: %q\n", s.Addr, s.Listen)
	}
	return text.String()
}
