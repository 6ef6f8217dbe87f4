package variant

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"testsearch/internal/changes/patch"
	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/gocmd"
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
	// The timeline has a lock, which would hide races from the detector.
	traced, err := b.trace(ctx, tree, packages, !b.goCmd.Flags.Race)
	if err != nil {
		return nil, err
	}
	unbuilt := slices.DeleteFunc(slices.Clone(packages), func(p gotest.Target) bool {
		return traced.Binary(p.ImportPath).BuildError() == nil || b.goCmd.Flags.Race
	})
	if len(unbuilt) == 0 {
		return traced, nil
	}
	without, err := b.trace(ctx, tree, unbuilt, false)
	if err == nil {
		err = traced.BuildAs(ctx, without.Version, unbuilt...)
	}
	return traced, err
}

func (b *Builder) trace(
	ctx context.Context, tree *codetree.Tree, packages []gotest.Target, withTimeline bool,
) (*Traced, error) {
	home, ours, err := homeIn(tree)
	if err != nil {
		return nil, err
	}
	r, done := new(rewriter), map[*codetree.Package]bool{}
	var files []*codetree.File
	for _, target := range packages {
		p := tree.Package(target.ImportPath)
		for _, dep := range tree.Dependencies(p) {
			if !done[dep] {
				files, done[dep] = append(files, dep.Files...), true
			}
		}
		if withTimeline {
			r.timeline, files = home+"/observer/timeline", append(files, p.TestFiles...)
		}
	}
	for _, f := range files {
		if err := b.traceFile(r, f); err != nil {
			return nil, err
		}
	}
	traced := &Traced{r.version(b), tree}
	traced.files = append(traced.files, ours...)
	return traced, traced.Build(ctx, packages...)
}

func (b *Builder) traceFile(r *rewriter, f *codetree.File) error {
	if len(f.Units) == 0 {
		return nil
	}
	source, err := b.Source(f)
	if err != nil {
		return err
	}
	if f.IsTest() {
		out, _ := r.edit(f.Path, source)
		out.markStatements(r.timeline)
		return nil
	}
	out := r.open(f.Path, source)
	if r.timeline != "" {
		out.markStatements(r.timeline)
	}
	out.picker.offset = f.Package.Files[0].Node.FirstUnit // A package's units are consecutive.
	for i, u := range f.Units {
		if u.Start > 0 {
			out.insert(u.Start, out.pick(f.Node.FirstUnit+i-out.picker.offset)+";")
		}
	}
	return nil
}

// Source is ReadSource, for the builder's module.
func (b *Builder) Source(f *codetree.File) (patch.Content, error) {
	text, err := ReadSource(b.goCmd, f)
	return patch.Content{Data: text, Mode: patch.Regular}, err
}

// ErrEdited means that a file is no longer what the tree was made from.
var ErrEdited = errors.New("changed while testsearch was working: save your edits, and try again")

// ReadSource reads a file of the tree, and checks that it is still what the tree was made from.
func ReadSource(g *gocmd.Go, f *codetree.File) ([]byte, error) {
	text, err := os.ReadFile(g.Abs(f.Path))
	if err != nil || codetree.Hash(text) != f.Hash {
		return nil, fmt.Errorf("%s %w", f.Path, ErrEdited)
	}
	return text, nil
}

// Units returns the units that a run executed, given the sites that it reached.
func (t *Traced) Units(reached []int) coverage.UnitSet {
	ran := coverage.NewWindow(0, len(t.tree.Owners))
	for _, unit := range reached {
		if unit < len(t.tree.Owners) {
			ran.PutWithElseIfs(t.tree, unit)
		}
	}
	return ran.Set()
}
