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
	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/triage/cure"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/witness"
	"testsearch/internal/variant"
)

// The search in a dependency has bounds, as its versions may be far apart.
const (
	longestInside    = 3 * time.Minute
	mostBuildsInside = 40
)

var errEntangled = errors.New("too many of its changes depend on one another")

// lookInside triages the own change of each dependency that a finding accuses. The
// findings stand whatever comes of that, so only an interruption is an error.
func (t *pipeline) lookInside(ctx context.Context) error {
	limited, cancel := context.WithTimeout(ctx, longestInside)
	defer cancel()
	for _, f := range t.findings {
		for _, d := range f.Dependencies {
			var err error
			switch d.Inside, err = t.triageDependency(limited, d); {
			case d.Inside != nil:
			case limited.Err() != nil:
				d.Unexplained = "the time ran out"
			default:
				d.Unexplained = err.Error()
			}
		}
	}
	if isOverBudget(ctx) {
		return nil
	}
	return ctx.Err()
}

// triageDependency takes a dependency's two versions for the base and the change, and leaves all else as it is now.
func (t *pipeline) triageDependency(ctx context.Context, d *Dependency) (*Finding, error) {
	w := d.failure
	l, err := t.lab.inside(ctx, d, w.Package)
	if err != nil {
		return nil, err
	}
	defer func() { t.builds += l.builder.Builds() }()
	if _, err := (&finder{goLab: l}).buildSwitched(ctx, []string{w.Package}); err != nil {
		return nil, err
	}
	again, err := witness.Confirm(ctx, l.harness, w)
	if err != nil {
		return nil, err
	} else if again.Failed == 0 {
		return nil, errors.New("the test does not fail with a copy of it")
	}
	if err := l.findEntered(ctx, again); err != nil {
		return nil, err
	}
	found, err := diagnosis.Of(ctx, again, nil, quiet{})
	if found.Verdict != diagnosis.Proven {
		d.Suspects = l.enteredFunctions(w.Package)
		l.placeIn(d, d.Suspects)
		return nil, cmp.Or(err, errors.New("no change to its code could be proved to be the cause"))
	}
	f := &Finding{Verdict: diagnosis.Proven}
	l.addProof(ctx, f, found.Proof)
	l.placeIn(d, f.Blocks, f.Partners, f.NewCode)
	f.Edits = nil // It is not the user's to edit.
	return f, nil
}

// placeIn names files as the module cache does, and not by our copy.
func (l *goLab) placeIn(d *Dependency, lists ...[]Place) {
	for _, places := range lists {
		for i, p := range places {
			file := path.Join(d.Module+"@"+d.To, l.relative(l.Go.Abs(p.File)))
			places[i].ID, places[i].File = file+p.ID[len(p.File):], file
		}
	}
}

// enteredFunctions returns a changed block of each function that findEntered saw.
func (l *goLab) enteredFunctions(pkg string) []Place {
	places := l.places(l.set, slices.Sorted(maps.Keys(l.Inspect(pkg).Entered)))
	return slices.CompactFunc(places, func(a, b Place) bool {
		return a.File == b.File && a.declaration() == b.declaration()
	})
}

// A boundedLab stops building once it has had its share.
type boundedLab struct{ *goLab }

func (l boundedLab) Build(ctx context.Context, code lab.Code, packages ...string) (map[string]*lab.Rejection, error) {
	if l.builder.Builds() >= mostBuildsInside {
		return nil, errEntangled
	}
	return l.goLab.Build(ctx, code, packages...)
}

// findEntered learns which changed functions a witness enters, if so many changes lack a switch that this saves builds.
func (l *goLab) findEntered(ctx context.Context, w *witness.Witness) (err error) {
	const few = 8
	trials := cure.NewTrials(w)
	if len(l.set.Where(func(id int, c *changes.Change) bool { return !c.Inert && !trials.HasSwitch(id) })) <= few {
		return nil
	}
	facts := l.Inspect(w.Package)
	opts := gotest.RunOptions{Tests: testid.Select(w.Scope...), Timeout: w.Limit(), GoFlags: w.Conditions.Flags()}
	facts.Entered, err = l.builder.Entered(ctx, l.set, l.packages.targets([]string{w.Package})[0], opts)
	l.facts[w.Package] = facts
	return err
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
	project.Go, project.Shelf = source.goCmd, nil
	inner := newGoLab(&project, change, packages, scratch, l.ledger)
	inner.builder.OverlayOnly, inner.harness.Lab = true, boundedLab{inner}
	return inner, nil
}
