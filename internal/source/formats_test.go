package source_test

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/lamewatch/lamewatch/internal/source"
)

// One small registry, which each sample below describes.
var (
	links = []string{
		"shop.test ns ns1.shop.test", "shop.test ns ns.host.example",
		"xn--bcher-kva.test ns ns.host.example", "deep.co.test ns ns2.host.example",
	}
	glued  = append([]string{"ns1.shop.test address 192.0.2.1", "ns1.shop.test address 2001:db8::1"}, links...)
	signed = append([]string{"shop.test ds {7 13 2 " + digest + "}"}, glued...)
	listed = []string{"shop.test listed", "xn--bcher-kva.test listed", "deep.co.test listed"}

	sponsored = append([]string{`shop.test sponsor "namen & söhne, ltd" "tech@shop.test"`}, glued...)
)

const (
	digest = "0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef"
	soa    = "test. 3600 IN SOA a.nic.example. admin.nic.example. 7 3600 900 604800 300\n"
	body   = `test. 3600 IN NS a.nic.example.
deep.co.test. 3600 IN NS ns2.host.example.
shop.test. 3600 IN NS ns1.shop.test.
shop.test. 3600 IN NS ns.host.example.
shop.test. 3600 IN DS 7 13 2 ` + digest + `
ns1.shop.test. 3600 IN A 192.0.2.1
ns1.shop.test. 3600 IN AAAA 2001:db8::1
xn--bcher-kva.test. 3600 IN NS ns.host.example.
`
	cleanZone = soa + body

	relativeBody = `@ NS a.nic.example.
shop NS ns1.shop
shop NS ns.host.example.
bücher NS ns.host.example.
deep.co NS ns2.host.example.
ns1.shop A 192.0.2.1
ns1.shop AAAA 2001:db8::1
`
	relativeSOA = "@ SOA a.nic.example. admin 7 1h 15m 1w 5m\n"
	digBanner   = "\n; <<>> DiG 9.18.49 <<>> @127.0.0.1 test AXFR\n; (1 server found)\n;; global options: +cmd\n"
	digOneSOA   = "; <<>> DiG 9.20.4 <<>> +onesoa @::1 test AXFR\n"
	digFooter   = ";; Query time: 4 msec\n;; XFR size: 10 records (messages 1, bytes 391)\n"

	linkCSV = `domain,nameserver,ip
deep.co.test,ns2.host.example,
shop.test,ns1.shop.test,192.0.2.1
shop.test,ns1.shop.test,2001:db8::1
shop.test,ns.host.example,
bücher.test,ns.host.example,
`
	bareLinks = "deep.co.test,ns2.host.example\nshop.test,ns1.shop.test\nshop.test,ns.host.example\nbücher.test,ns.host.example\n"
	plainList = "shop.test\nbücher.test\ndeep.co.test\n"
)

var inTest = source.Options{Origin: "test"}

