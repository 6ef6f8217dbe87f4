package diagnosis

import (
	"context"
	"slices"
	"time"

	"testsearch/internal/changes"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/cure"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/witness"
)

// A baseCheck asks the real base about a witness for which no cure was found.
type baseCheck struct {
	*witness.Witness
	others  []*failures.Failure
	widened bool // its scope has had its one chance to grow
	looked  bool // and it has had its one chance to be set aside
}

// explain returns either a diagnosis, or trials that may find a cure after all.
func (b *baseCheck) explain(ctx context.Context, c cure.Cure) (Diagnosis, *cure.Trials, error) {
	h, w := b.Harness, b.Witness
	if !b.looked {
		b.looked = true
		if d, err := b.setAside(ctx); d.Verdict != "" || err != nil {
			return d, nil, err
		}
	}
	if !w.Logged {
		if recurs, err := w.FailsWithoutSwitches(ctx); err != nil || !recurs && w.IsSteady() {
			return Diagnosis{}, nil, err // Only the switches made it fail.
		} else if !recurs {
			return undecided(c, ""), nil, nil
		}
	}

	base := h.Base()
	rejected, err := h.Build(ctx, base, w.Package)
	switch why := rejected[w.Package]; {
	case err != nil:
		return Diagnosis{}, nil, err
	case why != nil && (why.NoTests || h.Inspect(w.Package).IsNew):
		return ofNewTest(c), nil, nil
	case why != nil:
		return suspected(c, "the base does not build, so nothing can be proved: "+why.Reason), nil, nil
	}

	passed, failed, last, err := b.tally(ctx, base)
	switch {
	case err != nil:
		return Diagnosis{}, nil, err
	case failed == 0 && passed > 0:
		return lookCloser(ctx, c.Trials)
	case passed > 0 || failed > 0 && !w.IsSteady():
		return Unsteady(w, "it failed %d times in %d runs of the base, and %d times in %d of the change",
			failed, passed+failed, w.Failed, w.Runs), nil, nil
	case !b.widened:
		b.widened = true
		if widened, err := w.WidenScope(ctx, base, last); widened || err != nil {
			return Diagnosis{}, c.Afresh(), err
		}
	}

	switch outcome := last.OutcomeOf(w.Name); {
	case outcome == testlog.Absent && w.Name != testid.Startup:
		return ofNewTest(c), nil, nil
	case outcome == testlog.Skip:
		return suspected(c, "the base skips this test, so no revision passes it"), nil, nil
	case failed == 0:
		return suspected(c, "on the base its process fails for another reason, so no revision passes it"), nil, nil
	}
	_, output := w.In(last)
	now, onBase := complaintIn(w.Output), complaintIn(output)
	if onBase.isLack && onBase.sharedPart() != now.sharedPart() {
		d := suspected(c, "the base fails otherwise, as it cannot pass here: "+onBase.cause)
		if now.isLack {
			d.Also = failures.IDs(sharing(now, b.others))
		}
		return d, nil, nil
	}
	d, err := b.ofFailingBase(ctx, base)
	return d, nil, err
}

// ofFailingBase is for a witness that fails on the base as we run it. That clears
// the change only if it would under go test too, among the other tests.
func (b *baseCheck) ofFailingBase(ctx context.Context, base lab.Code) (Diagnosis, error) {
	w := b.Witness
	var passes bool
	var err error
	if !w.Hung { // That would cost another wait.
		passes, err = w.PassesInPlace(ctx, base)
	}
	if err != nil {
		return Diagnosis{}, err
	} else if !passes {
		d := Unproven(w, FailsOnBase, "it fails on the base too")
		d.Also, err = b.alsoFailing(ctx, base)
		return d, err
	}
	switch passes, err = w.PassesInPlace(ctx, w.Code); {
	case err != nil, w.IsResumed() && passes:
		return Diagnosis{}, err
	case w.IsResumed():
		w.Harness.Warn("%s in %s needs a test that crashes, so it cannot be judged yet", w.Name, w.Package)
		return Diagnosis{}, nil
	case passes:
		return Unproven(w, Inconclusive, "it passes here after the other tests, and alone it fails on the base too"), nil
	}
	return Unproven(w, Inconclusive, "it passes on the base only after other tests, and no way was found to compare"), nil
}

