package doubles

import (
	"maps"
	"slices"

	"testsearch/internal/codetree"
)

// typeIndex matches the module's interfaces and types by their method sets.
type typeIndex struct {
	interfaces map[string][]*codetree.Symbol // by their first method's name
	types      map[string][]*codetree.Symbol // of production code, by each own method's name
	sets       map[*codetree.Symbol]methodSet
}

type methodSet map[string]codetree.Shape

func newTypeIndex(tree *codetree.Tree, isSupport func(*codetree.File) bool) *typeIndex {
	c := &typeIndex{
		interfaces: map[string][]*codetree.Symbol{}, types: map[string][]*codetree.Symbol{},
		sets: map[*codetree.Symbol]methodSet{},
	}
	for _, p := range tree.Packages {
		for s := range p.Symbols() {
			if s.Kind != codetree.KindType || isSupport(s.File) {
				continue
			}
			if s.Interface {
				if names := c.methodNames(s); len(names) > 0 {
					c.interfaces[names[0]] = append(c.interfaces[names[0]], s)
				}
			}
			for _, m := range s.Members {
				c.types[m.Names[0]] = append(c.types[m.Names[0]], s)
			}
		}
	}
	return c
}

// methods returns a type's own and promoted methods, as far as the module declares them.
func (c *typeIndex) methods(t *codetree.Symbol) methodSet {
	if set, ok := c.sets[t]; ok {
		return set
	}
	set := methodSet{}
	c.sets[t] = set // before descending, since types may embed each other
	for _, embedded := range Resolve(t.File, t.Embeds) {
		maps.Copy(set, c.methods(embedded))
	}
	for _, m := range t.Methods {
		set[m.Name] = m.Shape
	}
	for _, m := range t.Members {
		set[m.Names[0]] = m.Shape
	}
	return set
}

func (c *typeIndex) methodNames(t *codetree.Symbol) []string {
	return slices.Sorted(maps.Keys(c.methods(t)))
}

// implements reports whether t has the methods of the interface. With loosely set, or with generics,
// only the numbers of parameters and results are compared, since aliases and type parameters can spell
// one type in several ways.
func (c *typeIndex) implements(t, iface *codetree.Symbol, loosely bool) bool {
	have := c.methods(t)
	for name, want := range c.methods(iface) {
		got, ok := have[name]
		if loosely || iface.Generic || t.Generic {
			got.Types = want.Types
		}
		if !ok || got != want {
			return false
		}
	}
	return true
}

// implementedBy returns the interfaces that a type of the tests may be used as. It is
// lenient, since a test must still be seen to use it so.
func (c *typeIndex) implementedBy(t *codetree.Symbol) []*codetree.Symbol {
	var met []*codetree.Symbol
	for _, name := range c.methodNames(t) {
		for _, iface := range c.interfaces[name] {
			if c.implements(t, iface, true) {
				met = append(met, iface)
			}
		}
	}
	return met
}

// implementations returns the production types that implement the interface
// with at least one method of their own.
func (c *typeIndex) implementations(iface *codetree.Symbol) []*codetree.Symbol {
	var exact, loose []*codetree.Symbol
	seen := map[*codetree.Symbol]bool{}
	for _, name := range c.methodNames(iface) {
		for _, t := range c.types[name] {
			switch {
			case seen[t]:
			case c.implements(t, iface, false):
				exact = append(exact, t)
			case c.implements(t, iface, true) && len(c.methods(iface)) > 1: // One name and arity is too often chance.
				loose = append(loose, t)
			}
			seen[t] = true
		}
	}
	if len(exact) == 0 {
		return loose
	}
	return exact
}
