package impact

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/types"
	"maps"
	"slices"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/history"
)

const testSuffix = " [test]"

// These facts are about all of a scope. The others are named after a file, a declaration or a block.
const (
	factFiles   = "(files)"
	factAPI     = "(api)"      // what can keep its importers from building
	factStartup = "(start-up)" // what acts merely by being linked

	signatureSuffix = "(signature)"
)

// A scope is a package's own files, or its test files.
type scope struct {
	name   string
	pkg    *codetree.Package
	files  []*codetree.File
	digest string
	nodes  map[string]*codetree.Node // by the names of facts; nil until needed

	// The rest is set by parsed.
	facts     map[string]*history.Input
	blocks    map[*codetree.File][]*history.Input
	sources   map[*codetree.File]*source
	variables map[*codetree.Symbol]variable
	embeds    map[*codetree.Symbol][]string
}

func newScope(name string, p *codetree.Package, files []*codetree.File) *scope {
	var hashes []string
	for _, f := range files {
		hashes = append(hashes, f.Path, f.Hash)
	}
	return &scope{name: name, pkg: p, files: files, digest: Digest(hashes)}
}

// linkDigest stands for whether the scope compiles. A selected package answers for that itself.
func (s *scope) linkDigest() string {
	if s.pkg.Selected {
		return "selected"
	}
	return s.digest
}

// fact returns the input of that name. One that does not exist has no digest.
func (s *scope) fact(name string) *history.Input {
	if in := s.facts[name]; in != nil {
		return in
	}
	return &history.Input{Kind: history.InputCode, Scope: s.name, Name: name}
}

func (s *scope) state(name string, parts ...any) *history.Input {
	in := s.fact(name)
	in.Digest, s.facts[name] = Digest(parts...), in
	return in
}

func (s *scope) describe(name string) string {
	switch name {
	case factFiles, factAPI:
		return "package " + s.name + " changed"
	case factStartup:
		return "the imports, initialisers or directives of " + s.name + " changed"
	}
	for _, f := range s.files {
		if f.Path == name {
			return name + " changed"
		}
		for i, b := range f.Blocks {
			if blockName(f, i) == strings.TrimSuffix(name, signatureSuffix) {
				return fmt.Sprintf("%s changed (%s:%d)", b.Name, f.Path, b.Line)
			}
		}
	}
	name, _, _ = strings.Cut(strings.TrimSuffix(name, signatureSuffix), "/")
	return name + " changed, or is gone"
}

// node returns the file or the block that a fact is named after, or nil.
func (s *scope) node(name string) *codetree.Node {
	if s.nodes == nil {
		s.nodes = map[string]*codetree.Node{}
		var add func(f *codetree.File, n *codetree.Node)
		add = func(f *codetree.File, n *codetree.Node) {
			for _, child := range n.Children {
				s.nodes[blockName(f, child.Index-f.Node.Index-1)] = child
				add(f, child)
			}
		}
		for _, f := range s.files {
			if s.nodes[f.Path] = f.Node; f.Node != nil {
				add(f, f.Node)
			}
		}
	}
	return s.nodes[strings.TrimSuffix(name, signatureSuffix)]
}

// blockName leaves the file out where it can, so that code may move between files.
func blockName(f *codetree.File, block int) string {
	key := f.Blocks[block].Key
	if declared := key[:strings.IndexAny(key+"/", "./")]; declared == "init" || declared == "_" {
		return f.Path + ":" + key
	}
	return f.PackageName + "." + key
}

// parsed works out the scope's facts, once. If a file is gone it has none, so that nothing in it holds.
func (s *scope) parsed(world World) *scope {
	if s.facts != nil {
		return s
	}
	s.facts, s.blocks = map[string]*history.Input{}, map[*codetree.File][]*history.Input{}
	s.sources, s.embeds = map[*codetree.File]*source{}, map[*codetree.Symbol][]string{}
	s.variables = map[*codetree.Symbol]variable{}
	for _, f := range s.files {
		text := world.Source(f)
		if text == nil || f.Problem != "" {
			return s
		}
		s.sources[f] = newSource(f, text)
		s.readVariables(s.sources[f])
	}
	startup, imports := []string{}, map[string]bool{}
	for _, f := range s.files {
		src := s.sources[f]
		startup = slices.Concat(startup, s.readDirectives(src), s.stateBlocks(src))
		for _, imp := range f.Imports {
			if imp.Path == "C" { // Its comments are code, and what calls it may be C.
				startup = append(startup, f.Hash)
			}
			if actsOnImport(imp) {
				imports[imp.Path] = true
			}
		}
		s.state(f.Path, f.Hash)
	}
	s.state(factFiles, s.digest)
	s.state(factAPI, s.api())
	s.state(factStartup, startup, slices.Sorted(maps.Keys(imports)))
	return s
}

