package doubles

import (
	"slices"
	"strings"

	"testsearch/internal/codetree"
)

// A GeneratedMock is a mock with the interface that it was made from, which it may no longer fit.
type GeneratedMock struct {
	Type      *codetree.Symbol
	Mocked    string           // the interface's name, without a package; empty if the file does not say
	Interface *codetree.Symbol // nil if it is not the module's, or not known
	Outdated  []OutdatedMethod // by name
}

// An OutdatedMethod is one that a mock lacks, or has with another signature.
type OutdatedMethod struct {
	Name    string
	Missing bool
	// Listed is the interface that declares it, which the mocked one may embed.
	Listed *codetree.Symbol
}

// GeneratedMocks returns the tree's generated mocks.
func GeneratedMocks(tree *codetree.Tree) (mocks []GeneratedMock) {
	types, byName := &typeIndex{sets: map[*codetree.Symbol]methodSet{}}, map[string][]*codetree.Symbol{}
	for _, p := range tree.Packages {
		for s := range p.Symbols() {
			if s.Interface {
				byName[s.Name()] = append(byName[s.Name()], s)
			} else if s.Kind == codetree.KindType && s.File.Generated {
				if tool, mocked := toolOf(s); tool != "" {
					mocks = append(mocks, GeneratedMock{Type: s, Mocked: mocked[strings.LastIndex(mocked, ".")+1:]})
				}
			}
		}
	}
	for i := range mocks {
		m := &mocks[i]
		if asserted := assertedInterfaces(m.Type); len(asserted) > 0 {
			m.Interface = asserted[0]
		} else {
			m.Interface = types.closest(m.Type, byName[m.Mocked])
		}
		if m.Interface != nil {
			m.Outdated = types.outdated(m.Type, m.Interface)
		}
	}
	return mocks
}

// closest returns the one interface that shares most methods with a mock, or nil. Where
// they share as many, it takes the one in the nearest folder.
func (c *typeIndex) closest(mock *codetree.Symbol, interfaces []*codetree.Symbol) (best *codetree.Symbol) {
	var most [2]int
	for _, iface := range interfaces {
		var score [2]int
		for name := range c.methods(iface) {
			if _, shared := c.methods(mock)[name]; shared {
				score[0]++
			}
		}
		if dir := iface.File.Package.Dir; strings.HasPrefix(mock.File.Package.Dir+"/", dir+"/") {
			score[1] = len(dir)
		}
		switch order := slices.Compare(score[:], most[:]); {
		case order > 0:
			best, most = iface, score
		case order == 0:
			best = nil
		}
	}
	return best
}

func (c *typeIndex) outdated(mock, iface *codetree.Symbol) (methods []OutdatedMethod) {
	for _, name := range c.methodNames(iface) {
		want := c.methods(iface)[name]
		got, has := c.methods(mock)[name]
		if want.generic && !mock.Generic {
			got.shape.Types = want.shape.Types
		}
		if !has || got.shape != want.shape {
			methods = append(methods, OutdatedMethod{name, !has, want.listed})
		}
	}
	return methods
}
