package config

import (
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/registry"
)

func TestIRISServiceSettings(t *testing.T) {
	c, err := Parse("f", []byte("iris: {authority: РФ., notices: {Terms: Be kind.}}\nprivacy: {personal_data: privileged, lists: Anonymous}"), nil)
	if err != nil {
		t.Fatal(err)
	}
	want := registry.Policy{PersonalData: registry.PrivilegedOnly, Lists: registry.Everyone}
	if c.IRIS.Authority != "xn--p1ai" || c.IRIS.Notices["Terms"] != "Be kind." || c.Policy() != want {
		t.Errorf("got %+v and %+v", c.IRIS, c.Policy())
	}
	for text, want := range map[string]string{
		"iris: {max_results: 0}":            "f:1: iris.max_results: it must be 1 or more",
		"iris: {languages: [en_GB]}":        `"en_GB" is not a language tag`,
		"iris: {notices: {aup: ' '}}":       `the notice "aup" needs a text`,
		"iris: {notices: {aup: a, AUP: b}}": "in more than case",
		"privacy: {lists: everyone}":        `unknown access level "everyone"`,
	} {
		if _, err := Parse("f", []byte(text), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}
