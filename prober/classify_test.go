package prober

import (
	"net/netip"
	"testing"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/registry"
)

const shopSOA = "shop.test. 60 SOA NS1.shop.test. hostmaster.shop.test. 7 1 1 1 1"

func wireReply(t testing.TB, header dns.MsgHdr, answer, authority string) []byte {
	t.Helper()
	reply := new(dns.Msg).SetQuestion("shop.test.", dns.TypeSOA)
	header.Response = true
	reply.MsgHdr, reply.Compress = header, true
	for section, text := range map[*[]dns.RR]string{&reply.Answer: answer, &reply.Ns: authority} {
		if rr, err := dns.NewRR(text); err != nil {
			t.Fatal(err)
		} else if rr != nil {
			*section = append(*section, rr)
		}
	}
	wire, err := reply.Pack()
	if err != nil {
		t.Fatal(err)
	}
	return wire
}

func TestClassify(t *testing.T) {
	aa := dns.MsgHdr{Authoritative: true}
	good := wireReply(t, aa, shopSOA, "")
	refused := wireReply(t, dns.MsgHdr{Rcode: dns.RcodeRefused}, shopSOA, "")
	for name, c := range map[string]struct {
		message []byte
		want    registry.Code
	}{
		"good":                 {good, registry.CodeAuthoritative},
		"owner in upper case":  {wireReply(t, aa, "SHOP.test. 60 SOA a. b. 7 1 1 1 1", ""), registry.CodeAuthoritative},
		"refused beats broken": {refused[:len(refused)-5], registry.CodeRefused},
		"servfail":             {wireReply(t, dns.MsgHdr{Rcode: dns.RcodeServerFailure}, "", ""), registry.CodeServFail},
		"notauth":              {wireReply(t, dns.MsgHdr{Rcode: dns.RcodeNotAuth}, "", ""), registry.CodeOtherRcode},
		"cut inside a record":  {good[:len(good)-9], registry.CodeMalformed},
		"cut before a record":  {good[:headerSize+15], registry.CodeMalformed},
		"CNAME beats NXDOMAIN": {wireReply(t, dns.MsgHdr{Authoritative: true, Rcode: dns.RcodeNameError}, "shop.test. 60 CNAME gone.example.", ""), registry.CodeApexCNAME},
		"cached CNAME":         {wireReply(t, dns.MsgHdr{}, "shop.test. 60 CNAME x.example.", ""), registry.CodeNotAuthoritative},
		"NXDOMAIN without AA":  {wireReply(t, dns.MsgHdr{Rcode: dns.RcodeNameError}, "", ""), registry.CodeNXDomain},
		"referral":             {wireReply(t, dns.MsgHdr{}, "", "shop.test. 60 NS a.example."), registry.CodeReferral},
		"upward referral":      {wireReply(t, dns.MsgHdr{}, "", ". 60 NS a.example."), registry.CodeUpwardReferral},
		"cached":               {wireReply(t, dns.MsgHdr{}, shopSOA, "shop.test. 60 NS a.example."), registry.CodeNotAuthoritative},
		"SOA of the parent":    {wireReply(t, aa, "test. 60 SOA a. b. 7 1 1 1 1", ""), registry.CodeNoSOA},
		"SOA in authority":     {wireReply(t, aa, "", shopSOA), registry.CodeAuthoritative},
	} {
		if got, _ := classify("shop.test", c.message); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
	if _, version := classify("shop.test", good); version != (zoneVersion{"ns1.shop.test", 7}) {
		t.Errorf("version = %+v", version)
	}
}

func TestWhichMessagesAnswerAQuestion(t *testing.T) {
	const name, rest = "\x04shop\x04test\x00", "\x00\x06\x00\x01"
	header := func(flags string, questions string) string {
		return "id" + flags + "\x00" + questions + "\x00\x00\x00\x00\x00\x00"
	}
	for what, c := range map[string]struct {
		message string
		want    bool
	}{
		"the same question":          {header("\x84\x00", "\x01") + name + rest, true},
		"another letter case":        {header("\x84\x00", "\x01") + "\x04SHop\x04tesT\x00" + rest, true},
		"our own query, reflected":   {header("\x00\x00", "\x01") + name + rest, false},
		"another name":               {header("\x84\x00", "\x01") + "\x04shoq\x04test\x00" + rest, false},
		"an error for another name":  {header("\x80\x05", "\x01") + "\x04shoq\x04test\x00" + rest, false},
		"another type":               {header("\x84\x00", "\x01") + name + "\x00\x02\x00\x01", false},
		"another class":              {header("\x84\x00", "\x01") + name + "\x00\x06\x00\x03", false},
		"success without a question": {header("\x84\x00", "\x00"), false},
		"an error without":           {header("\x80\x01", "\x00"), true},
		"TC, cut in the question":    {header("\x86\x00", "\x01") + name[:4], true},
		"cut in the question":        {header("\x84\x00", "\x01") + name[:4], false},
		"less than a header":         {"id\x80\x05", false},
	} {
		if got := soaQuestion("shop.test").isAnsweredBy([]byte(c.message)); got != c.want {
			t.Errorf("%s: got %t", what, got)
		}
	}
}

func TestTheSOAQueryHasNeitherRecursionNorEDNS(t *testing.T) {
	var query dns.Msg
	if err := query.Unpack(soaQuestion(`64/26.a\046b.test`).appendMessage(nil, 513)); err != nil {
		t.Fatal(err)
	}
	want := dns.Question{Name: `64/26.a\.b.test.`, Qtype: dns.TypeSOA, Qclass: dns.ClassINET}
	if query.MsgHdr != (dns.MsgHdr{Id: 513}) || query.Question[0] != want || len(query.Extra) > 0 {
		t.Errorf("got\n%v", &query)
	}
}

func FuzzClassify(f *testing.F) {
	f.Add(wireReply(f, dns.MsgHdr{Authoritative: true}, shopSOA, "shop.test. 60 NS a.example."))
	f.Add(wireReply(f, dns.MsgHdr{Authoritative: true}, shopSOA, ""))
	f.Fuzz(func(t *testing.T, message []byte) {
		if !soaQuestion("shop.test").isAnsweredBy(message) {
			return
		}
		code, version := classify("shop.test", message)
		if slowCode, slowVersion := classifyParsed("shop.test", parse(message)); rcode(message) == 0 && (slowCode != code || slowVersion != version) {
			t.Errorf("the short cut gives %v %v, and parsing %v %v", code, version, slowCode, slowVersion)
		}
		if !code.Replied() || code.State() == registry.OK && (flags(message)&flagAuthoritative == 0 || rcode(message) != 0) {
			t.Errorf("got %v", code)
		}
	})
}

func TestWhichAddressesAreBarred(t *testing.T) {
	config := Config{AllowNets: prefixes("10.1.0.0/16", "fd53::/16"), ExcludeNets: prefixes("10.1.2.0/24", "9.9.9.0/24")}
	for want, addresses := range map[registry.Code][]string{
		0: {"1.1.1.1", "::ffff:1.1.1.1", "64:ff9b::101:101", "2001:500::1", "10.1.0.1", "::ffff:10.1.0.1", "fd53::1"},
		registry.CodeSpecialAddress: {
			"0.0.0.0", "127.0.0.1", "10.2.0.1", "100.64.0.1", "169.254.169.254", "172.31.0.1", "192.0.2.1", "192.168.1.1",
			"198.19.0.1", "224.0.0.251", "255.255.255.255", "::", "::1", "::127.0.0.1", "fe80::1", "fd54::1", "ff02::1",
			"2001:db8::1", "::ffff:127.0.0.1", "64:ff9b::7f00:1", "64:ff9b::a01:1", "64:ff9b:1::1", "2002:c0a8:101::1",
		},
		registry.CodeExcluded: {"10.1.2.3", "9.9.9.9", "::ffff:9.9.9.9", "64:ff9b::909:909"},
	} {
		for _, address := range addresses {
			if got := config.reasonNotToAsk(netip.MustParseAddr(address)); got != want {
				t.Errorf("%s: got %q, want %q", address, got, want)
			}
		}
	}
}
