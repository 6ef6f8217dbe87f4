package triage

import (
	"bytes"
	"context"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"testsearch/internal/gotest/testid"
)

// gauges are the names by which a test measures memory or time.
var gauges = []string{"AllocsPerRun", "AllocsPerOp", "AllocedBytesPerOp", "NsPerOp", "ReadMemStats", "Since"}

// failsWithoutSwitches reports whether the witness fails in a plain build too.
// Switches make values escape and calls slower, which can fail a sound test.
func (x *search) failsWithoutSwitches(ctx context.Context) (_ bool, err error) {
	if x.w.current == x.switched && !x.w.failsPlain {
		x.w.failsPlain, err = x.failsIn(ctx, x.shop.Plain(nil, false))
		return x.w.failsPlain, err
	}
	return true, nil
}

// measures reports whether a failing test may measure memory or time. Switches
// can push such a test over its limit, and a harmless change put back bring it under.
func (s *triageRun) measures(f *failure) bool {
	if s.measuring[f.pkg] == nil {
		s.measuring[f.pkg] = measuringFunctions(f.pkg.Dir)
	}
	return s.measuring[f.pkg][testid.TopLevel(f.name)]
}

// measuringFunctions returns the functions in a folder's test files that name a
// gauge, or name one that does.
func measuringFunctions(dir string) map[string]bool {
	var texts [][]byte
	entries, _ := os.ReadDir(dir) // The package has been built from it.
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), "_test.go") {
			text, _ := os.ReadFile(filepath.Join(dir, entry.Name()))
			texts = append(texts, text)
		}
	}
	measuring := map[string]bool{}
	all := bytes.Join(texts, nil)
	if !slices.ContainsFunc(gauges, func(name string) bool { return bytes.Contains(all, []byte(name)) }) {
		return measuring
	}
	usersOf := map[string][]string{}
	for _, text := range texts {
		file, _ := parser.ParseFile(token.NewFileSet(), "", text, parser.SkipObjectResolution)
		for _, decl := range file.Decls {
			if fn, ok := decl.(*ast.FuncDecl); ok {
				for n := range ast.Preorder(fn) {
					if name, ok := n.(*ast.Ident); ok {
						usersOf[name.Name] = append(usersOf[name.Name], fn.Name.Name)
					}
				}
			}
		}
	}
	var mark func(name string)
	mark = func(name string) {
		for _, user := range usersOf[name] {
			if !measuring[user] {
				measuring[user] = true
				mark(user)
			}
		}
	}
	for _, name := range gauges {
		mark(name)
	}
	return measuring
}
