package source_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/registry"
)

func numbered(format string, count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

// None of these may pass, even with --skip-bad.
func TestRefusals(t *testing.T) {
	for name, test := range map[string]struct{ text, cause string }{
		"empty":                 {"", "is empty"},
		"only a mark":           {"\xff\xfe", "is empty"},
		"only blanks":           {" \r\n\t\n", "is empty"},
		"only comments":         {"; zone test\n; exported today\n", "holds no records"},
		"only an SOA":           {soa, "--force"},
		"only a header":         {"domain,ns\n", "holds no records"},
		"only a heading":        {"domain\n", "holds no records"},
		"only bad records":      {soa + "bad NS\n", "no domains"},
		"no servers in column":  {"domain,ns\na.test,\n", "no row has a name server"},
		"HTML":                  {"<!DOCTYPE html>\n<html><head><title>502 Bad Gateway</title>", `HTML page, such as a failed download leaves: "502 Bad Gateway"`},
		"XHTML":                 {`<?xml version="1.0"?><!-- x --><html xmlns="http://www.w3.org/1999/xhtml">`, "HTML page"},
		"HTML at the end":       {cleanZone + "<html><body>Gateway Timeout\n</body></html>\n", "HTML page"},
		"HTTP":                  {"HTTP/1.1 403 Forbidden\r\n\r\n", "HTTP response"},
		"JSON":                  {`{"error":"see docs.example.com"}`, "is JSON"},
		"plain error":           {"Forbidden\n", "a table or a list of domains"},
		"prose":                 {"404 page not found\nTry www.example.com instead\n", "a table or a list of domains"},
		"ZIP":                   {"PK\x03\x04\x14\x00", "ZIP data is damaged or cut off"},
		"OpenPGP":               {"\x85\x01\x0c\x03\x9a\x11", "decrypt it"},
		"OpenPGP in text":       {"-----BEGIN PGP MESSAGE-----\n\nhQEMA5o=\n", "decrypt it"},
		"zstd, 256 MiB window":  {"\x28\xb5\x2f\xfd\x00\x90\x09\x00\x00x", "window beyond the limit of 128 MiB"},
		"zstd, 256 MiB segment": {"\x28\xb5\x2f\xfd\xa0\x00\x00\x00\x10\x09\x00\x00x", "window beyond the limit of 128 MiB"},
		"tar":                   {"zone" + strings.Repeat("\x00", 253) + "ustar\x0000", "tar archive"},
		"binary":                {"\x7fELF\x02\x01\x01\x00", "not text"},
		"zeros at the end":      {cleanZone + strings.Repeat("\x00", 4096), "cut off"},

		"cut in an owner":         {cleanZone + "new.te", "cut off"},
		"cut before a target":     {cleanZone + "new.test. 3600 IN NS ", "cut off"},
		"cut in a target":         {cleanZone + "new.test. 3600 IN NS ns.host.exa", "cut off"},
		"cut at a dot":            {cleanZone + "new.test. 3600 IN NS ns.host.", "cut off"},
		"cut in an address":       {cleanZone + "new.test. 3600 IN A 192.0.2", "cut off"},
		"cut in a digest":         {cleanZone + "new.test. 3600 IN DS 7 13 2 0123", "cut off"},
		"cut in a signature":      {cleanZone + "@ RRSIG NS 13 1 60 2 1 7 test. c2lnbmVk\n@ RRSIG SOA 13 1 60 2 1 7 test. c2ln", "cut off"},
		"long, cut in an address": {cleanZone + numbered("a%d NS a.example.\n", 1000) + "ns A 192.0.2.1", "cut off"},
		"long, cut in blanks":     {cleanZone + numbered("a%d NS a.example.\n", 1000) + "\t\t", "cut off"},
		"long, cut in a comment":  {cleanZone + numbered("a%d NS a.example.\n", 1000) + "; resi", "cut off"},
		"cut in a directive":      {cleanZone + "$ORIGIN co.te", "cut off"},
		"cut in parentheses":      {"test. SOA a. b. (\n7\n", "cut off"},
		"cut in a row":            {linkCSV + "new.test,ns.host.example", "cut off"},
		"cut in a cell":           {bareLinks + "new.test,ns9.other.exa", "cut off"},
		"cut to another TLD":      {"a.test,ns1.host.com\nb.test,ns2.host.co", "cut off"},
		"cut after a domain":      {bareLinks + "new.test,", "cut off"},
		"cut in quotes":           {linkCSV + `new.test,"ns.host.example`, "cut off"},
		"cut in a list":           {plainList + "new.te", "cut off"},
		"cut in a contact":        {"domain,email\na.test,a@example.c", "cut off"},
		"cut in a registrar":      {"domain,registrar\na.test,Acme Names\nb.test,Acme Na", "cut off"},
		"cut in glue":             {"domain,ns,ip\na.test,ns.a.test,192.0.2.15\nb.test,ns.a.test,192.0.2.1", "cut off"},
		"cut in glue in a cell":   {"domain,ns\na.test,ns.a.test 192.0.2.15\nb.test,ns.a.test 192.0.2.1", "cut off"},
		"dig, cut at a line":      {digBanner + cleanZone, "lacks the closing SOA"},
		"dig +onesoa, cut":        {digOneSOA + cleanZone + ";; Query time: 0 msec\n", "XFR size"},
		"dig, failed":             {digBanner + "; Transfer failed.\n", "failed zone transfer"},

		"a table of records": {"name,type,target\na.test,NS,a.example\nb.test,CNAME,b.example\n", "input:3: the table holds DNS records"},
		"two zones":          {cleanZone + strings.Replace(soa, "test.", "co.test.", 1), "one zone"},
		"two serials":        {cleanZone + strings.Replace(soa, " 7 ", " 8 ", 1), "the serial 7"},
		"bad origin":         {cleanZone + "$ORIGIN a..b.\n", "input:10: "},
		"unknown directive":  {cleanZone + "$ORIGEN co.test.\n", "unknown directive"},
		"stray quote":        {"domain,ns,registrar\na.test,a.example,\"Acme\nb.test,b.example,\"Best\"\n", "input:2: a quote"},

		"long line":         {cleanZone + "a TXT " + strings.Repeat("x", 2<<20) + "\n", "input:10: a line or record is longer than the limit"},
		"long record":       {cleanZone + "a TXT (\n" + strings.Repeat("xxxxxxxx\n", 1<<18) + ")\n", "longer than the limit"},
		"long cell":         {linkCSV + `a.test,"` + strings.Repeat("\n", 2<<20), "longer than the limit"},
		"wide table":        {"domain" + strings.Repeat(",ns", 5000) + "\na.test,a.example\n", "limit of 1000 columns"},
		"large $GENERATE":   {cleanZone + "$GENERATE 0-65536 a$ NS a.example.\n", "limit of 65536"},
		"huge $GENERATE":    {cleanZone + "$GENERATE 0-99999999999999999999 a$ NS a.example.\n", "limit of 65536"},
		"many $GENERATE":    {cleanZone + strings.Repeat("$GENERATE 1-65536 a TXT x\n", 16), "limit of 1000000"},
		"lengthy $GENERATE": {cleanZone + "$GENERATE 1-2 a TXT " + strings.Repeat("$", 2000) + "\n", "limit of 1024"},
	} {
		t.Run(name, func(t *testing.T) {
			readText(t, test.text, source.Options{SkipBad: true}).isRefused(t, "input", test.cause)
		})
	}
}

func TestTooManyNameServers(t *testing.T) {
	for line, text := range map[string]string{
		"input:102: ": soa + numbered("a NS ns%d.example.\n", 150),
		"input:2: ":   "domain,ns\na.test," + numbered("ns%d.example ", 150) + "\n",
	} {
		readText(t, text, source.Options{}).isRefused(t, line+"a.test has more than the limit of 100", "--skip-bad")
		if got := readText(t, text, source.Options{SkipBad: true}); len(got.records) != 150 || !got.SkipBad {
			t.Errorf("the database gets %d records to choose from, and the error is %v", len(got.records), got.err)
		}
	}
}

func TestBadLocationsAndOptions(t *testing.T) {
	dir := t.TempDir()
	zone := write(t, dir, "zone", cleanZone)
	for cause, test := range map[string]struct {
		location string
		options  source.Options
	}{
		"no such file":            {filepath.Join(dir, "missing"), source.Options{}},
		"is a folder":             {dir, source.Options{}},
		"download it first":       {"ftp://example.test/zone", source.Options{}},
		"but --origin says other": {zone, source.Options{Origin: "other"}},
		"--encoding: unknown":     {zone, source.Options{Encoding: "klingon"}},
		"--separator: ":           {zone, source.Options{Separator: "ab"}},
		"is not ROLE=HEADER":      {zone, columns("colour=1")},
		"numbered from 1":         {zone, columns("ns=0")},
		`--column names "Ziel"`:   {write(t, dir, "table", linkCSV), columns("ns=Ziel")},
	} {
		t.Run(cause, func(t *testing.T) { read(t, test.location, test.options).isRefused(t, cause) })
	}
	if err := read(t, filepath.Join(dir, "missing"), source.Options{}).err; !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the cause is lost: %v", err)
	}
}

