package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/ast"
)

// Overrides are the settings given outside the file, by key.
type Overrides map[string]Override

// Override is a setting from a flag or a variable.
type Override struct {
	Place  string   // the flag or the variable
	Values []string // one for each use of the flag

	Variable *Override // for a flag that adds to the setting: the variable, which applies first
}

// Under returns the overrides of the named sections and keys.
func (o Overrides) Under(keys ...string) Overrides {
	under := maps.Clone(o)
	maps.DeleteFunc(under, func(key string, _ Override) bool { return !isUnder(key, keys) })
	return under
}

func isUnder(key string, sections []string) bool {
	return slices.ContainsFunc(sections, func(section string) bool { return strings.HasPrefix(key+".", section+".") })
}

// Default returns the settings that apply when none is given.
func Default() *Config {
	c := new(Config)
	reflect.ValueOf(c).Elem().Set(newWithDefaults(reflect.TypeFor[Config]()))
	return c
}

// Check is a rule that only the package which uses a setting knows. It returns the
// key at fault, to which loading adds where it was set.
type Check func(*Config) *Error

// Load reads a file, unless its name is empty, and applies the overrides. Every
// error is an [*Error].
func Load(file string, overrides Overrides, checks ...Check) (*Config, error) {
	var text []byte
	if file != "" {
		var err error
		text, err = readText(file)
		if err != nil {
			return nil, &Error{Err: fmt.Errorf("read the configuration: %w", err)}
		}
	}
	return Parse(file, text, overrides, checks...)
}

// Parse is [Load] for a file that has been read already.
func Parse(file string, text []byte, overrides Overrides, checks ...Check) (*Config, error) {
	c := Default()
	decoder := fileDecoder{name: file, places: map[string]string{}, anchors: map[string]ast.Node{}}
	if err := decoder.decodeFile(text, c); err != nil {
		return nil, err
	}
	if err := c.override(overrides); err != nil {
		return nil, err
	}
	if err := validateAll(reflect.ValueOf(c).Elem(), ""); err != nil {
		return nil, locate(err, overrides, decoder.places)
	}
	for _, check := range checks {
		if err := check(c); err != nil {
			return nil, locate(err, overrides, decoder.places)
		}
	}
	return c, nil
}

// With returns a copy of the settings with more overrides applied. It checks only
// the sections that they touch.
func (c *Config) With(overrides Overrides) (*Config, error) {
	changed := new(*c) // overrides replace lists and maps, so the two may share them
	if err := changed.override(overrides); err != nil {
		return nil, err
	}
	for _, section := range children(reflect.ValueOf(changed).Elem()) {
		if len(overrides.Under(section.key)) == 0 {
			continue
		}
		if err := validateAll(section.value, section.key); err != nil {
			return nil, locate(err, overrides, nil)
		}
	}
	return changed, nil
}

func (c *Config) override(overrides Overrides) error {
	for f := range c.settings() {
		if override, found := overrides[f.key]; found {
			if err := c.overrideField(f, override); err != nil {
				return err
			}
		}
	}
	c.clearOverriddenSourceOptions(overrides)
	return nil
}

func (c *Config) overrideField(f field, override Override) error {
	if override.Variable != nil {
		if err := c.overrideField(f, *override.Variable); err != nil {
			return err
		}
	}
	before := c.Prober
	if err := setFromFlag(f.value, override.Values); err != nil {
		return &Error{Place: override.Place, Err: err}
	}
	c.Prober.keepRestriction(f.key, &before)
	return nil
}

// locate adds where the key at fault was set. One that is missing has no place, but its section may.
func locate(err *Error, overrides Overrides, lines map[string]string) error {
	if override, found := overrides[err.Key]; found {
		return &Error{Place: override.Place, Err: err.Err}
	}
	for key := err.Key; key != "" && err.Place == ""; key = key[:max(0, strings.LastIndexAny(key, ".["))] {
		err.Place = lines[key]
	}
	return err
}

// validateAll applies every validate method, the innermost first.
func validateAll(v reflect.Value, key string) *Error {
	switch {
	case v.Kind() == reflect.Pointer && !v.IsNil():
		return validateAll(v.Elem(), key)
	case isList(v):
		for i := range v.Len() {
			if err := validateAll(v.Index(i), fmt.Sprintf("%s[%d]", key, i)); err != nil {
				return err
			}
		}
	case isSection(v):
		return validateSection(v, key)
	}
	return nil
}

func validateSection(v reflect.Value, key string) *Error {
	for i := range v.NumField() {
		if name := v.Type().Field(i).Tag.Get("yaml"); name != "" && name != "-" {
			if err := validateAll(v.Field(i), joinKey(key, strings.TrimSuffix(name, ",inline"))); err != nil {
				return err
			}
		}
	}
	section, ok := reflect.TypeAssert[validator](v.Addr())
	if !ok {
		return nil
	}
	err := section.validate()
	if err == nil {
		return nil
	}
	keyErr, _ := errors.AsType[*Error](err)
	keyErr = cmp.Or(keyErr, &Error{Err: err})
	return &Error{Key: joinKey(key, keyErr.Key), Err: keyErr.Err}
}

// Reloaded returns the settings to use after a reload gave next, and the keys
// that keep their present values in it because changing them takes a restart.
func (c *Config) Reloaded(next *Config) (merged *Config, needRestart []string) {
	merged = new(*next)
	present := slices.Collect(c.settings())
	for i, f := range slices.Collect(merged.settings()) {
		if f.tag.Get("restart") != "" && !reflect.DeepEqual(f.value.Interface(), present[i].value.Interface()) {
			f.value.Set(present[i].value)
			needRestart = append(needRestart, f.key)
		}
	}
	return merged, needRestart
}
