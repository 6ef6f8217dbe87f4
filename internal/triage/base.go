package triage

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"testsearch/internal/changes"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/variant"
)

const onlyInPlace = "it fails here but not in a copy of the tree, so it depends on its path, or on .git"

// checkBase is for a witness that no set of changes has cured. It asks the real
// base, and either has a finding or sets the search up to try again in another
// way. With neither, the witness does not fail after all.
func (x *search) checkBase(ctx context.Context) (_ *Finding, again bool, _ error) {
	w := x.w
	if !w.logged {
		if recurs, err := x.failsWithoutSwitches(ctx); !recurs || err != nil {
			if err == nil && w.failed < w.runs {
				return x.undecided(""), false, nil
			}
			return nil, false, err // only the switches made it fail
		}
	}
	base := x.realBase()
	if err := base.Build(ctx, w.pkg); err != nil {
		return nil, false, err
	}
	if err := base.Err(w.pkg); errors.Is(err, gotest.ErrNoTests) || err != nil && x.isNewPackage() {
		return x.newTest(), false, nil
	} else if err != nil {
		return x.suspected("the base does not build, so nothing can be proved: " + err.Error()), false, nil
	}
	passed, failed, last, err := x.tallyBase(ctx, base)
	switch {
	case err != nil:
		return nil, false, err
	case failed == 0 && passed > 0:
		return x.lookCloser(ctx)
	case passed > 0 || failed > 0 && w.failed < w.runs:
		return x.unproven(w, Flaky, fmt.Sprintf("it failed %d times in %d runs of the base, and %d times in %d of the change",
			failed, passed+failed, w.failed, w.runs)), false, nil
	}
	if widened, err := x.widenScope(ctx, base, last); widened || err != nil {
		return nil, widened, err
	}
	switch last.OutcomeOf(w.name) {
	case testlog.Absent:
		if w.name != OutsideTests {
			return x.newTest(), false, nil
		}
	case testlog.Skip:
		return x.suspected("the base skips this test, so no revision passes it"), false, nil
	}
	finding := x.unproven(w, FailsOnBase, "it fails on the base too")
	return finding, false, x.addFailingOn(ctx, base, finding)
}

// isNewPackage reports whether every Go file of the witness's package was added.
func (x *search) isNewPackage() bool {
	entries, _ := os.ReadDir(x.w.pkg.Dir)
	return !slices.ContainsFunc(entries, func(entry os.DirEntry) bool {
		name := filepath.Join(x.w.pkg.Dir, entry.Name())
		return filepath.Ext(name) == ".go" && !slices.ContainsFunc(x.set.Files, func(f *changes.ChangedFile) bool {
			return !f.From.Exists() && x.absolute(f.Path) == name
		})
	})
}

// tallyBase runs the witness on the base, with no limit but go test's own.
func (x *search) tallyBase(ctx context.Context, base *variant.Version) (passed, failed int, last *gotest.Execution, _ error) {
	var opts gotest.RunOptions
	if x.w.hung && x.w.logged && x.Go.Flags.Timeout == 0 {
		opts.Timeout = max(x.w.wall, x.w.limit())
	}
	for range max(x.w.several(), repeats(x.w.failed, x.w.runs)) {
		result, run, err := x.observeWith(ctx, x.w, base, opts)
		if err != nil {
			return 0, 0, nil, err
		}
		switch last = run.Execution; result {
		case passes:
			passed++
		case fails:
			failed++
		}
		if result == neither || run.TimedOut {
			break
		}
	}
	return passed, failed, last, nil
}

// failsIn reports whether the witness fails in another version of the current code.
func (x *search) failsIn(ctx context.Context, v *variant.Version) (bool, error) {
	if err := v.Build(ctx, x.w.pkg); err != nil || v.Err(x.w.pkg) != nil {
		return false, err
	}
	for range max(2, repeats(x.w.failed, x.w.runs)) {
		if result, _, err := x.observe(ctx, x.w, v, 1); result == fails || err != nil {
			return result == fails, err
		}
	}
	return false, nil
}

