// Package jsonmerge lets a program rewrite a JSON record without losing the
// members that a later version of it has added.
package jsonmerge

import (
	"bytes"
	"encoding/json"
	"slices"
)

// Marshal encodes a record that replaces the text old, which may be nil. Members of
// old that T lacks are kept at the top level, and inside any object or array item
// that has not changed. Those of a part that has changed described its old value,
// so they go with it.
func Marshal[T any](record *T, old []byte) ([]byte, error) {
	text, err := json.Marshal(record)
	if err != nil || old == nil || understood[T](old) {
		return text, err
	}
	var decoded T
	if err := json.Unmarshal(old, &decoded); err != nil {
		return nil, err
	}
	known, err := json.Marshal(&decoded)
	if err != nil {
		return nil, err
	}
	return merge(old, known, text, true), nil
}

// understood reports whether T has a place for every member of a text.
func understood[T any](text []byte) bool {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	return decoder.Decode(new(T)) == nil
}

type (
	object = map[string]json.RawMessage
	array  = []json.RawMessage
)

// merge takes three forms of one value: as stored, as far as this version
// understands that, and as this version would now write it.
func merge(old, known, next json.RawMessage, top bool) json.RawMessage {
	if bytes.Equal(known, next) {
		return old
	}
	if old, known, next, ok := decodeAll[object](old, known, next); ok {
		for name, value := range old {
			switch {
			case known[name] != nil && next[name] != nil:
				next[name] = merge(value, known[name], next[name], false)
			case known[name] == nil && next[name] == nil && top:
				next[name] = value
			}
		}
		return encode(next)
	}
	if old, known, next, ok := decodeAll[array](old, known, next); ok && len(old) == len(known) {
		for i, item := range next {
			if same := slices.IndexFunc(known, func(k json.RawMessage) bool { return bytes.Equal(k, item) }); same >= 0 {
				next[i] = old[same]
			}
		}
		return encode(next)
	}
	return next
}

func decodeAll[T object | array](a, b, c []byte) (x, y, z T, ok bool) {
	ok = json.Unmarshal(a, &x) == nil && json.Unmarshal(b, &y) == nil && json.Unmarshal(c, &z) == nil
	return x, y, z, ok && z != nil
}

func encode[T object | array](value T) json.RawMessage {
	text, _ := json.Marshal(value) // its parts have just been parsed
	return text
}
