package registry

import (
	"strings"
	"testing"

	"github.com/miekg/dns"
)

func TestParseName(t *testing.T) {
	for text, want := range map[string]Name{
		"shop.test": "shop.test", "Shop.TEST.": "shop.test", ".": Root,
		"Bücher.test": "xn--bcher-kva.test", "bu\u0308cher。test": "xn--bcher-kva.test", "straße.test": "xn--strae-oqa.test",
		"_x.bücher.test": "_x.xn--bcher-kva.test", "ab--c.test": "ab--c.test", "XN--not-punycode-.test": "xn--not-punycode-.test",
		"64/26.2.0.192.in-addr.arpa.": "64/26.2.0.192.in-addr.arpa",
		`a\.b.test`:                   `a\046b.test`, `\065\ b.test`: `a\032b.test`, `\255.test`: `\255.test`, `a\.`: `a\046`,
	} {
		if got, err := ParseName(text); got != want || err != nil {
			t.Errorf("%q: got %q, %v, want %q", text, got, err, want)
		}
	}
	label := strings.Repeat("a", 63)
	longest := strings.Repeat(label+".", 3) + label[:61]
	if _, err := ParseName(longest); err != nil {
		t.Error(err)
	}
	for text, want := range map[string]string{
		"": "empty", "a..test": "empty label", ".test": "empty label", "a b.test": "white space", "a\x00.test": "control",
		label + "a.test": "longer than 63", longest + "a": "longer than 255", `a\`: "escape", `\256`: "escape", `\12`: "escape",
		"b\xfccher.test": "UTF-8", "\u00ad": "empty",
	} {
		if _, err := ParseName(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestNameRelations(t *testing.T) {
	const name Name = "a.xn--bcher-kva.test"
	if name.Parent() != "xn--bcher-kva.test" || Name("test").Parent() != Root || Root.Parent() != Root {
		t.Error("Parent")
	}
	if !name.Within(name) || !name.Within("test") || !name.Within(Root) || name.Within("est") || Name("test").Within(name) {
		t.Error("Within")
	}
	if name.Provider() != "xn--bcher-kva.test" || Name("a.b.co.uk").Provider() != "b.co.uk" || Name("test").Provider() != "test" {
		t.Error("Provider")
	}
	if name.Unicode() != "a.bücher.test" || Name("xn--0.test").Unicode() != "xn--0.test" {
		t.Error("Unicode")
	}
}

// A name is a fixed point of parsing, and means the same octets to miekg/dns.
func FuzzParseName(f *testing.F) {
	f.Add(`A\.b\032.bücher.test.`)
	f.Add(`a(b;"c.test`)
	f.Fuzz(func(t *testing.T, text string) {
		name, err := ParseName(text)
		if err != nil {
			return
		}
		wire, err := name.AppendWire(nil)
		if err != nil {
			t.Fatal(err)
		}
		theirs, _, err := dns.UnpackDomainName(wire, 0)
		for _, spelling := range []string{string(name), name.FQDN(), theirs} {
			if again, _ := ParseName(spelling); again != name || err != nil {
				t.Errorf("%q: %q became %q (%v)", text, name, again, err)
			}
		}
	})
}

func TestShellWord(t *testing.T) {
	for text, want := range map[string]string{
		"_x.64/26.a-b.test": "_x.64/26.a-b.test", "a$b.test": "'a$b.test'", "*.test": "'*.test'", `a\'b.test`: `'a\039b.test'`,
	} {
		if name, err := ParseName(text); err != nil || name.ShellWord() != want {
			t.Errorf("%s: got %s, %v", text, name.ShellWord(), err)
		}
	}
}
