package irisclient

import (
	"errors"
	"strings"
	"testing"
)

func TestParseURI(t *testing.T) {
	for text, want := range map[string]URI{
		"iris:dreg1//com": {Target: Target{RegistryType: "dreg1", Authority: Host{Name: "com"}}},
		"IRIS.LWZ:urn:ietf:params:xml:ns:DREG2/bottom/Example.COM./domain-name/a.example.com": {
			Target{"dreg2", Bottom, Host{Name: "example.com"}, LWZ, Host{}}, "domain-name", "a.example.com"},
		"iris.xpcs:areg1//[2001:DB8::1]:44/local/a+b%2Fc%C3%A9": {Target{"areg1", Direct, Host{"2001:db8::1", 44}, XPCS, Host{}}, "local", "a b/cé"},
		"iris.beep:dchk1/top/bücher.example/":                   {Target: Target{"dchk1", Top, Host{Name: "xn--bcher-kva.example"}, BEEP, Host{}}},
	} {
		if got, err := ParseURI(text); got != want {
			t.Errorf("%s is read as %+v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		"iris://com": "of the form", "iris:dreg1/com": "of the form", "iris:dreg1//com/domain": "of the form", "http:dreg1//com": "of the form",
		"iris.tcp:dreg1//com": "unknown transport", "iris:dreg1/up/com": "unknown resolution", "iris:dreg1//com:0": "port", "iris:dreg1//com//a": "empty",
		"iris:dreg1//bob@com": "HOST", "iris:dreg1//a..b": "empty label", "iris:dreg1//com/a/%zz": "escape",
	} {
		if _, err := ParseURI(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", text, err, want)
		}
	}
}

func TestLocate(t *testing.T) {
	r := startResolver(t, `
		test NAPTR 20 10 "A" "dreg2:IRIS.XPC" "" last.test
		test NAPTR 10 20 "" "DREG2:iris.xpc:iris.lwz" "" outsourced
		test NAPTR 10 10 "s" "DREG2:iris.lwz" "" _lwz.test
		test NAPTR 1 1 "a" "DCHK1:iris.xpc" "" other-type.test
		test NAPTR 1 1 "a" "DREG2:iris.xpc" "!a!b!" regexp.test
		_lwz.test SRV 2 0 2 second.test
		_lwz.test SRV 1 0 1 first.test
		outsourced NAPTR 1 1 "s" "DREG2:iris.xpc:iris.beep" "" _xpc.outsourced
		_xpc.outsourced SRV 0 0 3 host.outsourced
		sub.test NAPTR 1 1 "a" "DREG2:iris.xpc" "" host.sub.test
		. NAPTR 1 1 "a" "DREG2:iris.beep" "" root
		areg.iris.arpa NAPTR 1 1 "a" "AREG1:iris.xpc" "" rir
		loop NAPTR 1 1 "" "DREG2:iris.xpc" "" loop
		none NAPTR 1 1 "s" "DREG2:iris.xpc" "" _xpc.none
		_xpc.none SRV 0 0 0 .`)
	for text, want := range map[string]string{
		// Each protocol is pursued to its end, and BEEP not at all: test does not list it.
		"iris:dreg2//test":                 "lwz first.test:1 test, lwz second.test:2 test, xpc host.outsourced:3 test, xpc last.test:713 test",
		"iris.xpc:dreg2/bottom/a.sub.test": "xpc host.sub.test:713 sub.test, xpc host.outsourced:3 test, xpc last.test:713 test, xpc a.sub.test:713 a.sub.test",
		"iris.xpc:dreg2/top/sub.test":      "xpc host.outsourced:3 test, xpc last.test:713 test, xpc host.sub.test:713 sub.test, xpc sub.test:713 sub.test",
		"iris.beep:dreg2/top/test":         "beep root:702 ., beep test:702 test",
		"iris:areg1/top/anything":          "xpc rir:713 areg.iris.arpa",
		"iris:dreg1//test":                 "xpc test:713 test, lwz test:715 test, beep test:702 test, xpcs test:714 test",
		"iris.lwz:dreg2/bottom/test:44":    "lwz test:44 test",
		"iris:dreg2//192.0.2.1:702":        "beep 192.0.2.1:702 192.0.2.1",
		"iris.lwz:dreg2//[::1]":            "lwz [::1]:715 [::1], lwz [::1]:7150 [::1]",
		"iris.xpc:dreg2//loop":             "the NAPTR records of loop loop, or are more than 32, xpc loop:713 loop",
		"iris.xpc:dreg2//none":             "_xpc.none has no SRV record, xpc none:713 none",
		"iris.xpc:dreg2//broken":           "looking up broken NAPTR: the resolver " + r[0].String() + " answered SERVFAIL, xpc broken:713 broken",
	} {
		uri, err := ParseURI(text)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for endpoint, err := range locate(t.Context(), r, uri.Target, new(Client).transports(uri.Target, Credentials{})) {
			if errors.Is(err, errNoNAPTR) {
				continue
			}
			if err != nil {
				got = append(got, err.Error())
			} else {
				got = append(got, string(endpoint.Transport)+" "+endpoint.Server.String()+" "+endpoint.Authority)
			}
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s leads to\n%s, want\n%s", text, strings.Join(got, ", "), want)
		}
	}
}

func TestServicesFollowTheirWeights(t *testing.T) {
	r := startResolver(t, "s SRV 0 10 1 light\ns SRV 0 90 1 heavy")
	heavy := 0
	for range 300 {
		if records, _ := r.srvRecords(t.Context(), "s"); records[0].Target == "heavy." {
			heavy++
		}
	}
	if heavy < 220 || heavy == 300 { // 270 is expected; chance leaves this range once in 10^13 runs
		t.Errorf("the heavy server came first %d times of 300", heavy)
	}
}
