// Package doubles finds a module's test doubles, the real types that they
// stand for, and the tests that use them.
//
// A generated double is recognised by its header or its fields. A hand-written one is recognised by its
// use, whatever its name: a type in test code has the methods of one of the module's interfaces, and the
// test uses something that takes that interface. All of this comes from syntax; see package codetree.
package doubles

import (
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/codetree"
)

// A Double is a type that tests use in place of the real thing. A type that
// stands in for two interfaces is two doubles.
type Double struct {
	Name string // "checkout.fakeStore", or a library's name
	Tool string // its generator or library, or HandWritten

	Type      *codetree.Symbol   // nil for a library's
	Interface *codetree.Symbol   // nil if it is not the module's
	Methods   []string           // of the interface, sorted
	Real      []*codetree.Symbol // the module's own implementations

	// Aliases are the names by which a config file may price it.
	Aliases []string

	// certain is set where the source says that it is a double, so that any
	// test that mentions it uses it.
	certain bool
}

// HandWritten is the Tool of a double that no generator or library made.
const HandWritten = "hand-written"

// StandsFor names what the double replaces, as well as that is known.
func (d *Double) StandsFor() string {
	if d.Interface != nil {
		return d.Interface.QualifiedName()
	}
	return d.Aliases[len(d.Aliases)-1]
}

// An Index holds the doubles of one tree.
type Index struct {
	byType  map[*codetree.Symbol][]*Double
	support map[*codetree.Package]bool
	edges   map[*codetree.Symbol][]*codetree.Symbol
	setters map[*codetree.Symbol][]string // by interface: the methods that take it
	types   *typeIndex

	all      []*Double                      // that have a type, in the tree's order
	byMethod map[string][]*Double           // by the full name of each method that stands in for a real one
	reals    map[*codetree.Symbol]*RealType // by type
}

// Find indexes the tree's doubles. A type of the tests whose name is among
// declared counts as one whatever its methods.
func Find(tree *codetree.Tree, declared []string) *Index {
	x := &Index{
		byType: map[*codetree.Symbol][]*Double{}, support: supportPackages(tree),
		edges: map[*codetree.Symbol][]*codetree.Symbol{}, setters: map[*codetree.Symbol][]string{},
	}
	x.types = newTypeIndex(tree, x.isSupport)
	for _, p := range tree.Packages {
		for s := range p.Symbols() {
			if s.Kind == codetree.KindType && !s.Interface && x.isSupport(s.File) {
				x.recognise(s, declared)
				x.all = append(x.all, x.byType[s]...)
			}
			if s.Kind == codetree.KindMethod && !x.isSupport(s.File) {
				for _, taken := range Resolve(s.File, s.Takes) {
					if taken.Interface {
						x.setters[taken] = append(x.setters[taken], s.Names[0])
					}
				}
			}
		}
	}
	x.indexMethods()
	x.findSetUps(tree)
	return x
}

// IsScaffolding reports whether a declaration outside the test files is part
// of a double, and so is no place to look for a bug.
func (x *Index) IsScaffolding(s *codetree.Symbol) bool {
	return generators[s.File.Generator] != "" || len(x.byType[s.Owner]) > 0 && x.byType[s.Owner][0].Tool != HandWritten
}

func (x *Index) recognise(s *codetree.Symbol, declared []string) {
	tool, mocked := toolOf(s)
	if s.File.Generated && generators[s.File.Generator] != "" && tool == "" {
		return // one of the generator's helper types
	}
	asserted := assertedInterfaces(s)
	interfaces := x.types.implementedBy(s)
	if tool != "" {
		interfaces = mockedInterfaces(interfaces, asserted, s, mocked)
	}
	own := []string{s.Name(), s.QualifiedName(), s.File.Package.ImportPath + "." + s.Name()}
	isDeclared := slices.ContainsFunc(own, func(name string) bool { return slices.Contains(declared, name) })
	d := Double{Name: s.QualifiedName(), Tool: tool, Type: s, Aliases: own, certain: tool != "" || isDeclared}
	if tool == "" {
		d.Tool = HandWritten
	}
	for _, i := range interfaces {
		linked := d
		linked.Interface, linked.Real = i, x.types.implementations(i)
		linked.Methods = x.types.standsIn(s, i, linked.Real)
		linked.Aliases = append(slices.Clip(own), i.File.Package.ImportPath+"."+i.Name(), i.Name(), i.QualifiedName())
		named := slices.Contains(asserted, i) || slices.Contains(Resolve(s.File, s.Embeds), i)
		linked.certain = named || d.certain && len(interfaces) == 1
		x.byType[s] = append(x.byType[s], &linked)
	}
	if len(interfaces) == 0 && d.certain {
		if d.Aliases = append(d.Aliases, d.Name); mocked != "" {
			d.Aliases = append(d.Aliases, mocked)
		}
		x.byType[s] = []*Double{&d}
	}
}