// tally runs the witness on the base, with no limit but go test's own.
func (b *baseCheck) tally(ctx context.Context, base lab.Code) (passed, failed int, last *testlog.PackageRun, _ error) {
	var limit time.Duration
	if b.Hung && b.Logged && b.Harness.Timeout == 0 {
		limit = max(b.Wall, b.Limit())
	}
	_, err := lab.Effort{Least: max(b.Several(), b.Repeats())}.Repeat(func() (bool, error) {
		outcome, run, err := b.ObserveFor(ctx, base, limit)
		switch last = run.PackageRun; outcome {
		case testlog.Pass:
			passed++
		case testlog.Fail:
			failed++
		}
		return outcome == testlog.NotRun || run.TimedOut, err
	})
	return passed, failed, last, err
}

// alsoFailing returns the package's other failures that the base has as well.
func (b *baseCheck) alsoFailing(ctx context.Context, base lab.Code) ([]testid.ID, error) {
	others := sift.Where(b.others, func(f *failures.Failure) bool { return f.Package == b.Package })
	others, err := b.Harness.Filter(ctx, others, b.Code, testlog.Fail)
	if err == nil {
		others, err = b.Harness.Filter(ctx, others, base, testlog.Fail)
	}
	return failures.IDs(others), err
}

// lookCloser is for a base that passes although no trial did. Each call gives up
// one short cut: the switches, the overlay, and then the split into blocks.
func lookCloser(ctx context.Context, t *cure.Trials) (Diagnosis, *cure.Trials, error) {
	t = t.Afresh()
	w := t.Witness
	switch {
	case t.UseSwitches:
		t.UseSwitches, w.Code = false, lab.Code{}
	case !t.OnDisk:
		t.OnDisk, w.Code = true, lab.Code{OnDisk: true}
	case t.Set == w.Harness.Changes:
		t.Set = t.Set.ByFile()
		return Diagnosis{}, t, nil
	default:
		const reason = "the base passes, but not with the test as it is now and the rest put back"
		return undecided(cure.Cure{Trials: t}, reason), nil, nil
	}
	switch recurs, err := w.FailsIn(ctx, w.Code); {
	case recurs || err != nil:
		return Diagnosis{}, t, err
	case t.OnDisk:
		return Unproven(w, Inconclusive, onlyInPlace), nil, nil
	}
	return Unsteady(w, stoppedFailing), nil, nil
}

// ofNewTest judges a witness that the base does not have by how it did with the base's code.
func ofNewTest(c cure.Cure) Diagnosis {
	d := judgeNewTest(c)
	d.IsOfNewCode = d.Verdict == Suspected && !hasMoved(c.Witness)
	return d
}

func judgeNewTest(c cure.Cure) Diagnosis {
	switch w := c.Witness; {
	case !w.IsSteady():
		return undecided(c, "")
	case c.OldCode.Rejected != nil || needsNewCode(c.Set, w.Top().Name):
		return suspected(c, "the test is new, and does not build with the base's code")
	case hasMoved(w):
		const reason = "its package has moved, and it fails there with the base's code too, so the move may be the cause"
		return suspected(c, reason)
	case c.OldCode.Outcome == testlog.Fail:
		return Unproven(w, FailsOnBase, "the test is new, and fails with the base's code too")
	}
	return suspected(c, "the test is new, and cannot be run with the base's code")
}

// hasMoved reports whether the base has the witness, but in another folder.
func hasMoved(w *witness.Witness) bool {
	addsWitness := func(c *changes.Change) bool {
		return c.Kind == changes.Added && c.File.IsTest() && c.Declaration() == w.Top().Name
	}
	return w.Harness.Inspect(w.Package).IsNew && !slices.ContainsFunc(w.Harness.Changes.Changes, addsWitness)
}

// needsNewCode reports whether a test names a declaration that the base lacks.
// No failed build shows this, since a new declaration is never put back on its own.
func needsNewCode(set *changes.Set, test string) bool {
	return slices.ContainsFunc(set.Changes, func(user *changes.Change) bool {
		inTest := user.File.IsTest() && user.Declaration() == test
		return inTest && slices.ContainsFunc(set.Changes, func(c *changes.Change) bool {
			return c.Kind == changes.Added && !c.File.IsTest() && user.Is.HasAny(c.Defines)
		})
	})
}
