package main

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/credential"
	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/registry"
)

// hostedZone delegates shop0.test and so on to the same two hosts.
func hostedZone(domains int) string {
	var zone strings.Builder
	zone.WriteString("$TTL 1\ntest. SOA a. b. 1 1 1 1 1\nns1.shop0.test. A 127.64.0.1\n")
	for i := range domains {
		fmt.Fprintf(&zone, "shop%d.test. NS ns1.shop0.test.\nshop%[1]d.test. NS ns2.provider.test.\n", i)
	}
	return zone.String()
}

// record stores the same evidence for both hosts of the first domains of [hostedZone].
func (a *irisAgent) record(domains int, code registry.Code) {
	evidence := []registry.Evidence{{Address: netip.MustParseAddr("127.64.0.1"), Code: code}}
	links := []registry.LinkVerdict{registry.JudgeLink("ns1.shop0.test", evidence), registry.JudgeLink("ns2.provider.test", evidence)}
	verdicts := make([]registry.Verdict, domains)
	for i := range verdicts {
		verdicts[i] = registry.Verdict{Domain: registry.Name(fmt.Sprintf("shop%d.test", i)), Checked: time.Now(), Links: links}
	}
	if err := a.Store().Record(verdicts); err != nil {
		a.t.Fatal(err)
	}
}

func TestQuery(t *testing.T) {
	a := startIRISAgent(t, hostedZone(150), "privacy: {lists: anonymous}")
	a.record(150, registry.CodeTimeout)
	for _, transport := range irisTransports {
		a.expect(transport, "SHOP1.test.", "", 0, "ns1.shop0.test  (lame: queryTimeout)")
		a.expect(transport, "ns1.shop0.test", "", 0, "host ns1.shop0.test\n")
		a.expect(transport, "--xml 127.64.0.1", "", 0, "<ipV4Address>127.64.0.1</ipV4Address>")
		a.expect(transport, "--type dchk1 shop1.test", "", 0, "active")
		a.expect(transport, "--list-types", "", 0, "dreg2\ndreg1\ndchk1\nareg1\n")
		a.expect(transport, "missing.test", "", 1, "name not found: missing.test\n")
	}
	_, xpcPort, _ := net.SplitHostPort(a.Address("xpc").String())
	a.expect("lwz", "-v --find domains-by-name --name shop* --xpc-port "+xpcPort, "", 0, "the response is too large")
	a.expect("xpc", "--find domains-by-name --name zz*", "", 1, "")
	a.expect("xpc", "--type areg1 --find networks-by-handle --handle N-9", "", 1, `name not found: No network has the handle "N-9"`)
	a.expect("xpc", "--check-permissions shop1.test", "", 0, "allowed")
	a.expect("xpc", "--class domain-name a..b", "", 2, "invalid name")
	a.expect("xpc", "--authority elsewhere a.test", "", 3, "authority-error")
	a.expect("xpc", "--anonymous me", "", 0, "service identification")
	a.expect("", fmt.Sprintf("iris.beep:dreg1//%s/domain-name/shop2.test", a.Address("beep")), "", 0, "domain shop2.test")

	for arguments, want := range map[string]string{
		"shop.test":                                "name a server to ask",
		"iris:dreg2/test":                          "of the form",
		"iris:dreg2//test --class idn":             "a URI has its own",
		"--authority test --name a":                "--name needs --find",
		"--authority test --find contacts a":       "ask one thing",
		"--authority test --find as-by-number":     "give --type areg1",
		"--authority test --type areg1 10.0.0.0/8": "--find networks-by-address",
		"--authority test --class idn":             "needs a name",
		"--authority test --transport tcp":         "unknown transport",
		"--authority test --timeout 0":             "--timeout",
		"iris.lwz:dreg2//test --tls":               "use xpcs or beep",
		"iris:dreg2//test --ca " + a.source:        "holds no PEM certificate",
		"iris:dreg2//test --user bob":              "the password is empty",
		"iris:dreg2//test --cert /no/such/file":    "--cert",
	} {
		a.expect("", arguments, "", 2, want)
	}

	response, err := http.Get("http://" + a.Address("http").String() + "/metrics")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	metrics, _ := io.ReadAll(response.Body)
	for _, series := range []string{`"too_large",transport="lwz"} 1`, `"unknown_authority",transport="xpc"} 1`, `"busy",transport="beep"} 0`} {
		if !strings.Contains(string(metrics), "lamewatch_iris_requests_total{outcome="+series) {
			t.Errorf("/metrics lacks %s", series)
		}
	}
}

func TestQueryLogsInAndFollowsReloads(t *testing.T) {
	const list = "--find domains-by-host --host ns1.shop0.test"
	var hash strings.Builder
	if status := execute(t.Context(), []string{"hash-password"}, strings.NewReader("\ufeffs3cret word\r\n"), &hash, os.Stderr); status != 0 {
		t.Fatalf("hash-password ended with %d", status)
	}
	a := startIRISAgent(t, hostedZone(2), "accounts:\n- name: ann\n  password_hash: "+hash.String())
	a.expect("xpcs", list, "", 3, "permission denied")
	a.expect("xpcs", list+" --user ann --password-file "+a.write("password", "s3cret word"), "", 0, "domain shop1.test")

	old, robot := a.certificate, transporttest.NewCertificate(t, "robot")
	a.certificate = transporttest.NewCertificate(t, "test")
	a.reload(fmt.Sprintf("  limits: {client_rate: 77}\naccounts: [{name: robot, certificates: ['%X']}, {name: bob, password_hash: '%s'}]",
		credential.FingerprintOf(robot.Leaf), transporttest.Hash(t, "kEw1")))
	a.expect("xpc", "--class iris limits", "", 0, " 77\n")
	a.expect("beep", "--ca "+old.File, "", 3, "unknown authority")
	for _, transport := range []string{"xpcs", "beep"} {
		secure := list + " --authority test --ca " + a.certificate.File
		a.expect(transport, secure+" --user ann", "s3cret word\n", 3, "wrong account or password")
		a.expect(transport, secure+" --user bob", "kEw1\n", 0, "domain shop1.test")
		a.expect(transport, secure+" --cert "+robot.File+" --key "+robot.KeyFile, "", 0, "domain shop1.test")
	}

	// A reload with a broken certificate changes nothing, the accounts included.
	good := a.certificate
	a.certificate.KeyFile = old.KeyFile
	a.reload("")
	a.certificate = good
	t.Setenv("LAMEWATCH_PASSWORD", "kEw1")
	a.expect("xpcs", list+" --user bob", "", 0, "domain shop1.test")
}
