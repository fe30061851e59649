// Command lint checks the rule of this project that golangci-lint cannot: an if or
// a switch may declare variables before its condition, but may change nothing there.
// A reader who skims the conditions would miss the change.
//
//	if err := f(); err != nil {   // fine
//	if n++; n > limit {           // reported
//
// Usage:
//
//	go run ./internal/lint FOLDER...
package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

func main() { os.Exit(run(os.Args[1:], os.Stdout, os.Stderr)) }

// run returns the exit status: 1 if it reported a statement, and 2 if it could not check.
func run(folders []string, stdout, stderr io.Writer) (status int) {
	if len(folders) == 0 {
		fmt.Fprintln(stderr, "usage: lint FOLDER...")
		return 2
	}
	for _, folder := range folders {
		places, err := checkFolder(folder)
		if err != nil {
			fmt.Fprintln(stderr, err)
			return 2
		}
		for _, place := range places {
			fmt.Fprintf(stdout, "%s: put this statement on a line of its own, before the condition\n", place)
			status = 1
		}
	}
	return status
}

// checkFolder checks every Go file in and below a folder, whatever its build constraints.
func checkFolder(folder string) (places []token.Position, err error) {
	files := token.NewFileSet()
	err = filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || !strings.HasSuffix(path, ".go") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for node := range ast.Preorder(file) {
			if statement := initStatement(node); statement != nil && !isDeclaration(statement) {
				places = append(places, files.Position(statement.Pos()))
			}
		}
		return nil
	})
	return places, err
}

// initStatement returns the statement before the condition of an if or a switch, or nil.
func initStatement(node ast.Node) ast.Stmt {
	switch node := node.(type) {
	case *ast.IfStmt:
		return node.Init
	case *ast.SwitchStmt:
		return node.Init
	case *ast.TypeSwitchStmt:
		return node.Init
	}
	return nil
}

func isDeclaration(statement ast.Stmt) bool {
	assignment, ok := statement.(*ast.AssignStmt)
	return ok && assignment.Tok == token.DEFINE
}
