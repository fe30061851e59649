package source_test

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/registry"
)

// FuzzRead holds for any input that it is refused as bad, or gives records that can be stored.
func FuzzRead(f *testing.F) {
	for _, sample := range samples {
		f.Add(sample.text, string(sample.options.Origin), strings.Join(sample.options.Columns, ","))
	}
	f.Add(cleanDump, "", "")
	f.Add(soa+"$GENERATE 1-3 a${1,2,n} NS b$\n", "", "")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, text, origin, mappings string) {
		checkRefusedOrStorable(t, dir, text, origin, mappings)
	})
}

func checkRefusedOrStorable(t *testing.T, dir, text, origin, mappings string) {
	t.Helper()
	options := source.Options{SkipBad: len(text)%2 == 0, Columns: strings.FieldsFunc(mappings, func(r rune) bool { return r == ',' })}
	options.Origin, _ = registry.ParseName(origin)
	var records []registry.Record
	result, err := source.Read(t.Context(), write(t, dir, "input", text), options, func(r registry.Record) error {
		records = append(records, r)
		return nil
	})
	if err != nil {
		readResult{err: err}.isRefused(t)
		return
	}
	for _, r := range records {
		if err := storable(r, result.Source); err != nil {
			t.Fatalf("%s: %v", describe(r), err)
		}
	}
}

func storable(r registry.Record, from registry.Source) error {
	canonical := func(name registry.Name) bool {
		again, err := registry.ParseName(string(name))
		return err == nil && again == name
	}
	switch {
	case r.Kind == registry.RecordEntity:
	case !canonical(r.Owner), r.Kind == registry.RecordNS && !canonical(r.Host):
		return errors.New("a name is not canonical")
	case r.Kind == registry.RecordAddress:
		if !r.Address.IsValid() {
			return errors.New("the address is not valid")
		}
	case !from.Dump && (r.Owner == from.Zone || !r.Owner.Within(from.Zone)):
		return fmt.Errorf("the owner is not below %s", from.Zone)
	}
	return nil
}

// FuzzZoneAgainstLibrary holds that where miekg/dns and we both accept a zone
// file, we find the same links in it.
func FuzzZoneAgainstLibrary(f *testing.F) {
	f.Add(body)
	f.Add(strings.ReplaceAll(relativeBody, "ü", `\252`))
	f.Add("a 1h IN NS ( b\n) ; c\n\tNS d.\n$ORIGIN co\n@ TXT \"e;\\\"\"\nF\\.g NS @\n")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, text string) {
		text = "$ORIGIN test.\n" + soa + text + "\n"
		if libraryQuirks.MatchString(text) {
			t.Skip()
		}
		var want []string
		parser := dns.NewZoneParser(strings.NewReader(text), "", "")
		for rr, ok := parser.Next(); ok; rr, ok = parser.Next() {
			if ns, ok := rr.(*dns.NS); ok {
				owner, _ := registry.ParseName(ns.Hdr.Name)
				host, _ := registry.ParseName(ns.Ns)
				if owner != "test" {
					want = append(want, fmt.Sprint(owner, " ns ", host))
				}
			}
		}
		got := read(t, write(t, dir, "input", text), source.Options{AllowEmpty: true})
		if parser.Err() != nil || got.err != nil {
			t.Skip()
		}
		got.records = slices.DeleteFunc(got.records, func(record string) bool { return !strings.Contains(record, " ns ") })
		got.gives(t, "test", slices.Compact(slices.Sorted(slices.Values(want)))...)
	})
}

// Unlike name servers, the library keeps raw UTF-8 and CR, joins the words around a
// parenthesis, and takes "h" for a TTL.
var libraryQuirks = regexp.MustCompile(`(?im)[^ -~\n\t]|\S[()]|\(\S|^[ \t()]+[smhdw][smhdw\d]*\s`)

func FuzzKeyAndAddress(f *testing.F) {
	f.Add("127.0.0.1:53/test", "hmac-sha1:xfer:"+secret)
	f.Add("[::1]/.", `key "a" { algorithm hmac-md5; secret "`+secret+`"; };`)
	f.Fuzz(func(t *testing.T, address, key string) {
		// Check opens no connection.
		if err := source.Check("axfr://"+address, source.Options{TSIG: key}); err != nil {
			(readResult{err: err}).isRefused(t)
			if strings.Contains(err.Error(), secret) && !strings.Contains(address, secret) {
				t.Errorf("the message gives the secret away: %v", err)
			}
		}
	})
}
