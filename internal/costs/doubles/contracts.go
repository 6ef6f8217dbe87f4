package doubles

import (
	"maps"
	"slices"

	"testsearch/internal/codetree"
)

// contracts matches the module's interfaces and types by their method sets.
type contracts struct {
	interfaces map[string][]*codetree.Symbol // by their first method's name
	types      map[string][]*codetree.Symbol // the product's, by each own method's name
	sets       map[*codetree.Symbol]methodSet
}

type methodSet map[string]codetree.Shape

func newContracts(tree *codetree.Tree, isSupport func(*codetree.File) bool) *contracts {
	c := &contracts{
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
func (c *contracts) methods(t *codetree.Symbol) methodSet {
	if set, ok := c.sets[t]; ok {
		return set
	}
	set := methodSet{}
	c.sets[t] = set // before descending, since types may embed each other
	for _, embedded := range resolve(t.File, t.Embeds) {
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

func (c *contracts) methodNames(t *codetree.Symbol) []string {
	return slices.Sorted(maps.Keys(c.methods(t)))
}

// meets reports whether t has the methods of the interface. Type parameters
// and aliases spell one type in several ways, so loosely only the numbers of
// parameters and results count.
func (c *contracts) meets(t, iface *codetree.Symbol, loosely bool) bool {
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

// metBy returns the interfaces that a type of the tests may be used as. It is
// lenient, since a test must still be seen to use it so.
func (c *contracts) metBy(t *codetree.Symbol) []*codetree.Symbol {
	var met []*codetree.Symbol
	for _, name := range c.methodNames(t) {
		for _, iface := range c.interfaces[name] {
			if c.meets(t, iface, true) {
				met = append(met, iface)
			}
		}
	}
	return met
}

// implementations returns the product's types that implement the interface
// with at least one method of their own.
func (c *contracts) implementations(iface *codetree.Symbol) []*codetree.Symbol {
	var exact, loose []*codetree.Symbol
	seen := map[*codetree.Symbol]bool{}
	for _, name := range c.methodNames(iface) {
		for _, t := range c.types[name] {
			switch {
			case seen[t]:
			case c.meets(t, iface, false):
				exact = append(exact, t)
			case c.meets(t, iface, true) && len(c.methods(iface)) > 1: // One name and arity is too often chance.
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