var samples = []struct {
	name    string
	text    string
	options source.Options
	want    []string
}{
	{name: "clean zone", text: cleanZone, want: signed},
	{name: "BIND style", want: signed, text: `; the "test" zone (
$TTL 1d
$ORIGIN test.
@	IN	SOA	a.nic.example. admin.nic.example. (
		7	; serial
		1h 15m 1w 5m )
	IN	NS	a.nic.example.
	TXT	"v=spf1; (not a comment)" "\" NS x"
shop	IN 300	NS	ns1.shop
	300	NS	ns.host.example. ; second
	DS	7 ECDSAP256SHA256 2 ( ` + digest[:32] + `
			` + digest[32:] + ` )
bücher	NS	ns.host.example.
$ORIGIN shop
ns1	A	192.0.2.1
	AAAA	2001:db8:0::1
$ORIGIN co.test.
deep	NS	ns2.host.example.
`},
	{name: "three fields", text: "$ORIGIN test.\n$TTL 900\n" + relativeSOA + relativeBody, want: glued},
	{name: "origin without its dot", text: "$ORIGIN test\n" + relativeSOA + relativeBody, options: inTest, want: glued},
	{name: "origin from the SOA", text: soa + relativeBody, want: glued},
	{name: "origin from a late SOA", text: relativeBody + soa, want: glued},
	{name: "origin from the flag", text: relativeSOA + relativeBody, options: inTest, want: glued},
	{name: "no SOA", text: body, want: signed},
	{name: "no SOA, relative", text: relativeBody, options: inTest, want: glued},
	{name: "no final dots", text: strings.NewReplacer(". ", " ", ".\n", "\n").Replace(cleanZone), want: signed},
	{name: "no final dots or SOA", text: strings.NewReplacer(". ", " ", ".\n", "\n").Replace(body), options: inTest, want: signed},
	{name: "indented", text: "  " + strings.ReplaceAll(cleanZone, "\n", "\n  "), want: signed},
	{name: "CZDS", text: strings.ReplaceAll(strings.ToLower(cleanZone+soa), " ", "\t"), want: signed},
	{name: "dig", want: signed, text: digBanner + cleanZone + soa +
		"key. 0 ANY TSIG hmac-sha256. 1797728400 300 32 c2lnbmF0dXJl 4660 NOERROR 0\n;; Query time: 0 msec\n;; XFR size: 10 records\n"},
	{name: "dig +onesoa", text: digOneSOA + cleanZone + digFooter, want: signed},
	{name: "dig with +onesoa in its .digrc", text: digBanner + cleanZone + digFooter, want: signed},
	{name: "dig +onesoa +nostats", text: strings.Replace(digOneSOA, "AXFR", "AXFR +nostats", 1) + cleanZone, want: signed},
	{name: "DELEG", want: signed, text: cleanZone + `shop DELEG server-ipv4=192.0.2.9,192.0.2.10
new DELEG include-delegparam="set.test."
set DELEGPARAM server-name=ns.other.example.
`},
	{name: "signed", want: signed, text: cleanZone + `test. 60 IN DNSKEY 257 3 13 a2V5
test. 60 IN RRSIG NS 13 1 60 ( 20270101000000 20260101000000
	7 test. c2ln )
shop.test. 60 IN NSEC xn--bcher-kva.test. NS DS RRSIG NSEC
0p9mhaveqvm6t7vbl5lop2u3t2rp3tom.test. 60 IN NSEC3 1 1 0 - 2t7b4g4vsa5smi47k61mv5bv1a22bojr NS
test. 0 IN TYPE65534 \# 5 0d00070001
`},
	{name: "generic records", want: signed, text: strings.NewReplacer(
		"IN A 192.0.2.1", `CLASS1 TYPE1 \# 4 c0000201`, "NS ns1.shop.test.", `NS \# 15 036e7331 0473686f70 0474657374 00`).Replace(cleanZone)},

	{name: "RPSL", text: cleanRPSL, want: fromRPSL},

	{name: "row a link", text: linkCSV, want: glued},
	{name: "semicolons", text: strings.ReplaceAll(linkCSV, ",", ";"), want: glued},
	{name: "tabs", text: strings.ReplaceAll(strings.Replace(linkCSV, "nameserver", "ns", 1), ",", "\t"), want: glued},
	{name: "tabs and two-word headers", text: strings.ReplaceAll(strings.Replace(linkCSV, "domain,nameserver", "Domain,Name Server", 1), ",", "\t"), want: glued},
	{name: "spaces", text: "domain ns\n" + strings.ReplaceAll(bareLinks, ",", "   "), want: links},
	{name: "separator line", text: "sep=~\n" + strings.ReplaceAll(linkCSV, ",", "~"), want: glued},
	{name: "separator flag", text: strings.ReplaceAll(linkCSV, ",", "^"), options: source.Options{Separator: "^"}, want: glued},
	{name: "quotes and spaces", text: `"` + strings.NewReplacer(",", `" , " `, "\n", "\"\n\"").Replace(strings.TrimSpace(linkCSV)) + "\"\n", want: glued},
	{name: "titles", text: "Domains\n\"Zone:\",co.test,\n# exported today\n,,\n" + linkCSV + ",,\n", want: glued},
	{name: "header in a comment", text: "# " + linkCSV, want: glued},
	{name: "joined exports", text: linkCSV + linkCSV, want: glued},
	{name: "sorted with its header", text: strings.Join(slices.Sorted(strings.Lines(linkCSV)), ""), want: glued},
	{name: "column a server", want: sponsored, text: `ID,Domain Name,Name Server 1,NS1 IPv4,NS1 IPv6,Name Server 2,NS2 IP,Registrar,Address,Tech E-mail,E-mail
1,shop.test.,ns1.shop.test.,192.0.2.1,2001:db8::1,ns.host.example.,,"namen & söhne, ltd","1 High St
Town",Tech <tech@shop.test>,owner@shop.test
2,bücher.test,NULL,,,ns.host.example,,,,,
3,deep.co.test,ns2.host.example,\N,n/a,-,,,,,
`},
	{name: "addresses after all servers", want: glued, text: `ns2,ns1,ip1,ip2,domain
ns1.shop.test,ns.host.example,,192.0.2.1 2001:db8::1,shop.test
,ns.host.example,,,bücher.test
,ns2.host.example,,,deep.co.test
`},
	{name: "addresses beside their servers", want: glued, text: `domain,ns,v4,v6,ns,v4,v6
shop.test,ns.host.example,,,ns1.shop.test,192.0.2.1,2001:db8::1
bücher.test,ns.host.example,,,,,
deep.co.test,ns2.host.example,,,,,
`},
	{name: "servers in a cell", want: glued, text: `name;name_servers
shop.test;"ns1.shop.test (192.0.2.1, 2001:db8::1); ns.host.example"
bücher.test;{ns.host.example}
deep.co.test;ns2.host.example|ns2.host.example
`},
	{name: "servers in an unquoted cell", want: glued, text: `domain,nameservers
shop.test,ns1.shop.test/192.0.2.1/2001:db8::1,ns.host.example
bücher.test,ns.host.example
deep.co.test,ns2.host.example
`},
	{name: "psql", want: links, text: " domain | ns\n--------+----\n" + strings.ReplaceAll(bareLinks, ",", " | ") + "(4 rows)\n"},
	{name: "German headers", text: "Domäne;Primary NS\n" + strings.ReplaceAll(bareLinks, ",", ";"), want: links},
	{name: "mapped headers", text: "Objekt,Ziel\n" + bareLinks, options: columns("domain=objekt", "ns=Ziel"), want: links},
	{name: "mapped numbers", text: "Objekt,Ziel\n" + bareLinks, options: columns("domain=1", "ns=2"), want: links},
	{name: "no header", text: strings.SplitN(linkCSV, "\n", 2)[1], want: glued},
	{name: "no header, spaces", want: glued,
		text: "shop.test ns.host.example ns1.shop.test=192.0.2.1 2001:db8::1\nbücher.test ns.host.example\ndeep.co.test ns2.host.example\n"},
	{name: "labels and apex", text: "domain,ns\ntest,a.nic.example\n" + strings.NewReplacer("shop.test,", "shop,").Replace(bareLinks), options: inTest, want: links},

	{name: "list", text: plainList, want: listed},
	{name: "list with remarks", text: "Our names in 2026\n\n# mine\nshop.test # the shop\n; theirs\nbücher.test.\ndeep.co.test\n", want: listed},
	{name: "list with a heading", text: "Domain Name\n" + plainList, want: listed},
	{name: "list from a spreadsheet", text: strings.ReplaceAll("domain\n"+plainList, "\n", ";\n"), want: listed},
	{name: "list with other columns", text: strings.ReplaceAll("domain\n"+plainList, "\n", ",expires\n"), want: listed},
}

