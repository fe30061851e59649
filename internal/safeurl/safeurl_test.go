package safeurl_test

import (
	"regexp"
	"testing"

	"github.com/lamewatch/lamewatch/internal/safeurl"
)

func TestName(t *testing.T) {
	hash := regexp.MustCompile(`[0-9a-f]{6}$`)
	for url, want := range map[string]string{
		"https://nic.test:8443/zone":                "https://nic.test:8443/zone",
		"https://token@nic.test/zone":               "https://nic.test/zone",
		"https://ann@nic.test:se/c#r@t@nic.test/z":  "https://nic.test/z",
		"https://ann:sec?ret@nic.test/zone":         "https://nic.test/zone",
		"https://nic.test/zone?user=ann@nic.test":   "https://nic.test/zone?hidden-",
		"https://ann:secret@nic.test/zone?key=1234": "https://nic.test/zone?hidden-",
	} {
		got := safeurl.Name(url)
		if hash.ReplaceAllString(got, "") != want || safeurl.Name(got) != got {
			t.Errorf("%s is named %s, and then %s; want %s", url, got, safeurl.Name(got), want)
		}
	}
	if a := safeurl.Name("https://nic.test/?zone=a"); a == safeurl.Name("https://nic.test/?zone=b") {
		t.Errorf("two sources are named %s", a)
	}
}
