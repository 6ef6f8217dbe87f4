package changes

import (
	"go/ast"
	"slices"

	"testsearch/internal/codetree"
)

// findReworked links each removed function to an added one with much the same words:
// it became a method, or went to another package.
func findReworked(olds, nows []*decl) {
	functions := func(decls []*decl) []*decl {
		return slices.DeleteFunc(unmatched(decls), func(d *decl) bool {
			fn, ok := d.syntax.(*ast.FuncDecl)
			return !ok || fn.Body == nil || calledByName.MatchString(fn.Name.Name)
		})
	}
	olds, nows = functions(olds), functions(nows)
	pairs := lookalikes(olds, nows, leastSimilarity, func(old, now *decl) bool { return old.file.IsTest() == now.file.IsTest() })
	for _, pair := range pairs {
		nows = slices.DeleteFunc(nows, func(d *decl) bool { return d == pair[1] })
	}
	for _, pair := range pairs {
		old, share := pair[0], dice(pair[0].bag(), pair[1].bag())
		// One that was split in two has no heir.
		if !slices.ContainsFunc(nows, func(rival *decl) bool { return dice(old.bag(), rival.bag()) > share-closeCall }) {
			old.reworkedAs = pair[1]
		}
	}
}

// bodyChanges returns the changes from a removed function's body to its heir's.
// Without them, a fault that came with the move could only be cured by undoing
// all of the move. Those that were needed for it are left out.
func (d *decl) bodyChanges() []*Change {
	c := newComparer(d, d.reworkedAs)
	body := func(d *decl) list {
		fn := d.syntax.(*ast.FuncDecl)
		return d.source.function(fn.Recv, fn.Type, fn.Body)
	}
	c.lists(body(d), body(d.reworkedAs), place{})
	var lost []string
	for _, s := range without(d.locals(), d.reworkedAs.locals()) {
		lost = append(lost, s.name)
	}
	lost = append(lost, codetree.Declared(d.syntax)...)
	return slices.DeleteFunc(c.finish(), func(change *Change) bool {
		change.Formerly = codetree.Declared(d.syntax)[0]
		return slices.ContainsFunc(lost, func(name string) bool { return change.Was[name] && !slices.Contains(change.Declares, name) })
	})
}
