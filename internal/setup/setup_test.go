package setup

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/registry"
)

func TestTheManualsAlertingExamples(t *testing.T) {
	manual, err := os.ReadFile("../../docs/alerts.md")
	if err != nil {
		t.Fatal(err)
	}
	dir, examples := t.TempDir(), regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllSubmatch(manual, -1)
	var first *config.Config
	for i, example := range examples {
		c, err := config.Parse(filepath.Join(dir, "a.yml"), example[1], nil)
		if err != nil {
			t.Fatal(err)
		} else if i == 0 {
			first = c
		}
	}

	// The secret is missed only by those who need it.
	if _, err := Events(first); err == nil || !strings.HasPrefix(err.Error(), "alerts.receivers[1].secret_file: ") {
		t.Errorf("without the secret: %v", err)
	}
	if err := os.WriteFile(filepath.Join(dir, "hook.secret"), []byte("\ufeffwhsec_MDEyMzQ1Njc4OWFiY2RlZg==\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	events, err := Events(first)
	if err != nil {
		t.Fatal(err)
	}
	if hook, _ := events.Receivers[1].To.(alerts.Webhook); string(hook.Key) != "0123456789abcdef" || !events.Policy.Reviewed {
		t.Errorf("got %+v", events)
	}
}

func TestIRISDefaultsAreTheLibrarys(t *testing.T) {
	got := IRIS(config.Default(), nil)
	if got.Limits != iris.DefaultLimits() || got.Policy != (registry.Policy{}) || !reflect.DeepEqual(got.TransportLimits, iris.DefaultTransportLimits()) {
		t.Errorf("got %+v", got)
	}
}

func TestABadSourceIsRefusedWithItsLine(t *testing.T) {
	file := filepath.Join(t.TempDir(), "a.yml")
	if err := os.WriteFile(file, []byte("sources:\n- location: a.zone\n- {location: b.csv, separator: dash}\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(file, nil); err == nil || !strings.Contains(err.Error(), "a.yml:3: sources[1]: --separator") {
		t.Errorf("got %v", err)
	}
}
