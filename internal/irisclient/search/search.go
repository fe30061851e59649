package search

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/beevik/etree"
)

// Values holds what was given for each parameter, by its flag's name.
type Values map[string][]string

// search is one query of a registry type. Its arguments are in the order of its schema.
type search struct {
	name, element string
	arguments     []argument
}

// argument is one child of a query. The user gives one of its choices.
type argument struct {
	choices      []parameter
	optional     bool
	defaultValue string // the first choice's value if none is given
}

// parameter is a flag, and how its value becomes XML.
type parameter struct {
	flag     string
	write    writer
	repeated bool
}

// writer adds a parameter's value to a query.
type writer func(query *etree.Element, value string) error

func param(flag string, write writer) parameter { return parameter{flag: flag, write: write} }
func oneOf(choices ...[]parameter) argument     { return argument{choices: slices.Concat(choices...)} }
func required(choices ...parameter) argument    { return argument{choices: choices} }
func optional(choice parameter) argument {
	return argument{choices: []parameter{choice}, optional: true}
}

// Build returns a search of a registry type, which is named as [Usage] lists it
// or by its XML element.
func Build(registryType, name string, values Values) (*etree.Element, error) {
	searches := catalog[registryType]
	named := func(s search) bool { return strings.EqualFold(name, s.name) || strings.EqualFold(name, s.element) }
	i := slices.IndexFunc(searches, named)
	if i < 0 && slices.ContainsFunc(catalog["areg1"], named) && !slices.ContainsFunc(catalog["dreg2"], named) {
		return nil, fmt.Errorf("%s has no search %q: give --type areg1", registryType, name)
	}
	if len(searches) == 0 {
		return nil, fmt.Errorf("no searches are known for the registry type %q", registryType)
	} else if i < 0 {
		var names []string
		for _, s := range searches {
			names = append(names, s.name)
		}
		return nil, fmt.Errorf("%s has no search %q: choose from %s", registryType, name, strings.Join(names, ", "))
	}

	s, unused := searches[i], maps.Clone(values)
	query := etree.NewElement(s.element)
	query.CreateAttr("xmlns", urnPrefix+registryType)
	for _, arg := range s.arguments {
		if err := arg.write(query, unused); err != nil {
			return nil, fmt.Errorf("%s: %w", s.name, err)
		}
	}
	if len(unused) > 0 {
		return nil, fmt.Errorf("%s does not take --%s: it takes %s", s.name, slices.Min(slices.Collect(maps.Keys(unused))), s.usage())
	}
	return query, nil
}

// write adds the argument to a query, and removes its flag from values.
func (a argument) write(query *etree.Element, values Values) error {
	given := slices.DeleteFunc(slices.Clone(a.choices), func(p parameter) bool { return len(values[p.flag]) == 0 })
	switch {
	case len(given) > 1:
		return fmt.Errorf("give --%s or --%s, not both", given[0].flag, given[1].flag)
	case len(given) == 0 && a.defaultValue != "":
		return a.choices[0].write(query, a.defaultValue)
	case len(given) == 0 && a.optional:
		return nil
	case len(given) == 0:
		return fmt.Errorf("it needs %s", a.usage())
	case len(values[given[0].flag]) > 1 && !given[0].repeated:
		return fmt.Errorf("give --%s only once", given[0].flag)
	}
	for _, value := range values[given[0].flag] {
		value = strings.TrimSpace(value)
		if value == "" {
			return fmt.Errorf("--%s is empty", given[0].flag)
		}
		if err := given[0].write(query, value); err != nil {
			return fmt.Errorf("--%s: %w", given[0].flag, err)
		}
	}
	delete(values, given[0].flag)
	return nil
}

// Usage lists every search with its flags, a line for each.
func Usage() string {
	var text strings.Builder
	for _, registryType := range []string{"dreg2", "dreg1", "areg1"} {
		fmt.Fprintf(&text, "Searches of %s:\n", registryType)
		for _, s := range catalog[registryType] {
			fmt.Fprintf(&text, "  %-26s %s\n", s.name, s.usage())
		}
	}
	return text.String()
}

func (s search) usage() string {
	var arguments []string
	for _, arg := range s.arguments {
		arguments = append(arguments, arg.usage())
	}
	return strings.Join(arguments, " ")
}

func (a argument) usage() string {
	var flags []string
	for _, choice := range a.choices {
		flags = append(flags, "--"+choice.flag)
	}
	if a.optional || a.defaultValue != "" {
		return "[" + strings.Join(flags, "|") + "]"
	}
	return strings.Join(flags, "|")
}