// stateBlocks adds a fact for each block of a file. It returns what the file adds to the start-up.
func (s *scope) stateBlocks(src *source) (startup []string) {
	f := src.file
	for i := range f.Blocks {
		s.blocks[f] = append(s.blocks[f], s.state(blockName(f, i), string(f.Blocks[i].Kind), src.own(i)))
	}
	for i := range f.Symbols {
		symbol := &f.Symbols[i]
		in, name := s.blocks[f][symbol.Block], symbol.Names[0]
		switch symbol.Kind {
		case codetree.KindFunction, codetree.KindMethod:
			s.state(in.Name+signatureSuffix, src.signature(symbol))
			if f.IsTest() && strings.HasPrefix(name, "Example") {
				s.state(in.Name, in.Digest, src.text(symbol)) // Its output is a comment.
			}
		case codetree.KindType:
			s.state(in.Name, in.Digest, s.methodsOf(symbol))
		default:
			s.state(in.Name, in.Digest, symbol.Implied, s.embeds[symbol])
		}
		if s.actsAtStartup(symbol) {
			startup = append(startup, symbol.Name(), string(src.signature(symbol)))
		}
	}
	return startup
}

// methodsOf counts with a type, since a new String or Close is called without being named.
func (s *scope) methodsOf(t *codetree.Symbol) (signatures []string) {
	for _, method := range t.Members {
		if src := s.sources[method.File]; src != nil {
			signatures = append(signatures, string(src.signature(method)))
		}
	}
	slices.Sort(signatures)
	return signatures
}

// actsAtStartup reports whether a declaration matters to code that does not name it.
func (s *scope) actsAtStartup(symbol *codetree.Symbol) bool {
	if symbol.Kind == codetree.KindMethod { // Its type's fact may not show it.
		owner := symbol.Owner
		return owner == nil || s.sources[owner.File] == nil || s.sources[owner.File].isAlias(owner)
	}
	isBuiltIn := func(name string) bool { return types.Universe.Lookup(name) != nil }
	return symbol.Name() == "init" || symbol.Name() == "TestMain" ||
		slices.ContainsFunc(symbol.Names, isBuiltIn) || s.variables[symbol].hasEffects
}

// readDirectives notes what the file embeds, and returns its other directives with the text that follows each.
func (s *scope) readDirectives(src *source) (directives []string) {
	for _, group := range src.Syntax.Comments {
		for _, c := range group.List {
			next := src.symbolFrom(src.Offset(c.End()))
			switch text := strings.TrimSpace(c.Text); {
			case strings.HasPrefix(text, "//go:embed") && next != nil:
				s.embeds[next] = append(s.embeds[next], codetree.EmbedPatterns([]byte(text))...)
			case strings.HasPrefix(text, "//go:generate"), strings.HasPrefix(text, "//go:build"):
			case strings.HasPrefix(text, "//go:"), strings.HasPrefix(text, "//export "):
				if directives = append(directives, text); next != nil {
					directives = append(directives, next.Name())
				}
			}
		}
	}
	return directives
}

// api returns the declarations less what importers cannot depend on to build.
func (s *scope) api() (digests []string) {
	typed := map[string]bool{} // the functions from which a variable may take its type
	for symbol := range s.variables {
		for _, r := range symbol.Uses {
			typed[r.Name] = true
		}
	}
	for _, f := range s.files {
		for i := range f.Symbols {
			symbol, src := &f.Symbols[i], s.sources[f]
			signature := src.signature(symbol)
			switch name := symbol.Names[0]; {
			case !isFunction(symbol):
				digests = append(digests, s.blocks[f][symbol.Block].Digest)
			case bytes.Contains(signature, []byte("...")): // Vet learns from its body whether it is a Printf.
				digests = append(digests, Digest(src.between(symbol.Span().Start, symbol.Span().End, nil)))
			case symbol.Kind == codetree.KindMethod || ast.IsExported(name) || typed[name]:
				digests = append(digests, Digest(signature))
			}
		}
		digests = append(digests, f.PackageName)
	}
	slices.Sort(digests)
	return slices.Compact(digests)
}

func isFunction(s *codetree.Symbol) bool {
	return s.Kind == codetree.KindFunction || s.Kind == codetree.KindMethod
}
