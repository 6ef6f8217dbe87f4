// Package faults makes seeded edits to a module's source for benchmarks: faults
// of the kind that people make, and edits that change nothing.
//
// It works on syntax alone, so a fault may not compile, or may go unnoticed by
// the tests. A benchmark tries faults until one makes a test fail.
package faults

import (
	"bytes"
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A Module is the source that can be edited: no tests, and no generated files.
type Module struct {
	Dir   string
	files []*file
}

type file struct {
	path   string // from the module's root, with slashes
	text   []byte
	syntax *ast.File
	fset   *token.FileSet
}

// An Edit is one change to one file.
type Edit struct {
	Kind     string // such as "comparison"
	File     string // from the module's root, with slashes
	Line     int    // in the original file
	Function string // the one that holds it, as "Name" or "Type.Name"; empty outside functions

	splices []splice
}

type splice struct {
	start, end int
	text       string
}

// Load parses the Go files of a module that build on this machine.
func Load(dir string) (*Module, error) {
	m := &Module{Dir: dir}
	err := fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == "." {
			return err
		}
		name, full := entry.Name(), filepath.Join(dir, path)
		if entry.IsDir() {
			ignored := strings.ContainsAny(name[:1], "._") || name == "testdata" || name == "vendor"
			if _, err := os.Stat(filepath.Join(full, "go.mod")); err == nil || ignored {
				return fs.SkipDir
			}
			return nil
		}
		builds, _ := build.Default.MatchFile(filepath.Dir(full), name)
		if !builds || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return nil
		}
		f := &file{path: path, fset: token.NewFileSet()}
		if f.text, err = os.ReadFile(full); err != nil {
			return err
		}
		f.syntax, err = parser.ParseFile(f.fset, full, f.text, parser.ParseComments)
		if err == nil && !ast.IsGenerated(f.syntax) {
			m.files = append(m.files, f)
		}
		return err
	})
	return m, err
}

// Keep leaves only the wanted files open to edits.
func (m *Module) Keep(wanted func(path string) bool) {
	m.files = slices.DeleteFunc(m.files, func(f *file) bool { return !wanted(f.path) })
}

// Write applies the edits to the original files, and writes the results to disk.
// With no edits it restores the originals.
func (m *Module) Write(edits ...Edit) error {
	for _, f := range m.files {
		name, text := filepath.Join(m.Dir, f.path), f.with(edits, len(f.text))
		if current, _ := os.ReadFile(name); !bytes.Equal(current, text) {
			if err := os.WriteFile(name, text, 0o644); err != nil {
				return err
			}
		}
	}
	return nil
}

// LineOf returns the line that an edit is on once all the edits are made.
func (m *Module) LineOf(edit Edit, all []Edit) int {
	f := m.files[slices.IndexFunc(m.files, func(f *file) bool { return f.path == edit.File })]
	return 1 + bytes.Count(f.with(all, edit.splices[0].start), []byte("\n"))
}

// with returns the file up to an offset of the original, with the edits made.
func (f *file) with(edits []Edit, end int) []byte {
	var splices []splice
	for _, e := range edits {
		for _, s := range e.splices {
			if e.File == f.path && s.end <= end {
				splices = append(splices, s)
			}
		}
	}
	slices.SortStableFunc(splices, func(a, b splice) int { return a.start + a.end - b.start - b.end })
	var out []byte
	done := 0
	for _, s := range splices {
		out, done = append(append(out, f.text[done:s.start]...), s.text...), s.end
	}
	return append(out, f.text[done:end]...)
}

// clashes reports whether two edits cannot both be made.
func (e Edit) clashes(other Edit) bool {
	if e.File != other.File {
		return false
	}
	for _, a := range e.splices {
		for _, b := range other.splices {
			if a.start < b.end && b.start < a.end || a.start == b.start && a.end == b.end {
				return true
			}
		}
	}
	return false
}

// An editor collects the edits that can be made to one declaration.
type editor struct {
	*file
	function string
	edits    []Edit
}

// collect calls visit with each node of each declaration, and its parent.
func (m *Module) collect(visit func(e *editor, n, parent ast.Node)) []Edit {
	var edits []Edit
	for _, f := range m.files {
		for _, d := range f.syntax.Decls {
			e := &editor{file: f, function: functionName(d)}
			ast.PreorderStack(d, []ast.Node{f.syntax}, func(n ast.Node, stack []ast.Node) bool {
				visit(e, n, stack[len(stack)-1])
				return true
			})
			edits = append(edits, e.edits...)
		}
	}
	return edits
}

func functionName(d ast.Decl) string {
	fn, ok := d.(*ast.FuncDecl)
	if !ok {
		return ""
	}
	if fn.Recv != nil {
		for n := range ast.Preorder(fn.Recv.List[0].Type) {
			if receiver, ok := n.(*ast.Ident); ok {
				return receiver.Name + "." + fn.Name.Name
			}
		}
	}
	return fn.Name.Name
}

func (e *editor) offset(p token.Pos) int { return e.fset.File(p).Offset(p) }

func (e *editor) source(n ast.Node) string {
	return string(e.text[e.offset(n.Pos()):e.offset(n.End())])
}

func (e *editor) splice(from, to token.Pos, text string) splice {
	return splice{e.offset(from), e.offset(to), text}
}

func (e *editor) add(kind string, splices ...splice) {
	line := 1 + bytes.Count(e.text[:splices[0].start], []byte("\n"))
	e.edits = append(e.edits, Edit{Kind: kind, File: e.path, Line: line, Function: e.function, splices: splices})
}

func (e *editor) replace(kind string, n ast.Node, text string) {
	e.add(kind, e.splice(n.Pos(), n.End(), text))
}

// inList reports whether a node is one of a list of statements.
func inList(n, parent ast.Node) bool {
	switch n.(type) {
	case *ast.CaseClause, *ast.CommClause:
		return false
	}
	statement, _ := n.(ast.Stmt)
	switch parent := parent.(type) {
	case *ast.BlockStmt:
		return true
	case *ast.CaseClause:
		return slices.Contains(parent.Body, statement)
	}
	return false
}
