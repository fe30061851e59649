package config

import (
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// AddFlags gives a command the flags of the named sections and keys, such as
// "prober" or "sweep.deep".
func AddFlags(flags *pflag.FlagSet, keys ...string) {
	quoteValueName := strings.NewReplacer("<", "`", ">", "`")
	for f := range Default().settings() {
		name := f.tag.Get("flag")
		if name == "" || !isUnder(f.key, keys) {
			continue
		}
		value := &flagValue{key: f.key, kind: f.value.Kind()}
		flag := flags.VarPF(value, name, "", quoteValueName.Replace(f.tag.Get("usage")))
		flag.DefValue = f.tag.Get("default")
		if value.kind == reflect.Bool {
			flag.NoOptDefVal = "true"
		}
	}
}

// flagValue only collects text, which is read along with the other settings.
type flagValue struct {
	key  string
	kind reflect.Kind
	uses []string
}

func (v *flagValue) Set(text string) error {
	v.uses = append(v.uses, text)
	return nil
}

func (v *flagValue) String() string { return strings.Join(v.uses, ",") }

func (v *flagValue) Type() string {
	if v.kind == reflect.Bool {
		return "bool"
	}
	return "value"
}

// Given collects the overrides from parsed flags and from the environment. An
// empty variable counts as unset.
func Given(flags *pflag.FlagSet, getenv func(string) string) Overrides {
	overrides := Overrides{}
	for f := range Default().settings() {
		if flag := f.tag.Get("flag"); flag != "" && getenv(variableName(flag)) != "" {
			overrides[f.key] = Override{Place: variableName(flag), Values: []string{getenv(variableName(flag))}}
		}
	}
	flags.Visit(func(flag *pflag.Flag) {
		value, ok := flag.Value.(*flagValue)
		if !ok {
			return
		}
		given := Override{Place: "--" + flag.Name, Values: value.uses}
		if variable, found := overrides[value.key]; found && isRestriction(value.key) {
			given.Variable = &variable
		}
		overrides[value.key] = given
	})
	return overrides
}

// IsVariable reports whether an environment variable gives a setting.
func IsVariable(name string) bool {
	for f := range Default().settings() {
		if flag := f.tag.Get("flag"); flag != "" && variableName(flag) == name {
			return true
		}
	}
	return false
}

func variableName(flag string) string {
	return "LAMEWATCH_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// Sections lists the top-level keys, except those named.
func Sections(except ...string) (keys []string) {
	for _, f := range children(reflect.ValueOf(Default()).Elem()) {
		if !slices.Contains(except, f.key) {
			keys = append(keys, f.key)
		}
	}
	return keys
}

// Listeners lists the keys of the addresses that the agent listens on by default.
func Listeners() (keys []string) {
	for f := range Default().settings() {
		if f.value.Type() == reflect.TypeFor[Listen]() && !f.value.IsZero() {
			keys = append(keys, f.key)
		}
	}
	return keys
}
