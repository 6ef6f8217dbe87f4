package doubles

import (
	"slices"
	"strings"
	"sync"

	"testsearch/internal/codetree"
)

// Usage is what a test's source shows of it, its helpers included.
type Usage struct {
	Doubles []*Double
	// Mentions are the declarations of production code that it names.
	Mentions []*codetree.Symbol
	// Own are the test's function and the helpers that it reaches.
	Own []*codetree.Symbol
}

// Of returns the usage of a test.
func (x *Index) Of(test *codetree.Test) Usage {
	u := Usage{Own: slices.Clone(test.Symbols)}
	seen := map[*codetree.Symbol]bool{}
	for i := 0; i < len(u.Own); i++ {
		for _, s := range x.edgesOf(u.Own[i]) {
			switch {
			case seen[s]:
			case x.isSupport(s.File) && (s.File.IsTest() || s.File.Package != test.Package || x.IsScaffolding(s)):
				u.Own = append(u.Own, s)
			default:
				u.Mentions = append(u.Mentions, s)
			}
			seen[s] = true
		}
	}
	for _, s := range u.Own {
		for _, d := range append(libraryDoubles(s), x.byType[s]...) {
			if !slices.Contains(u.Doubles, d) && (d.Type == nil || d.certain || x.acceptsInterface(u, d.Interface)) {
				u.Doubles = append(u.Doubles, d)
			}
		}
	}
	return u
}

// Called returns the doubles that a test has called, though its source may not show them. It takes the full
// names of the functions that the test was seen to call, and the declarations of production code that it ran.
func (x *Index) Called(functions []string, ran func() []*codetree.Symbol) (called []*Double) {
	usage := sync.OnceValue(func() Usage { return Usage{Mentions: ran()} })
	for _, name := range functions {
		fitting := slices.DeleteFunc(slices.Clone(x.byMethod[name]), func(d *Double) bool {
			return !d.certain && !x.acceptsInterface(usage(), d.Interface)
		})
		// Where a double declares the method, nothing says that those which embed it are used.
		declares := func(d *Double) bool { return strings.HasPrefix(name, d.Type.FullName()+".") }
		for _, d := range fitting {
			if !slices.Contains(called, d) && (declares(d) || !slices.ContainsFunc(fitting, declares)) {
				called = append(called, d)
			}
		}
	}
	return called
}

// edgesOf returns what a declaration of the tests leads to. A type leads to its methods, as a suite
// does, a variable to the set-up code that fills it, and a framework's runner to the specs.
func (x *Index) edgesOf(s *codetree.Symbol) []*codetree.Symbol {
	edges, known := x.edges[s]
	if known {
		return edges
	}
	edges = append(Resolve(s.File, s.Uses), s.Members...)
	if s.Kind == codetree.KindVar {
		for other := range s.File.Package.Symbols() {
			isSetUp := other.File.IsTest() && (other.Name() == "TestMain" || other.Name() == "init")
			if isSetUp && slices.Contains(other.Uses, codetree.Ref{Name: s.Names[0]}) {
				edges = append(edges, other)
			}
		}
	}
	if runsSpecs(s) {
		for other := range s.File.Package.Symbols() {
			if other.File.IsTest() && (other.Name() == "_" && len(other.Takes) == 0 || other.Name() == "init") {
				edges = append(edges, other)
			}
		}
	}
	x.edges[s] = edges
	return edges
}

// acceptsInterface reports whether the test names the interface, or something that
// takes it: a parameter, a field, a variable, or a field of what a function returns.
func (x *Index) acceptsInterface(u Usage, iface *codetree.Symbol) bool {
	takes := func(s *codetree.Symbol) bool { return slices.Contains(Resolve(s.File, s.Takes), iface) }
	for _, s := range u.Mentions {
		if s == iface || takes(s) || slices.ContainsFunc(Resolve(s.File, s.Gives), takes) {
			return true
		}
	}
	setters := x.setters[iface]
	return slices.ContainsFunc(u.Own, func(s *codetree.Symbol) bool {
		return slices.ContainsFunc(s.Uses, func(r codetree.Ref) bool {
			return r.Qualifier != "" && slices.Contains(setters, r.Name)
		})
	})
}