// lookCloser is for a base that passes although no hybrid did. Each step gives
// up one short cut: the switches, the overlay, and then the split into blocks.
func (x *search) lookCloser(ctx context.Context) (_ *Finding, again bool, _ error) {
	x.forget()
	switch {
	case x.switches != nil:
		x.switches, x.w.current = nil, x.shop.Plain(nil, false)
	case !x.onDisk:
		x.onDisk, x.w.current = true, x.shop.Plain(nil, true)
	case x.set == x.triageRun.set:
		x.set = x.set.ByFile()
		return nil, true, nil
	default:
		return x.undecided("the base passes, but not with the test as it is now and the rest put back"), false, nil
	}
	switch recurs, err := x.failsIn(ctx, x.w.current); {
	case recurs || err != nil:
		return nil, recurs, err
	case x.onDisk:
		return x.unproven(x.w, Inconclusive, onlyInPlace), false, nil
	}
	return x.unproven(x.w, Flaky, "it failed at first, and then stopped failing with no change to the code"), false, nil
}

// widenScope is for a witness that does not pass alone on the base. It may need
// its siblings, or other tests, to have run first.
func (x *search) widenScope(ctx context.Context, base *variant.Version, last *gotest.Execution) (bool, error) {
	w := x.w
	if x.widened || w.name == OutsideTests || last.TimedOut || last.OutcomeOf(testid.TopLevel(w.name)) == testlog.Absent {
		return false, nil
	}
	x.widened = true
	separates := func() (bool, error) {
		if passed, err := x.gives(ctx, w, base, passes); !passed {
			return false, err
		}
		return x.gives(ctx, w, w.current, fails)
	}
	scope := w.scope
	w.scope = []string{testid.TopLevel(w.name)}
	found, err := separates()
	if !found && err == nil && last.OutcomeOf(w.name) != testlog.Absent {
		var run *gotest.Execution
		if run, w.scope, err = x.neighbours(ctx, base, w); err == nil && w.judge(run) == passes {
			if err = w.shrinkScope(w.scope, separates); err == nil {
				found, err = separates()
			}
		}
	}
	if found {
		x.forget()
	} else {
		w.scope = scope
	}
	return found, err
}

// newTest judges a witness that the base does not have by how it did on the base's code.
func (x *search) newTest() *Finding {
	switch {
	case x.w.failed < x.w.runs:
		return x.undecided("")
	case x.oldBuild != nil || x.needsNewCode():
		return x.suspected("the test is new, and does not build with the base's code")
	case x.hasMoved():
		return x.suspected("its package has moved, and it fails there with the base's code too, so the move may be the cause")
	case x.oldCode == fails:
		return x.unproven(x.w, FailsOnBase, "the test is new, and fails with the base's code too")
	}
	return x.suspected("the test is new, and cannot be run with the base's code")
}

// hasMoved reports whether the base has the witness, but in another folder.
func (x *search) hasMoved() bool {
	return x.isNewPackage() && !slices.ContainsFunc(x.triageRun.set.Changes, func(c *changes.Change) bool {
		return c.Kind == changes.Added && c.File.IsTest() && c.Declaration() == testid.TopLevel(x.w.name)
	})
}

// needsNewCode reports whether the witness names a declaration that the base lacks.
// Such a one is never put back on its own, so no build has shown that.
func (x *search) needsNewCode() bool {
	top := testid.TopLevel(x.w.name)
	return slices.ContainsFunc(x.set.Changes, func(test *changes.Change) bool {
		return test.File.IsTest() && test.Declaration() == top && slices.ContainsFunc(x.set.Changes, func(c *changes.Change) bool {
			return c.Kind == changes.Added && !c.File.IsTest() && test.Is.HasAny(c.Defines)
		})
	})
}

// addFailingOn adds the package's other failures that the base has as well.
func (x *search) addFailingOn(ctx context.Context, base *variant.Version, finding *Finding) error {
	others := slices.DeleteFunc(x.others(), func(f *failure) bool { return f.pkg != x.w.pkg })
	others, err := x.thoseThat(ctx, fails, x.w.current, others)
	if err == nil {
		others, err = x.thoseThat(ctx, fails, base, others)
	}
	for _, f := range others {
		finding.Tests = append(finding.Tests, f.test())
	}
	return err
}