func encoded(e encoding.Encoding) func(string) string {
	return func(text string) string {
		text, err := e.NewEncoder().String(text)
		if err != nil {
			panic(err)
		}
		return text
	}
}

func replaced(old, replacement string) func(string) string {
	return func(text string) string { return strings.ReplaceAll(text, old, replacement) }
}

var waysToSave = map[string]func(string) string{
	"as it is":           func(text string) string { return text },
	"UTF-8 with mark":    encoded(unicode.UTF8BOM),
	"UTF-16 with mark":   encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16 without":     encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
	"Windows-1252":       encoded(charmap.Windows1252),
	"CR LF":              replaced("\n", "\r\n"),
	"CR":                 replaced("\n", "\r"),
	"trailing spaces":    replaced("\n", "  \n"),
	"empty rows":         replaced("\n", "\n\n \n"),
	"no-break spaces":    replaced(" ", "\u00a0"),
	"decomposed accents": strings.NewReplacer("ü", "u\u0308", "ö", "o\u0308").Replace,
	"A-labels":           replaced("bücher", "xn--bcher-kva"),
	"no last line end":   func(text string) string { return strings.TrimSuffix(text, "\n") },
	"capitals": func(text string) string {
		return strings.Replace(strings.ToUpper(text), "NAMEN & SÖHNE, LTD", "namen & söhne, ltd", 1)
	},
}

func TestEveryFormatHoweverSaved(t *testing.T) {
	for _, sample := range samples {
		for way, save := range waysToSave {
			t.Run(sample.name+"/"+way, func(t *testing.T) {
				readText(t, save(sample.text), sample.options).gives(t, "test", sample.want...)
			})
		}
	}
}

func TestEveryFormatOnStandardInput(t *testing.T) {
	for _, sample := range samples {
		t.Run(sample.name, func(t *testing.T) {
			sample.options.Stdin = strings.NewReader(sample.text)
			read(t, source.Stdin, sample.options).gives(t, "test", sample.want...)
		})
	}
}
