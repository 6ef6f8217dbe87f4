package proof

import (
	"context"
	"regexp"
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

// crossCheck is spent, with and without the patch, on the failures that join a
// proof, so that a flaky one seldom does.
var crossCheck = lab.Effort{Least: 1, Most: 3, Time: 200 * time.Millisecond}

// always returns the failures that have the wanted outcome in each of a few runs.
func always(
	ctx context.Context, h *lab.Harness, all []*failures.Failure, code lab.Code, wanted testlog.Outcome,
) ([]*failures.Failure, error) {
	_, err := crossCheck.Repeat(func() (_ bool, err error) {
		all, err = h.Filter(ctx, all, code, wanted)
		return len(all) == 0, err
	})
	return all, err
}

// thoseThatRecur returns the failures that are known to fail here. Only they can be said to be cured.
func thoseThatRecur(ctx context.Context, w *witness.Witness, all []*failures.Failure) ([]*failures.Failure, error) {
	h, own := w.Harness, w.Failure
	known := func(f *failures.Failure) bool { return f.Seen || f.Hung && !f.Logged }
	trustPanics(append(slices.Clip(all), &own), func(f *failures.Failure) bool { return f == &own || !f.IsResumed() })
	for _, pkg := range failures.Packages(all) {
		unseen := sift.Where(all, func(f *failures.Failure) bool { return f.Package == pkg && !known(f) })
		alone, err := casesThatRecurAlone(ctx, h, pkg, unseen)
		if err != nil {
			return nil, err
		}
		unseen = sift.Where(unseen, func(f *failures.Failure) bool { return !slices.Contains(alone, f) })
		inPlace, err := always(ctx, h, unseen, h.Current(pkg), testlog.Fail)
		if err != nil {
			return nil, err
		}
		for _, f := range slices.Concat(alone, inPlace) {
			f.Seen = true
		}
	}
	trustPanics(all, known)
	return sift.Where(all, known), nil
}

// trustPanics takes a failure to recur if another, which is true, has the same panic. One fault may crash
// a thousand cases, and each would take a process to see again, or a proof of its own.
func trustPanics(all []*failures.Failure, isTrue func(*failures.Failure) bool) {
	first := map[string]*failures.Failure{}
	for _, f := range slices.Backward(all) {
		if f.Panic != "" && isTrue(f) {
			first[f.Panic] = f
		}
	}
	for _, f := range all {
		f.Seen = f.Seen || first[f.Panic] != nil && first[f.Panic] != f
	}
}

// casesThatRecurAlone returns the subtests that fail where they first did, in each of a few runs
// with none of their passing siblings. One parent may hold a whole suite.
func casesThatRecurAlone(
	ctx context.Context, h *lab.Harness, pkg string, all []*failures.Failure,
) ([]*failures.Failure, error) {
	cases := sift.Where(all, func(f *failures.Failure) bool {
		// One that ran after a crash may have failed for want of its siblings even then.
		return f.ID != f.Top() && !f.IsResumed() && testid.IsStable(f.Name) && placeOf(f.Output) != ""
	})
	const most = 200 // Package testing takes longer to match more names than to run their siblings.
	if len(cases) == 0 || len(cases) > most {
		return nil, nil
	}
	if built, err := h.Builds(ctx, h.Current(pkg), pkg); !built {
		return nil, err
	}
	_, err := crossCheck.Repeat(func() (bool, error) {
		swept, err := h.Sweep(ctx, h.Current(pkg), pkg, testid.Select(testid.Names(failures.IDs(cases))...), false)
		places := map[testid.ID]string{}
		for _, f := range swept.Failures {
			places[f.ID] = placeOf(f.Output)
		}
		cases = sift.Where(cases, func(f *failures.Failure) bool { return places[f.ID] == placeOf(f.Output) })
		return len(cases) == 0, err
	})
	return cases, err
}

var fileAndLine = regexp.MustCompile(`\w+\.go:\d+`)

// placeOf returns where a failure's complaint was made, or "".
func placeOf(output string) string { return fileAndLine.FindString(testlog.Gist(output)) }

// withParents returns some failures with their parents, and with those of others.
func withParents(all []*failures.Failure, others ...*failures.Failure) []*failures.Failure {
	all = slices.Clone(all)
	for _, f := range slices.Concat(others, all) {
		for _, parent := range f.Parents {
			all = append(all, &failures.Failure{ID: testid.Of(f.Package, parent)})
		}
	}
	return all
}

// alsoCured returns the other failures that the patch cures. One that a part of the patch cures has a cause of its own.
func (p *Proof) alsoCured(
	ctx context.Context, patched lab.Code, others []*failures.Failure,
) ([]*failures.Failure, error) {
	cured, err := always(ctx, p.Witness.Harness, others, patched, testlog.Pass)
	for _, group := range p.Set.ByBlock(p.IDs) {
		rest := sift.Without(p.IDs, group)
		if err != nil || len(rest) == 0 || len(cured) == 0 {
			break
		}
		var sooner []*failures.Failure
		sooner, err = p.Cures(ctx, rest, cured)
		cured = sift.Where(cured, func(f *failures.Failure) bool { return !slices.Contains(sooner, f) })
	}
	return cured, err
}

// partners looks, where the switches make that cheap, for other changes that fail
// only together with the proven ones.
func (p *Proof) partners(ctx context.Context) ([]int, error) {
	rest := p.Where(func(id int, _ *changes.Change) bool { return p.Reaches(id) && p.HasSwitch(id) })
	rest = sift.Without(rest, p.IDs)
	if all, _ := p.Switch(rest...); len(all) != len(rest) || p.Witness.Hung || p.Evidence.Intermittent() {
		return nil, nil
	}
	other, err := p.First(ctx, rest)
	if other.Found() && err == nil {
		other, err = cure.Narrow(ctx, other, func(int) {})
	}
	if err != nil || len(sift.Without(other.IDs, p.IDs)) < len(other.IDs) {
		return nil, err
	}
	return other.IDs, nil
}
