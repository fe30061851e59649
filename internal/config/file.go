package config

import (
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/ast"
)

// maxNodes stops a small file of nested aliases from expanding without end.
const maxNodes = 1_000_000

// fileDecoder fills a Config from YAML's syntax tree. Unlike the library's own
// decoder it reads values exactly as flags are read, and knows the line of each.
type fileDecoder struct {
	name    string
	places  map[string]string // where each key was set
	anchors map[string]ast.Node
	nodes   int
}

// relativePath is a value that may be a path relative to the configuration file.
type relativePath interface{ resolveFrom(folder string) }

func (p *Path) resolveFrom(folder string) {
	if *p != "" && !filepath.IsAbs(string(*p)) {
		*p = Path(filepath.Join(folder, string(*p)))
	}
}

func (d *fileDecoder) decodeFile(text []byte, c *Config) error {
	file, err := parseYAML(d.name, text)
	if err != nil {
		return err
	}
	documents := slices.DeleteFunc(file.Docs, func(doc *ast.DocumentNode) bool {
		return doc.Body == nil || doc.Body.Type() == ast.DirectiveType
	})
	switch len(documents) {
	case 0:
		return nil
	case 1:
		return d.decode(documents[0].Body, reflect.ValueOf(c).Elem(), "")
	}
	return d.errorAt(documents[1].Body, "", errors.New("the file holds more than one YAML document"))
}

func (d *fileDecoder) placeOf(node ast.Node) string {
	return fmt.Sprintf("%s:%d", d.name, node.GetToken().Position.Line)
}

func (d *fileDecoder) errorAt(node ast.Node, key string, err error) error {
	if err == nil {
		return nil
	}
	return &Error{Place: d.placeOf(node), Key: key, Err: err}
}

func (d *fileDecoder) decode(node ast.Node, v reflect.Value, key string) error {
	d.nodes++
	if d.nodes > maxNodes {
		return d.errorAt(node, "", fmt.Errorf("the file has more than %d values", maxNodes))
	}
	switch n := node.(type) {
	case *ast.NullNode:
		return nil
	case *ast.TagNode:
		return d.decode(n.Value, v, key)
	case *ast.AnchorNode:
		// Named only afterwards, so that it cannot refer to itself.
		defer func() { d.anchors[n.Name.GetToken().Value] = n.Value }()
		return d.decode(n.Value, v, key)
	case *ast.AliasNode:
		if target, found := d.anchors[n.Value.GetToken().Value]; found {
			return d.decode(target, v, key)
		}
		return d.errorAt(node, key, fmt.Errorf("no anchor is named %q", n.Value.GetToken().Value))
	}
	switch {
	case v.Kind() == reflect.Pointer:
		v.Set(newWithDefaults(v.Type().Elem()).Addr())
		return d.decode(node, v.Elem(), key)
	case isList(v):
		return d.decodeList(node, v, key)
	case isSection(v), v.Kind() == reflect.Map:
		return d.decodeMapping(node, v, key)
	}
	return d.errorAt(node, key, d.decodeScalar(node, v))
}

func (d *fileDecoder) decodeScalar(node ast.Node, v reflect.Value) error {
	var text string
	switch n := node.(type) {
	case *ast.LiteralNode:
		text = n.Value.Value
	case ast.ScalarNode:
		text = n.GetToken().Value
	case ast.MapNode: // as the parser takes 127.0.0.1:53 to be, in a list inside braces
		return errors.New("it takes a single value: put one that holds a colon in quotes")
	default:
		return errors.New("it takes a single value")
	}
	if err := setText(v, text); err != nil {
		return err
	}
	if path, ok := reflect.TypeAssert[relativePath](v.Addr()); ok {
		path.resolveFrom(filepath.Dir(d.name))
	}
	return nil
}

// itemsOf takes a lone value as a list of one.
func itemsOf(node ast.Node) []ast.Node {
	if sequence, ok := node.(*ast.SequenceNode); ok {
		return sequence.Values
	}
	return []ast.Node{node}
}

func (d *fileDecoder) decodeList(node ast.Node, v reflect.Value, key string) error {
	v.SetZero()
	for i, itemNode := range itemsOf(node) {
		item, itemKey := newWithDefaults(v.Type().Elem()), fmt.Sprintf("%s[%d]", key, i)
		if itemNode.Type() == ast.NullType {
			return d.errorAt(itemNode, itemKey, errors.New("it is empty"))
		}
		d.places[itemKey] = d.placeOf(itemNode)
		if err := d.decode(itemNode, item, itemKey); err != nil {
			return err
		}
		v.Set(reflect.Append(v, item))
	}
	return nil
}

func (d *fileDecoder) decodeMapping(node ast.Node, v reflect.Value, key string) error {
	mapping, ok := node.(ast.MapNode)
	if !ok {
		return d.errorAt(node, key, errors.New(`expected lines of the form "key: value"`))
	}
	// A mapping's own keys beat merged ones, wherever "<<" stands.
	for pairs := mapping.MapRange(); pairs.Next(); {
		if pairs.Key().IsMergeKey() {
			if err := d.merge(pairs.Value(), v, key); err != nil {
				return err
			}
		}
	}
	for pairs := mapping.MapRange(); pairs.Next(); {
		if !pairs.Key().IsMergeKey() {
			if err := d.decodePair(pairs.Key(), pairs.Value(), v, key); err != nil {
				return err
			}
		}
	}
	return nil
}

// merge takes one mapping, or a list in which the earlier beat the later.
func (d *fileDecoder) merge(node ast.Node, v reflect.Value, key string) error {
	for _, mapping := range slices.Backward(itemsOf(node)) {
		if err := d.decode(mapping, v, key); err != nil {
			return err
		}
	}
	return nil
}

func (d *fileDecoder) decodePair(keyNode ast.MapKeyNode, valueNode ast.Node, v reflect.Value, section string) error {
	name := keyNode.GetToken().Value
	key := joinKey(section, name)
	d.places[key] = d.placeOf(keyNode)
	if v.Kind() == reflect.Map {
		item := newWithDefaults(v.Type().Elem())
		if valueNode.Type() == ast.NullType {
			return d.errorAt(keyNode, key, errors.New("it is empty"))
		}
		if err := d.decode(valueNode, item, key); err != nil {
			return err
		}
		return d.errorAt(keyNode, section, setEntry(v, name, item))
	}
	var known []string
	for _, child := range children(v) {
		if child.key == name {
			return d.decode(valueNode, child.value, key)
		}
		known = append(known, child.key)
	}
	return d.errorAt(keyNode, section, fmt.Errorf("unknown key %q: %s", name, suggest(name, known)))
}

// suggest names the key that was probably meant, or else the keys that would do.
func suggest(name string, known []string) string {
	squash := strings.NewReplacer("-", "", "_", "", " ", "")
	alike := func(key string) bool {
		return strings.EqualFold(strings.TrimSuffix(squash.Replace(key), "s"), strings.TrimSuffix(squash.Replace(name), "s"))
	}
	if i := slices.IndexFunc(known, alike); i >= 0 {
		return fmt.Sprintf("did you mean %q?", known[i])
	}
	if longer := slices.DeleteFunc(slices.Clone(known), func(key string) bool { return !strings.HasPrefix(key, name+"_") }); len(longer) == 1 {
		return fmt.Sprintf("did you mean %q?", longer[0])
	}
	for f := range new(Config).settings() {
		if section, key, nested := strings.Cut(f.key, "."); nested && alike(key) {
			return fmt.Sprintf("did you mean %q in the section %q?", key, section)
		}
	}
	return "choose from " + strings.Join(known, ", ")
}
