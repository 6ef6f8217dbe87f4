package doubles

import (
	"maps"
	"slices"

	"testsearch/internal/codetree"
)

// typeIndex matches the module's interfaces and types by their method sets.
type typeIndex struct {
	interfaces map[string][]*codetree.Symbol // by their first method's name
	types      map[string][]*codetree.Symbol // of production code, by the name of each method that has a body
	sets       map[*codetree.Symbol]methodSet
}

type methodSet map[string]method

type method struct {
	shape   codetree.Shape
	generic bool             // its types may be parameters
	depth   int              // how many embedded types it is promoted through
	body    *codetree.Symbol // nil if it comes from an interface
	listed  *codetree.Symbol // that interface
}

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
			} else if len(s.Members)+len(s.Embeds) > 0 {
				for name, m := range c.methods(s) {
					if m.body != nil {
						c.types[name] = append(c.types[name], s)
					}
				}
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
		for name, m := range c.methods(embedded) {
			m.depth++
			if other, taken := set[name]; !taken || m.depth < other.depth {
				set[name] = m
			}
		}
	}
	for _, m := range t.Methods {
		set[m.Name] = method{shape: m.Shape, generic: t.Generic, listed: t}
	}
	for _, m := range t.Members {
		set[m.Names[0]] = method{shape: m.Shape, generic: t.Generic, body: m}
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
		if loosely || got.generic || want.generic {
			got.shape.Types = want.shape.Types
		}
		if !ok || got.shape != want.shape {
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

// implementations returns the production types that implement the interface,
// less those that only embed an implementation.
func (c *typeIndex) implementations(iface *codetree.Symbol) []*codetree.Symbol {
	var exact, loose []*codetree.Symbol
	seen := map[*codetree.Symbol]bool{}
	for _, name := range c.methodNames(iface) {
		for _, t := range c.types[name] {
			switch {
			case seen[t] || c.onlyEmbeds(t, iface):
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

// onlyEmbeds reports whether t declares none of the interface's methods, and embeds a type that has them all.
func (c *typeIndex) onlyEmbeds(t, iface *codetree.Symbol) bool {
	isWanted := func(m *codetree.Symbol) bool { _, ok := c.methods(iface)[m.Names[0]]; return ok }
	hasAll := func(embedded *codetree.Symbol) bool { return c.implements(embedded, iface, true) }
	return !slices.ContainsFunc(t.Members, isWanted) && slices.ContainsFunc(Resolve(t.File, t.Embeds), hasAll)
}

// standsIn returns the names of the methods through which a double stands in for the real types. Those that
// the interface embeds from another module are unknown, and so are taken to be all that both sides have.
func (c *typeIndex) standsIn(double, iface *codetree.Symbol, reals []*codetree.Symbol) []string {
	if len(Resolve(iface.File, iface.Embeds)) == len(iface.Embeds) {
		return c.methodNames(iface)
	}
	return slices.DeleteFunc(c.methodNames(double), func(name string) bool {
		has := func(t *codetree.Symbol) bool { _, ok := c.methods(t)[name]; return ok }
		return !has(iface) && !slices.ContainsFunc(reals, has)
	})
}
