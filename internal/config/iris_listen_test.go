package config

import (
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/registry"
)

func TestAccountsAndListeners(t *testing.T) {
	hash, fingerprint := "$2y$10$"+strings.Repeat("a", 53), "sha256 Fingerprint="+strings.Repeat("AB:", 31)+"AB"
	c, err := Parse("f", []byte("accounts:\n- name: a\n  password_hash: "+hash+"\n- name: b\n  level: privileged\n  certificates: "+fingerprint), nil)
	if err != nil {
		t.Fatal(err)
	}
	if list := c.Logins.Accounts; list[0].Level != registry.Authenticated || list[1].Level != registry.Privileged || list[1].Certificates[0][31] != 0xab {
		t.Errorf("got %+v", list)
	}

	listed := ", certificates: ['" + fingerprint + "']}\n"
	for text, want := range map[string]string{
		"accounts:\n- {name: a, password_hash: hunter2}":         "f:2: accounts[0].password_hash: it is not a bcrypt hash",
		"accounts:\n- {name: a}":                                 `f:2: accounts[0].name: "a" needs a password_hash or certificates`,
		"accounts:\n- {name: 'a:b'" + listed:                     "holds a colon",
		"accounts:\n- {level: privileged" + listed:               "f:2: accounts[0].name: an account needs one",
		"accounts:\n- {name: a, certificates: abcd}":             "not a SHA-256 fingerprint",
		"accounts:\n- {name: a" + listed + "- {name: a" + listed: `f:3: accounts[1].name: there is already an account "a"`,
		"accounts:\n- {name: a" + listed + "- {name: b" + listed: `f:3: accounts[1].certificates: one of them is already listed for "a"`,
		"iris_listen: {xpcs: ':714'}":                            "f:1: iris_listen.xpcs: it needs tls_certificate",
		"iris_listen: {tls_key: k}":                              "it needs tls_certificate",
		"iris_listen: {tls_certificate: c}":                      "it needs tls_key",
		"iris_listen: {limits: {channels: 0}}":                   "iris_listen.limits.channels: it must be between 1 and 1024",
		"iris_listen: {limits: {idle: 0s}}":                      "100ms or more",
	} {
		if _, err := Parse("f", []byte(text), nil); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}
