package config

import (
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
)

func TestManualNamesEveryKey(t *testing.T) {
	manual := testenv.Manual(t)
	var walk func(section reflect.Value, path string)
	walk = func(section reflect.Value, path string) {
		for _, f := range children(section) {
			if !regexp.MustCompile("[`. {]" + f.key + "[`.:]|\n" + f.key + ":").MatchString(manual) {
				t.Errorf("docs/ does not name the key %s", joinKey(path, f.key))
			}
			inner := f.value
			if isList(inner) || inner.Kind() == reflect.Pointer {
				inner = newWithDefaults(inner.Type().Elem())
			}
			if isSection(inner) {
				walk(inner, joinKey(path, f.key))
			}
		}
	}
	walk(reflect.ValueOf(Default()).Elem(), "")
}

func TestExamplesInTheManualAreValid(t *testing.T) {
	blocks := strings.Split(testenv.Manual(t), "```yaml\n")[1:]
	if len(blocks) == 0 {
		t.Fatal("the manual has no examples")
	}
	for _, block := range blocks {
		example, _, _ := strings.Cut(block, "```")
		if _, err := Parse("example", []byte(example), nil); err != nil {
			t.Errorf("%v in:\n%s", err, example)
		}
	}
}
