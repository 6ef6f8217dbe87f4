// Package impact decides which tests could notice what has changed since they passed.
//
// A test's [history.Footprint] lists its inputs, each with a digest: the blocks
// that it ran, the declarations that these rest on, and what it asked of the
// operating system. While every digest is the same, so is the test's result.
//
//	scope.go      source to digests, whatever its layout and comments (with source.go)
//	known.go      what we take for granted of other modules' code
//	variables.go  which blocks change which package variables
//	footprint.go  what a test did, to its footprint
//	choice.go     stored footprints to the tests that must run, and back
//	coarse.go     a quick way to see that none must
//	company.go    tests that reach each other through such variables
//	counters.go   variables that tests only add to, which need not chain them
//	parts.go      a test's specs, methods or cases that need not run (with captures.go)
//	order.go      the likeliest failure for the least time first
//	lanes.go      slow tests side by side
package impact

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"slices"
	"sync"

	"testsearch/internal/codetree"
	"testsearch/internal/history"
)

// A World knows the inputs that are not Go source.
type World interface {
	// Digest returns that of an input, or "" if it is not known.
	Digest(kind history.InputKind, name string) string
	// Follows returns the name of the input for an absolute path, or "" for a file that does not count.
	Follows(path string) string
	// Source returns the text from which the tree's file was read, or nil if that is gone.
	Source(f *codetree.File) []byte
}

// An Analysis is a tree and its world, at one moment. Goroutines may share it.
type Analysis struct {
	tree  *codetree.Tree
	world World

	mu        sync.Mutex
	scopes    map[string]*scope
	outside   map[history.Input]*history.Input // by kind and name
	nodes     map[*codetree.Symbol]*node
	described map[*history.Input]string
	walks     int
}

// New is quick: a file is parsed only once its package has changed, or a test has run it.
func New(tree *codetree.Tree, world World) *Analysis {
	a := &Analysis{
		tree: tree, world: world, scopes: map[string]*scope{}, described: map[*history.Input]string{},
		outside: map[history.Input]*history.Input{}, nodes: map[*codetree.Symbol]*node{},
	}
	for _, p := range tree.Packages {
		a.scopes[p.ImportPath] = newScope(p.ImportPath, p, p.Files)
		a.scopes[p.ImportPath+testSuffix] = newScope(p.ImportPath+testSuffix, p, p.TestFiles)
	}
	return a
}

// Source returns a digest of the Go files that a package's tests link.
func (a *Analysis) Source(p *codetree.Package) string {
	var digests []string
	for _, s := range a.linkedBy(p) {
		digests = append(digests, s.name, s.digest)
	}
	return Digest(digests)
}

// linkedBy returns the package's test files, its own, and those of the packages that it links.
func (a *Analysis) linkedBy(p *codetree.Package) []*scope {
	linked := []*scope{a.scopes[p.ImportPath+testSuffix]}
	for _, dep := range a.tree.Dependencies(p) {
		linked = append(linked, a.scopes[dep.ImportPath])
	}
	return linked
}

// scopeOf returns a file's scope, parsed.
func (a *Analysis) scopeOf(f *codetree.File) *scope {
	name := f.Package.ImportPath
	if f.IsTest() {
		name += testSuffix
	}
	return a.scopes[name].parsed(a.world)
}

// input returns an input that is not code, as it is now.
func (a *Analysis) input(kind history.InputKind, name string) *history.Input {
	key := history.Input{Kind: kind, Name: name}
	if a.outside[key] == nil {
		in := key
		if kind != history.InputLink {
			in.Digest = a.world.Digest(kind, name)
		} else if s := a.scopes[name]; s != nil {
			in.Digest = s.linkDigest()
		}
		a.outside[key] = &in
	}
	return a.outside[key]
}

// holds reports whether an input of the stored footprints is as it was.
func (a *Analysis) holds(in *history.Input, stored *history.Footprints) bool {
	if in.Digest == "" {
		return false
	}
	if in.Kind != history.InputCode {
		return a.input(in.Kind, in.Name).Digest == in.Digest
	}
	s := a.scopes[in.Scope]
	return s != nil && (s.digest == stored.Scopes[in.Scope] || s.parsed(a.world).fact(in.Name).Digest == in.Digest)
}

// describe says that some inputs have changed, by the one that tells the user most.
func (a *Analysis) describe(changed []*history.Input) string {
	in := slices.MinFunc(changed, func(x, y *history.Input) int { return a.vagueness(x) - a.vagueness(y) })
	if a.described[in] == "" {
		a.described[in] = a.describeOne(in)
	}
	return a.described[in]
}

func (a *Analysis) describeOne(in *history.Input) string {
	switch s := a.scopes[in.Scope]; {
	case in.Kind == history.InputCode && s != nil:
		return s.parsed(a.world).describe(in.Name)
	case in.Kind == history.InputCode:
		return "package " + in.Scope + " is gone"
	}
	if in.Kind == history.InputEnv {
		return "$" + in.Name + " changed"
	}
	format := map[history.InputKind]string{
		history.InputLink:         "package %s changed",
		history.InputEmbed:        "the embedded %s changed",
		history.InputForeign:      "the assembly or C in %s changed",
		history.InputDependencies: "go.mod, vendor or a replaced module changed%s",
		history.InputImport:       "the version of %s, or of a module that it needs, changed",
		history.InputEnvironment:  "the environment changed, any of which it may read%s",
		history.InputTree:         "a file changed, and it starts a process or cannot be followed%s",
		history.InputServed:       "a file changed, and it calls a service%s",
	}[in.Kind]
	if format == "" {
		format = "%s changed"
	}
	return fmt.Sprintf(format, in.Name)
}

func (a *Analysis) vagueness(in *history.Input) int {
	s := a.scopes[in.Scope]
	switch {
	case in.Kind == history.InputTree, in.Kind == history.InputServed, in.Kind == history.InputEnvironment:
		return 2
	case in.Kind == history.InputCode && (s == nil || s.parsed(a.world).facts[in.Name] == nil):
		return 1
	}
	return 0
}

// Digest returns a short digest of anything that fmt prints in full.
func Digest(parts ...any) string {
	sum := sha256.New()
	for _, part := range parts {
		if text, ok := part.([]byte); ok {
			fmt.Fprintln(sum, len(text))
			sum.Write(text)
		} else {
			fmt.Fprintf(sum, "%q\n", part)
		}
	}
	return base64.RawURLEncoding.EncodeToString(sum.Sum(nil)[:9])
}
