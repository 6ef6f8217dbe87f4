package variant

import (
	"context"
	"fmt"
	"os"

	"testsearch/internal/changes/patch"
	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest"
)

// A Traced is a version with a site before each unit, numbered as the unit is.
// go test -cover writes nothing when a test panics or exits, and those are the
// tests that a search most needs.
type Traced struct {
	*Version
	tree *codetree.Tree
}

// Trace builds the packages, with a trace in all of the tree that they link.
// Every line keeps its number. The builder's root must be the tree's.
func (b *Builder) Trace(ctx context.Context, tree *codetree.Tree, packages []gotest.Target) (*Traced, error) {
	r, done := new(rewriter), map[*codetree.Package]bool{}
	for _, p := range packages {
		for _, dep := range tree.Dependencies(tree.Package(p.ImportPath)) {
			if !done[dep] {
				if err := b.trace(r, dep); err != nil {
					return nil, err
				}
			}
			done[dep] = true
		}
	}
	traced := &Traced{r.version(b), tree}
	return traced, traced.Build(ctx, packages...)
}

func (b *Builder) trace(r *rewriter, p *codetree.Package) error {
	for _, f := range p.Files {
		if len(f.Units) == 0 {
			continue
		}
		source, err := b.Source(f)
		if err != nil {
			return err
		}
		out := r.open(f.Path, source)
		out.picker.offset = p.Files[0].Node.FirstUnit // A package's units are consecutive.
		for i, u := range f.Units {
			if u.Start > 0 {
				out.insert(u.Start, out.pick(f.Node.FirstUnit+i-out.picker.offset)+";")
			}
		}
	}
	return nil
}

// Source reads a file of the tree, and checks that it is still what the tree was made from.
func (b *Builder) Source(f *codetree.File) (patch.Content, error) {
	text, err := os.ReadFile(b.goCmd.Abs(f.Path))
	if err != nil || codetree.Hash(text) != f.Hash {
		return patch.Content{}, fmt.Errorf("%s changed while testsearch was working: save your edits, and try again", f.Path)
	}
	return patch.Content{Data: text, Mode: patch.Regular}, nil
}

// Units returns the units that a run executed, given the sites that it reached.
func (t *Traced) Units(reached []int) coverage.UnitSet {
	ran := coverage.NewWindow(0, len(t.tree.Owners))
	for _, unit := range reached {
		if unit < len(t.tree.Owners) {
			ran.Put(unit)
			markElseIfs(t.tree, unit, ran)
		}
	}
	return ran.Set()
}

// markElseIfs takes the conditions of an if's "else if"s to run whenever the
// if does, since no call can be put before them.
func markElseIfs(tree *codetree.Tree, unit int, ran coverage.Window) {
	owner := tree.Owners[unit]
	for next := unit + 1; next < owner.EndUnit; next++ {
		if tree.Owners[next] != owner {
			continue
		}
		if tree.Unit(next).Start > 0 {
			return
		}
		ran.Put(next)
	}
}
