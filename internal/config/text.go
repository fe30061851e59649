package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/lamewatch/lamewatch/internal/textfile"
)

// largestFile leaves room for an exclusion list of a hundred thousand entries.
const largestFile = 4 << 20

func readText(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	saved, err := io.ReadAll(io.LimitReader(file, largestFile+1))
	if err != nil {
		return nil, err
	}
	if len(saved) > largestFile {
		return nil, fmt.Errorf("%s is larger than %d MiB", path, largestFile>>20)
	}
	text, err := textfile.Decode(saved)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	// If it is still being written, it would otherwise undo every setting, the exclusions too.
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, fmt.Errorf("%s is empty", path)
	}
	return text, nil
}

// layoutPart matches what comes before a line's value: indentation, dashes and key.
var layoutPart = regexp.MustCompile(`(?m)^[ \x{a0}-]*(\w+:[ \x{a0}]*)?`)

// deepestNesting is far beyond any setting's. The parser's cost grows with the square of the depth.
const deepestNesting = 32

func parseYAML(name string, text []byte) (*ast.File, error) {
	// Text pasted from a web page has no-break spaces, which YAML takes for letters.
	tokens := lexer.Tokenize(layoutPart.ReplaceAllStringFunc(string(text), strings.NewReplacer("\u00a0", " ").Replace))
	errorAt := func(t *token.Token, message string) error {
		return &Error{Place: fmt.Sprintf("%s:%d", name, t.Position.Line), Err: errors.New(message)}
	}
	if t := tooDeep(tokens); t != nil {
		return nil, errorAt(t, fmt.Sprintf("values are nested more than %d deep", deepestNesting))
	}
	file, err := parser.Parse(tokens, 0)
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		return nil, errorAt(syntax.GetToken(), explainSyntaxError(syntax.GetMessage()))
	} else if err != nil {
		return nil, &Error{Place: name, Err: err}
	}
	return file, nil
}

func tooDeep(tokens token.Tokens) *token.Token {
	brackets, dashes := 0, 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		}
		dashes++
		if t.Type != token.SequenceEntryType {
			dashes = 0
		}
		if max(brackets, dashes) > deepestNesting {
			return t
		}
	}
	return nil
}

// explainSyntaxError turns the parser's words on the most common mistakes into what to do.
func explainSyntaxError(message string) string {
	message, _, _ = strings.Cut(message, "\n")
	switch {
	case strings.Contains(message, "'\t'"), strings.Contains(message, `'\t'`), strings.Contains(message, "tab character"):
		return "YAML is indented with spaces, not tabs"
	case strings.HasPrefix(message, "'`'"):
		return "'`' is a reserved character: remove any Markdown fence around the text"
	case strings.Contains(message, "reserved character"):
		return message + ": put the value in quotes"
	}
	return message
}
