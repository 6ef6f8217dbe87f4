// Package codetree turns a Go module into a tree of directories, packages,
// files, declarations and nested blocks.
//
// Package loader says which files make up a build; everything else comes from
// syntax alone. Types would need compiled dependencies, which are slow on a
// cold cache and missing for broken code, and broken code is what we are for.
//
// An id is made of names and structure, never of line numbers, so that it
// survives edits elsewhere:
//
//	./...                          the module
//	cart                           a package or directory
//	cart/price.go                  a file
//	cart/price.go:Cart.Total       a declaration
//	cart/price.go:Total/if-3fa2    a nested block, by a hash of its header
package codetree

import (
	"iter"
	"slices"
)

// Kind says what a node stands for.
type Kind string

// The kinds of node, from the root down.
const (
	KindWorkspace Kind = "workspace"
	KindModule    Kind = "module"
	KindDirectory Kind = "directory"
	KindPackage   Kind = "package"
	KindFile      Kind = "file"

	KindFunction Kind = "function"
	KindMethod   Kind = "method"
	KindType     Kind = "type"
	KindVar      Kind = "var"
	KindConst    Kind = "const"

	KindIf      Kind = "if"
	KindElse    Kind = "else"
	KindLoop    Kind = "loop"
	KindCase    Kind = "case"
	KindClosure Kind = "closure"
)

// IsDeclaration reports whether k is declared at the top level of a file.
func (k Kind) IsDeclaration() bool {
	return k == KindFunction || k == KindMethod || k == KindType || k == KindVar || k == KindConst
}

// IsNested reports whether k is a block inside a declaration.
func (k Kind) IsNested() bool {
	return k == KindIf || k == KindElse || k == KindLoop || k == KindCase || k == KindClosure
}

// HasStatements reports whether k is a function, or a block inside a declaration.
func (k Kind) HasStatements() bool { return k == KindFunction || k == KindMethod || k.IsNested() }

// A Tree is the code of one module, or of the modules of a workspace. It does
// not change once it is built, so goroutines may share it.
type Tree struct {
	Root     *Node
	Nodes    []*Node    // in preorder
	Packages []*Package // by import path
	// Owners gives the innermost node of each unit. Units are numbered in
	// preorder, so those of any subtree are consecutive.
	Owners []*Node
	// Warnings name what was left out, and why.
	Warnings []string
	// Listing is what the tree was built from.
	Listing Listing

	packages map[string]*Package // by import path
	files    map[string]*File    // by path
}

// A Node is a piece of code that a search can point at.
type Node struct {
	ID    string
	Name  string
	Kind  Kind
	Index int // in Tree.Nodes
	Span      // zero above files

	// The subtree's units are those from FirstUnit up to EndUnit.
	FirstUnit, EndUnit int

	Parent   *Node
	Children []*Node
	Package  *Package // nil above packages
	File     *File    // nil above files

	endIndex int // just past the last descendant in Tree.Nodes
}

// A Package is the files of one directory that the build constraints select.
type Package struct {
	ImportPath string
	Name       string
	Module     string // the module's path
	Dir        string // relative to the root, with forward slashes
	Selected   bool   // whether the user's patterns match it
	Node       *Node
	Files      []*File
	TestFiles  []*File // of both the package and its external tests
	Tests      []*Test // in source order

	scopes [scopeCount]map[string]*Symbol
}

// A File is a Go source file. Test files have no node.
type File struct {
	*Outline
	Path    string // relative to the root, with forward slashes
	Package *Package
	Node    *Node
	Symbols []Symbol // one for each of Outline.Decls

	scope   scope
	imports map[string]*Package // by the name that the file knows them by
	dots    []*Package          // imported with a dot
}

// A Test is a top-level test, fuzz target or example with output.
type Test struct {
	Package *Package
	Name    string
	// Symbols has two entries where a package and its external tests both
	// declare the name, since go test cannot run one without the other.
	Symbols []*Symbol
}

// Suite returns the test that runs the package's Ginkgo specs, or nil. An only test may do so through a helper.
func (p *Package) Suite() *Test {
	for _, t := range p.Tests {
		if len(p.Tests) == 1 || slices.ContainsFunc(t.Symbols[0].Uses, func(r Ref) bool { return r.Name == "RunSpecs" }) {
			return t
		}
	}
	return nil
}

// Package returns the package with the import path, or nil.
func (t *Tree) Package(importPath string) *Package { return t.packages[importPath] }

// File returns the source or test file at the path below the root, or nil.
func (t *Tree) File(path string) *File { return t.files[path] }

// Unit returns the unit with that number.
func (t *Tree) Unit(number int) *Unit {
	f := t.Owners[number].File
	return &f.Units[number-f.Node.FirstUnit]
}

// Subtree returns n and its descendants, in preorder.
func (t *Tree) Subtree(n *Node) []*Node { return t.Nodes[n.Index:n.endIndex] }

// Contains reports whether m is n or lies inside it.
func (n *Node) Contains(m *Node) bool { return n.Index <= m.Index && m.Index < n.endIndex }

// Lineage yields n, then its ancestors up to the root.
func (n *Node) Lineage() iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		for m := n; m != nil && yield(m); {
			m = m.Parent
		}
	}
}

// Declaration returns the declaration that n is or lies in, or nil.
func (n *Node) Declaration() *Node {
	for m := range n.Lineage() {
		if m.Kind.IsDeclaration() {
			return m
		}
	}
	return nil
}

// Path returns the path of n's file, or "" above files.
func (n *Node) Path() string {
	if n.File == nil {
		return ""
	}
	return n.File.Path
}

// CommonAncestor returns the smallest node that contains both a and b.
func CommonAncestor(a, b *Node) *Node {
	for !a.Contains(b) {
		a = a.Parent
	}
	return a
}
