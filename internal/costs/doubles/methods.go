package doubles

import (
	"slices"

	"testsearch/internal/codetree"
)

// A RealType is a type of production code that some double stands for.
type RealType struct {
	// Methods are those that a double stands in for, by name. They may be promoted from embedded types.
	Methods map[string]*codetree.Symbol
	// SetUps are the functions that make one: its constructors, and the tests' helpers that call those.
	SetUps []*codetree.Symbol

	interfaces []*codetree.Symbol // that it has doubles for
}

// RealType describes one of a double's Real types.
func (x *Index) RealType(typ *codetree.Symbol) *RealType { return x.reals[typ] }

// Method returns the test code that runs when a method of the double is called, or nil if
// the double leaves that method to something else.
func (x *Index) Method(d *Double, name string) *codetree.Symbol {
	if body := x.types.methods(d.Type)[name].body; body != nil && x.isSupport(body.File) {
		return body
	}
	return nil
}

// Metered returns the functions whose calls tell which doubles a test uses, and what they save.
func (x *Index) Metered() map[*codetree.Symbol]bool {
	metered := map[*codetree.Symbol]bool{}
	add := func(s *codetree.Symbol) {
		if b := s.File.Blocks[s.Block]; b.FirstUnit < b.EndUnit { // Assembly has no body.
			metered[s] = true
		}
	}
	for _, d := range x.all {
		for _, m := range x.methodsOf(d) {
			add(m)
		}
	}
	for typ, r := range x.reals {
		if countsAllocations(typ.File.Package) {
			continue // A meter keeps a function from being inlined, which may move values to the heap.
		}
		for _, m := range r.Methods {
			add(m)
		}
		for _, s := range r.SetUps {
			add(s)
		}
	}
	return metered
}

func countsAllocations(p *codetree.Package) bool {
	isCount := func(r codetree.Ref) bool { return r.Name == "AllocsPerRun" || r.Name == "AllocsPerOp" }
	for s := range p.Symbols() {
		if s.File.IsTest() && slices.ContainsFunc(s.Uses, isCount) {
			return true
		}
	}
	return false
}

// methodsOf returns the methods by which a double stands in. Without an interface, that may be any.
func (x *Index) methodsOf(d *Double) (methods []*codetree.Symbol) {
	if d.Interface == nil {
		return d.Type.Members
	}
	for _, name := range d.Methods {
		if m := x.Method(d, name); m != nil {
			methods = append(methods, m)
		}
	}
	return methods
}

func (x *Index) indexMethods() {
	x.byMethod, x.reals = map[string][]*Double{}, map[*codetree.Symbol]*RealType{}
	for _, d := range x.all {
		for _, m := range x.methodsOf(d) {
			x.byMethod[m.FullName()] = append(x.byMethod[m.FullName()], d)
		}
		for _, typ := range d.Real {
			if x.reals[typ] == nil {
				x.reals[typ] = &RealType{Methods: map[string]*codetree.Symbol{}}
			}
			r := x.reals[typ]
			if !slices.Contains(r.interfaces, d.Interface) {
				r.interfaces = append(r.interfaces, d.Interface)
			}
			for _, name := range d.Methods {
				if body := x.types.methods(typ)[name].body; body != nil && body.Node != nil {
					r.Methods[name] = body
				}
			}
		}
	}
}

// findSetUps finds the functions that name a real type, or one of its set-ups, and return it without taking it.
func (x *Index) findSetUps(tree *codetree.Tree) {
	returnedAs := map[*codetree.Symbol][]*codetree.Symbol{} // the real types that each type may hold
	for typ, r := range x.reals {
		for _, as := range append(slices.Clip(r.interfaces), typ) {
			returnedAs[as] = append(returnedAs[as], typ)
		}
	}
	candidates := map[*codetree.Symbol][]*codetree.Symbol{} // by real type
	for _, p := range tree.Packages {
		for s := range p.Symbols() {
			if s.Kind != codetree.KindFunction {
				continue
			}
			for _, given := range Resolve(s.File, s.Gives) {
				for _, typ := range returnedAs[given] {
					if !slices.Contains(Resolve(s.File, s.Takes), given) {
						candidates[typ] = append(candidates[typ], s)
					}
				}
			}
		}
	}
	for typ, functions := range candidates {
		found := []*codetree.Symbol{typ}
		for i := 0; i < len(found); i++ {
			for _, s := range functions {
				if !slices.Contains(found, s) && slices.Contains(Resolve(s.File, s.Uses), found[i]) {
					found = append(found, s)
				}
			}
		}
		x.reals[typ].SetUps = found[1:]
	}
}