type endless byte

func (e endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = byte(e)
	}
	return len(p), nil
}

func TestEndlessLineIsRefused(t *testing.T) {
	read(t, source.Stdin, source.Options{Stdin: io.MultiReader(strings.NewReader(body), endless('x'))}).isRefused(t, "longer than the limit")
}

func TestFailureOfAddIsNotBadInput(t *testing.T) {
	full := errors.New("disk full")
	for _, text := range []string{cleanZone, linkCSV, "a.test", soa + "$GENERATE 1-2 a$ NS a.example.\n"} {
		options := source.Options{Stdin: strings.NewReader(text), SkipBad: true}
		_, err := source.Read(t.Context(), source.Stdin, options, func(registry.Record) error { return full })
		if !errors.Is(err, full) || errors.Is(err, source.ErrBadInput) {
			t.Errorf("got %v for %q", err, text)
		}
	}
}

func TestCancelEndsAWaitForInput(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	stdin, feed := io.Pipe()
	defer feed.Close()
	go func() {
		_, _ = io.WriteString(feed, cleanZone)
		cancel()
	}()
	_, err := source.Read(ctx, source.Stdin, source.Options{Stdin: stdin}, func(registry.Record) error { return nil })
	if !errors.Is(err, context.Canceled) || errors.Is(err, source.ErrBadInput) {
		t.Errorf("got %v", err)
	}
}

