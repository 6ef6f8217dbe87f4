package codetree

import (
	"fmt"
	"iter"
	"slices"
	"sort"
	"strings"
)

// A Symbol is a declaration in its place in the tree.
type Symbol struct {
	*Decl
	File    *File
	Node    *Node     // nil in a test file
	Members []*Symbol // a type's own methods
	Owner   *Symbol   // a method's type; nil if that is not in the build
}

// Name returns the declaration's name, with its receiver: "Cart.Add".
func (s *Symbol) Name() string { return s.File.Blocks[s.Block].Name }

// QualifiedName returns the name with its package's: "cart.Cart.Add".
func (s *Symbol) QualifiedName() string { return s.File.PackageName + "." + s.Name() }

// FullName returns the name with its package's import path: "shop/cart.Cart.Add".
func (s *Symbol) FullName() string {
	if s.File.IsExternalTest() {
		return s.File.Package.ImportPath + "_test." + s.Name()
	}
	return s.File.Package.ImportPath + "." + s.Name()
}

// Span returns where the declaration stands in its file.
func (s *Symbol) Span() Span { return s.File.Blocks[s.Block].Span }

// ID returns the id that the declaration has, or would have outside a test file.
func (s *Symbol) ID() string { return s.File.Path + ":" + s.File.Blocks[s.Block].Key }

// Symbol returns the declaration that n is or lies in, or nil above those.
func (n *Node) Symbol() *Symbol {
	decl := n.Declaration()
	if decl == nil {
		return nil
	}
	symbols := n.File.Symbols
	return &symbols[sort.Search(len(symbols), func(i int) bool { return symbols[i].Node.Index >= decl.Index })]
}

// A scope is one of the three sets of names that a directory declares.
type scope int

const (
	packageScope scope = iota
	testScope
	externalTestScope
	scopeCount
)

// IsTest reports whether f is a _test.go file.
func (f *File) IsTest() bool { return f.scope != packageScope }

// IsInternalTest reports whether f is a test file of the package itself.
func (f *File) IsInternalTest() bool { return f.scope == testScope }

// IsExternalTest reports whether f is in the package's _test package.
func (f *File) IsExternalTest() bool { return f.scope == externalTestScope }

// Lookup returns the declaration of a name or of "Type.Method" in the
// package's own files, or nil.
func (p *Package) Lookup(name string) *Symbol { return p.scopes[packageScope][name] }

// Symbols yields the declarations of the package's own files, then of its tests.
func (p *Package) Symbols() iter.Seq[*Symbol] {
	return func(yield func(*Symbol) bool) {
		for _, files := range [][]*File{p.Files, p.TestFiles} {
			for _, f := range files {
				for i := range f.Symbols {
					if !yield(&f.Symbols[i]) {
						return
					}
				}
			}
		}
	}
}

// Resolve returns the declaration in the tree that a name in f refers to, or
// nil. A local variable that shadows a declaration is taken for it.
func (f *File) Resolve(r Ref) *Symbol {
	if r.Qualifier != "" {
		return f.lookupIn(f.imports[r.Qualifier], r.Name)
	}
	if s := f.Package.scopes[f.scope][r.Name]; s != nil {
		return s
	}
	if f.scope == testScope {
		if s := f.Package.Lookup(r.Name); s != nil {
			return s
		}
	}
	for _, p := range f.dots {
		if s := f.lookupIn(p, r.Name); s != nil {
			return s
		}
	}
	return nil
}

func (f *File) lookupIn(p *Package, name string) *Symbol {
	if p == nil {
		return nil
	}
	if s := p.Lookup(name); s != nil || p != f.Package {
		return s
	}
	return p.scopes[testScope][name] // what an export_test.go exposes to external tests
}

// link indexes the package's declarations and finds its tests.
func (p *Package) link() {
	for i := range p.scopes {
		p.scopes[i] = map[string]*Symbol{}
	}
	tests := map[string]*Test{}
	for s := range p.Symbols() {
		names := p.scopes[s.File.scope]
		names[s.Name()] = s
		for _, other := range s.Names[1:] {
			names[other] = s
		}
		delete(names, "_")
		if !s.IsTest {
			continue
		}
		if tests[s.Name()] == nil {
			tests[s.Name()] = &Test{Package: p, Name: s.Name()}
			p.Tests = append(p.Tests, tests[s.Name()])
		}
		tests[s.Name()].Symbols = append(tests[s.Name()].Symbols, s)
	}
	for s := range p.Symbols() {
		if s.Kind != KindMethod {
			continue
		}
		if s.Owner = s.File.Resolve(Ref{Name: s.Receiver}); s.Owner != nil {
			s.Owner.Members = append(s.Owner.Members, s)
		}
	}
}

// linkImports finds the packages of the tree that f imports.
func (f *File) linkImports(t *Tree) {
	f.imports = map[string]*Package{}
	for _, imp := range f.Imports {
		switch p := t.Package(imp.Path); {
		case p == nil:
		case imp.Name == ".":
			f.dots = append(f.dots, p)
		case imp.Name != "":
			f.imports[imp.Name] = p
		default:
			f.imports[p.Name] = p
		}
	}
}

// Dependencies returns the packages of the tree that are linked into p's
// tests, p first.
func (t *Tree) Dependencies(p *Package) []*Package {
	found, seen := []*Package{p}, map[*Package]bool{p: true, nil: true}
	files := slices.Concat(p.Files, p.TestFiles)
	for i := 0; i < len(files); i++ {
		for _, imp := range files[i].Imports {
			if dep := t.Package(imp.Path); !seen[dep] {
				seen[dep], found, files = true, append(found, dep), append(files, dep.Files...)
			}
		}
	}
	return found
}

// Sum returns a digest of declarations, whatever their order. A type counts with the
// names of its methods, since a new String or Error is called without being named.
func Sum(symbols []*Symbol) string {
	var lines []string
	for _, symbol := range symbols {
		lines = append(lines, fmt.Sprintf("%s %x", symbol.ID(), symbol.Sum))
		for _, method := range symbol.Members {
			lines = append(lines, method.Name())
		}
	}
	slices.Sort(lines)
	return Hash([]byte(strings.Join(lines, "\n")))
}
