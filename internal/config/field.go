package config

import (
	"encoding"
	"errors"
	"fmt"
	"iter"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// field is one setting, or one section of settings, in a particular Config.
type field struct {
	key   string // dotted, from the struct at which the walk began
	tag   reflect.StructTag
	value reflect.Value
}

// children lists a struct's own keys, those of inline structs among them.
func children(section reflect.Value) []field {
	var fields []field
	for i := range section.NumField() {
		tag := section.Type().Field(i).Tag
		switch key := tag.Get("yaml"); key {
		case "", "-":
		case ",inline":
			fields = append(fields, children(section.Field(i))...)
		default:
			fields = append(fields, field{key, tag, section.Field(i)})
		}
	}
	return fields
}

// settings yields every field below a struct that is not itself a section.
func settings(section reflect.Value) iter.Seq[field] {
	return func(yield func(field) bool) {
		for _, child := range children(section) {
			if !isSection(child.value) {
				if !yield(child) {
					return
				}
				continue
			}
			for inner := range settings(child.value) {
				inner.key = child.key + "." + inner.key
				if !yield(inner) {
					return
				}
			}
		}
	}
}

func (c *Config) settings() iter.Seq[field] { return settings(reflect.ValueOf(c).Elem()) }

func isText(v reflect.Value) bool {
	return reflect.PointerTo(v.Type()).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

func isSection(v reflect.Value) bool { return v.Kind() == reflect.Struct && !isText(v) }
func isList(v reflect.Value) bool    { return v.Kind() == reflect.Slice && !isText(v) }

func joinKey(section, key string) string { return strings.Trim(section+"."+key, ".") }

// newWithDefaults returns a new value of a type, with its defaults set.
func newWithDefaults(t reflect.Type) reflect.Value {
	v := reflect.New(t).Elem()
	if !isSection(v) {
		return v
	}
	for f := range settings(v) {
		if text, found := f.tag.Lookup("default"); found {
			if err := setFromFlag(f.value, []string{text}); err != nil {
				panic(fmt.Sprintf("config: the default of %s: %v", f.key, err))
			}
		}
	}
	return v
}

// setFromFlag sets a field from each use of its flag. A list takes values split by
// commas, a map KEY=VALUE pairs, and anything else the last value.
func setFromFlag(v reflect.Value, uses []string) error {
	if !isList(v) && v.Kind() != reflect.Map {
		return setText(v, uses[len(uses)-1])
	}
	v.SetZero()
	if v.Type().Elem() != reflect.TypeFor[Phrase]() {
		uses = strings.Split(strings.Join(uses, ","), ",")
	}
	for _, word := range uses {
		// An unset shell variable must not quietly bring back the default.
		word = strings.TrimSpace(word)
		if word == "" {
			return errors.New("it is empty")
		}
		item := newWithDefaults(v.Type().Elem())
		if isList(v) {
			if err := setText(item, word); err != nil {
				return err
			}
			v.Set(reflect.Append(v, item))
			continue
		}
		keyText, itemText, found := strings.Cut(word, "=")
		if !found {
			return fmt.Errorf("%q is not of the form KEY=VALUE", word)
		}
		if err := setText(item, itemText); err != nil {
			return err
		}
		if err := setEntry(v, keyText, item); err != nil {
			return err
		}
	}
	return nil
}

func setEntry(m reflect.Value, keyText string, item reflect.Value) error {
	key := newWithDefaults(m.Type().Key())
	if err := setText(key, keyText); err != nil {
		return err
	}
	if m.IsNil() {
		m.Set(reflect.MakeMap(m.Type()))
	}
	m.SetMapIndex(key, item)
	return nil
}

// setText sets a single value, the same way from a file, a flag or a variable.
func setText(v reflect.Value, text string) error {
	switch target := v.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		return target.UnmarshalText([]byte(strings.TrimSpace(text)))
	case *time.Duration:
		var err error
		*target, err = ParseDuration(text)
		return err
	}
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
		return nil
	case v.Kind() == reflect.Pointer:
		v.Set(newWithDefaults(v.Type().Elem()).Addr())
		return setText(v.Elem(), text)
	case v.Kind() == reflect.Bool:
		return setBool(v, strings.TrimSpace(text))
	case v.CanInt(), v.CanUint(), v.CanFloat():
		return setNumber(v, strings.TrimSpace(text))
	}
	return errors.New("it needs keys and values, not a single value")
}

func setBool(v reflect.Value, text string) error {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		v.SetBool(true)
	case "false", "no", "off", "0":
		v.SetBool(false)
	default:
		return fmt.Errorf("%q is neither true nor false", text)
	}
	return nil
}

func setNumber(v reflect.Value, text string) error {
	if v.CanFloat() {
		number, err := strconv.ParseFloat(text, 64)
		if err != nil || !(number >= 0) || math.IsInf(number, 0) {
			return fmt.Errorf("%q is not a number of 0 or more", text)
		}
		v.SetFloat(number)
		return nil
	}
	number, err := strconv.ParseUint(strings.ReplaceAll(text, "_", ""), 10, 63)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return fmt.Errorf("%q is not a whole number of 0 or more", text)
	}
	switch {
	case err == nil && v.CanInt() && !v.OverflowInt(int64(number)):
		v.SetInt(int64(number))
	case err == nil && v.CanUint() && !v.OverflowUint(number):
		v.SetUint(number)
	default:
		return fmt.Errorf("%s is too large", text)
	}
	return nil
}
