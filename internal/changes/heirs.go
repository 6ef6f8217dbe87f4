package changes

import (
	"go/ast"
	"slices"
)

// findHeirs links each removed function to an added one with much the same words:
// it became a method, or went to another package.
func findHeirs(olds, nows []*decl) {
	functions := func(decls []*decl) []*decl {
		return slices.DeleteFunc(unmatched(decls), func(d *decl) bool {
			fn, ok := d.syntax.(*ast.FuncDecl)
			return !ok || fn.Body == nil || calledByName.MatchString(fn.Name.Name)
		})
	}
	for _, pair := range lookalikes(functions(olds), functions(nows), leastKinship, func(old, now *decl) bool {
		return old.file.IsTest() == now.file.IsTest()
	}) {
		pair[0].heir = pair[1]
	}
}

// inherited returns the changes from a removed function's body to its heir's.
// Without them, a fault that came with the move could only be cured by undoing
// all of the move. Those that were needed for it are left out.
func (d *decl) inherited() []*Change {
	c := newComparer(d, d.heir)
	body := func(d *decl) list {
		fn := d.syntax.(*ast.FuncDecl)
		return d.source.function(fn.Recv, fn.Type, fn.Body)
	}
	c.lists(body(d), body(d.heir), place{})
	c.mergeMoved()
	var lost []string
	for _, s := range without(d.locals(), d.heir.locals()) {
		lost = append(lost, s.name)
	}
	lost = append(lost, declared(d.syntax)...)
	return slices.DeleteFunc(mergeTied(c.found), func(change *Change) bool {
		return slices.ContainsFunc(lost, func(name string) bool { return change.Was[name] && !slices.Contains(change.Declares, name) })
	})
}
