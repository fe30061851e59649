package configs_test

import (
	"os"
	"regexp"
	"testing"

	"github.com/lamewatch/lamewatch/internal/config"
)

func TestExampleUsesTheStandardPorts(t *testing.T) {
	c, err := config.Load("lamewatch.yml", nil)
	if err != nil {
		t.Fatal(err)
	}
	if l := c.IRISListen; l.LWZ != ":715" || l.XPC != ":713" || l.BEEP != ":702" {
		t.Errorf("got %+v", l)
	}
}

func TestCommentedSettingsAreValid(t *testing.T) {
	text, err := os.ReadFile("lamewatch.yml")
	if err != nil {
		t.Fatal(err)
	}
	c, err := config.Parse("lamewatch.yml", regexp.MustCompile(`(?m)^( +)#([a-z-]|  )`).ReplaceAll(text, []byte("$1$2")), nil)
	if err != nil {
		t.Fatal(err)
	}
	if len(c.Sources) < 2 || len(c.Prober.Exclude) == 0 {
		t.Errorf("the commented settings were not read: %+v", c)
	}
}