func TestCancelEndsAWaitForAPipesWriter(t *testing.T) {
	pipe := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	_, err := source.Read(ctx, pipe, source.Options{}, func(registry.Record) error { return nil })
	if !errors.Is(err, context.DeadlineExceeded) || errors.Is(err, source.ErrBadInput) {
		t.Errorf("got %v", err)
	}
}

// These may be whole, so they are read.
func TestWarningsOfACut(t *testing.T) {
	const (
		nsec    = cleanZone + "@ NSEC shop.test. NS SOA\n"
		nsec3   = cleanZone + "@ NSEC3PARAM 1 0 0 -\n"
		hashes  = nsec3 + "2T7B NSEC3 1 1 0 - k8ud NS\n"
		contact = "domain,email\na.test,noc@a.example\n"
	)
	for name, test := range map[string]struct{ text, warning string }{
		"NSEC chain, open":   {nsec, "chain"},
		"NSEC chain, closed": {nsec + "shop NSEC @ NS\n", ""},
		"no NSEC3 records":   {nsec3, "chain"},
		"NSEC3 chain, open":  {hashes, "chain"},
		"NSEC3 chain, ended": {hashes + "k8ud NSEC3 1 1 0 - 2T7B NS\n", ""},
		"glue in a zone":     {cleanZone + "ns A 192.0.2.1", "input:10: "},
		"glue, all digits":   {cleanZone + "ns A 192.0.2.100", ""},
		"a new contact":      {contact + "b.test,noc@shop.co", "input:3: "},
		"a known contact":    {contact + "b.test,noc@a.example", ""},
		"a quoted contact":   {contact + `b.test,"noc@shop.co"`, ""},
		"no contact":         {contact + "b.test,", ""},
		"glue in a table":    {"domain,ns,ip\na.test,ns.a.test,192.0.2.1", "input:2: "},
		"a new name server":  {"domain,ns\na.test,ns.host.co", "input:2: "},
		"a list":             {"a.test\nb.test", ""},
	} {
		t.Run(name, func(t *testing.T) {
			got := readText(t, test.text, source.Options{})
			if got.err != nil || test.warning == "" && got.warnings != nil {
				t.Fatalf("got %v and %q", got.err, got.warnings)
			}
			got.warns(t, test.warning)
			if got := readText(t, test.text, source.Options{AssumeComplete: true}); got.warnings != nil {
				t.Errorf("with --assume-complete: %q", got.warnings)
			}
		})
	}
}