// mockedInterfaces picks the interface that a mock was made from: the asserted one,
// else the one that its comment names, else any whose methods it has.
func mockedInterfaces(
	interfaces, asserted []*codetree.Symbol, mock *codetree.Symbol, mocked string,
) []*codetree.Symbol {
	keep := func(wanted func(*codetree.Symbol) bool) bool {
		kept := slices.DeleteFunc(slices.Clone(interfaces), func(i *codetree.Symbol) bool { return !wanted(i) })
		if len(kept) > 0 {
			interfaces = kept
		}
		return len(kept) > 0
	}
	if keep(func(i *codetree.Symbol) bool { return slices.Contains(asserted, i) }) || mocked == "" {
		return interfaces
	}
	if !keep(func(i *codetree.Symbol) bool { return i.Name() == mocked || i.QualifiedName() == mocked }) {
		return nil // It mocks an interface of another module.
	}
	keep(func(i *codetree.Symbol) bool {
		return strings.HasPrefix(mock.File.Package.Dir+"/", i.File.Package.Dir+"/")
	})
	return interfaces
}

// assertedInterfaces returns each I of a "var _ I = T{}" in the type's file.
func assertedInterfaces(t *codetree.Symbol) []*codetree.Symbol {
	var asserted []*codetree.Symbol
	for i := range t.File.Symbols {
		s := &t.File.Symbols[i]
		if s.Names[0] == "_" && slices.Contains(s.Uses, codetree.Ref{Name: t.Name()}) {
			asserted = append(asserted, Resolve(s.File, s.Takes)...)
		}
	}
	return asserted
}

// Resolve returns the declarations that a file's references name, less those outside the module.
func Resolve(f *codetree.File, refs []codetree.Ref) []*codetree.Symbol {
	var found []*codetree.Symbol
	for _, r := range refs {
		if s := f.Resolve(r); s != nil {
			found = append(found, s)
		}
	}
	return found
}

// IsHelper reports whether a package exists only for other packages' tests, as a testutil does.
func (x *Index) IsHelper(p *codetree.Package) bool { return x.support[p] }

// isSupport reports whether a file exists only for tests.
func (x *Index) isSupport(f *codetree.File) bool {
	return f.IsTest() || generators[f.Generator] != "" || x.support[f.Package]
}

var supportName = regexp.MustCompile(
	`^(test|fake|mock|stub|double|assert$|require$)|(test|testing|fakes?|mocks?|stubs?|doubles?)$`)

// supportPackages returns the packages that are named like test helpers and that production code does
// not import. A name such as "contest" can match by chance, so a package that has its own tests and no
// importer counts as production code.
func supportPackages(tree *codetree.Tree) map[*codetree.Package]bool {
	support := map[*codetree.Package]bool{}
	imported := map[string]bool{}
	for _, p := range tree.Packages {
		for _, f := range slices.Concat(p.Files, p.TestFiles) {
			for _, imp := range f.Imports {
				imported[imp.Path] = imported[imp.Path] || imp.Path != p.ImportPath
			}
		}
	}
	var product []*codetree.Package
	for _, p := range tree.Packages {
		affix := supportName.FindString(p.Name)
		onlyAffix := strings.TrimSuffix(p.Name, "s") == strings.TrimSuffix(affix, "s")
		byChance := !imported[p.ImportPath] && len(p.Tests) > 0 && !onlyAffix
		if support[p] = affix != "" && !byChance; !support[p] {
			product = append(product, p)
		}
	}
	for i := 0; i < len(product); i++ {
		for _, f := range product[i].Files {
			for _, imp := range f.Imports {
				if p := tree.Package(imp.Path); support[p] {
					support[p], product = false, append(product, p)
				}
			}
		}
	}
	return support
}
