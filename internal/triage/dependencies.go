package triage

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"os"
	"path"
	"slices"
	"time"

	"testsearch/internal/changes"
	"testsearch/internal/changes/modules"
	"testsearch/internal/changes/patch"
	"testsearch/internal/triage/cure"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/witness"
	"testsearch/internal/variant"
)

// longestLookInside bounds the search in a dependency, whose versions may be far apart.
const longestLookInside = 3 * time.Minute

// A Dependency is a module whose new version is proven to break a test.
type Dependency struct {
	Module   string
	From, To string // versions; either is empty where go.mod does not require the module
	// With are the other modules that the patch puts back, as go.mod would not be valid without them.
	With []string
	// Inside is the finding in the module's own change, with paths that begin "module@version/", and a patch
	// that applies in the module's folder. If it is nil, Unexplained says why.
	Inside      *Finding
	Unexplained string

	bump   *modules.Bump
	update *modules.Update
}

// dependenciesOf returns the modules that some proven changes accuse.
func dependenciesOf(set *changes.Set, ids []int) (all []*Dependency) {
	for _, group := range set.ByBlock(ids) {
		update := set.Changes[group[0]].Update()
		if update == nil {
			continue
		}
		var pieces []*changes.Piece
		for _, id := range group {
			pieces = append(pieces, set.Changes[id].Piece)
		}
		leaders := withoutFollowers(pieces)
		var followers []string
		for _, piece := range pieces {
			if !slices.Contains(leaders, piece) {
				followers = append(followers, piece.Name)
			}
		}
		for _, piece := range leaders {
			if b := piece.Bump; b.IsModule() {
				all = append(all, &Dependency{Module: b.Path, From: b.From, To: b.To, With: followers, bump: b, update: update})
			}
		}
	}
	return all
}

// lookInside triages the own change of each dependency that a finding, which may be nil, accuses. The finding stands
// whatever comes of that, so only an interruption is an error.
func (t *pipeline) lookInside(ctx context.Context, f *Finding, w *witness.Witness) error {
	if f == nil || len(f.Dependencies) == 0 {
		return nil
	}
	limited, cancel := context.WithTimeout(ctx, longestLookInside)
	defer cancel()
	for _, d := range f.Dependencies {
		var err error
		switch d.Inside, err = t.triageDependency(limited, d, w); {
		case d.Inside != nil:
		case limited.Err() != nil:
			d.Unexplained = "the time ran out"
		default:
			d.Unexplained = err.Error()
		}
	}
	if isOverBudget(ctx) {
		return nil
	}
	return ctx.Err()
}

// triageDependency takes a dependency's two versions for the base and the change, and leaves all else as it is now.
func (t *pipeline) triageDependency(ctx context.Context, d *Dependency, w *witness.Witness) (*Finding, error) {
	if d.From == "" || d.To == "" {
		return nil, errors.New("only one side requires it")
	}
	l, err := t.lab.inside(ctx, d, w.Package)
	if err != nil {
		return nil, err
	}
	defer func() { t.builds += l.builder.Builds() }()
	if _, err := (&finder{goLab: l}).buildSwitched(ctx, []string{w.Package}); err != nil {
		return nil, err
	}
	again, err := witness.Confirm(ctx, l.harness, w.Failure)
	if err != nil {
		return nil, err
	} else if again.Failed == 0 {
		return nil, errors.New("the test does not fail with a copy of it")
	}
	found, err := diagnosis.Of(ctx, again, nil, quiet{})
	if found.Verdict != diagnosis.Proven {
		return nil, cmp.Or(err, errors.New("no change to its code could be proved to be the cause"))
	}
	f := &Finding{Verdict: diagnosis.Proven}
	l.addProof(ctx, f, found.Proof)
	for _, places := range [][]Place{f.Blocks, f.Partners, f.NewCode} {
		for i := range places {
			p := &places[i]
			file := path.Join(d.Module+"@"+d.To, l.relative(l.Go.Abs(p.File)))
			p.ID, p.File = file+p.ID[len(p.File):], file
		}
	}
	f.Edits = nil // It is not the user's to edit.
	return f, nil
}

// quiet reports no progress: places in a scratch copy would mean nothing to the user.
type quiet struct{}

func (quiet) Narrowing(*witness.Witness, int) {}
func (quiet) Proving(cure.Cure)               {}

// inside returns a lab whose change is that of a dependency, as far as the tests of a package are built from it.
func (l *goLab) inside(ctx context.Context, d *Dependency, pkg string) (*goLab, error) {
	scratch, err := os.MkdirTemp(l.builder.Scratch(), "dependency")
	if err != nil {
		return nil, err
	}
	source, err := l.openDependency(ctx, d, scratch)
	if err != nil {
		return nil, err
	}
	change, packages := comparison{root: source.root}, l.packages.under(source.goCmd)
	if err := packages.listLinks(ctx, pkg); err != nil {
		return nil, err
	}
	inputs := slices.Concat(slices.Collect(maps.Values(packages.inputs))...)
	files := slices.DeleteFunc(source.files, func(f patch.FileDiff) bool {
		if path.Ext(f.Path) == ".go" { // Old code may import a package that the new does not.
			return false
		}
		return !slices.Contains(inputs, change.absolute(f.Path))
	})
	if len(files) == 0 {
		return nil, errors.New("its code is the same in both versions")
	}
	change.set = changes.Diff(files, variant.Builds(source.goCmd))
	project := *l.Project
	project.Go = source.goCmd
	inner := newGoLab(&project, change, packages, scratch, l.ledger)
	inner.builder.OverlayOnly = true
	return inner, nil
}
