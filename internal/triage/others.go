package triage

import (
	"context"
	"slices"
	"time"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/triage/narrow"
	"testsearch/internal/variant"
)

// crossCheck is spent on each end for the failures that join a finding, so that a
// flaky one seldom does.
var crossCheck = effort{1, 3, 200 * time.Millisecond}

// others returns the failures that wait behind the witness.
func (x *search) others() []*failure {
	return slices.DeleteFunc(slices.Clone(x.pending), func(f *failure) bool { return f.test() == x.w.test() })
}

// packagesOf returns the witness's package, and those of the failures.
func (x *search) packagesOf(failures []*failure) []gotest.Target {
	packages := []gotest.Target{x.w.pkg}
	for _, f := range failures {
		if !slices.Contains(packages, f.pkg) {
			packages = append(packages, f.pkg)
		}
	}
	return packages
}

// recurring returns those of the failures that are known to fail here. Only they
// can be said to be cured.
func (x *search) recurring(ctx context.Context, currents map[gotest.Target]*variant.Version, failures []*failure) ([]*failure, error) {
	known := func(f *failure) bool { return f.seen || f.hung && !f.logged }
	for pkg, current := range currents {
		unseen := slices.DeleteFunc(slices.Clone(failures), func(f *failure) bool { return f.pkg != pkg || known(f) })
		seen, err := x.thoseThatAlways(ctx, fails, current, unseen)
		if err != nil {
			return nil, err
		}
		for _, f := range seen {
			f.seen = true
		}
	}
	return slices.DeleteFunc(slices.Clone(failures), func(f *failure) bool { return !known(f) }), nil
}

// thoseThatAlways is thoseThat, repeated if that is cheap.
func (x *search) thoseThatAlways(ctx context.Context, wanted outcome, v *variant.Version, failures []*failure) ([]*failure, error) {
	_, err := crossCheck.repeat(func() (_ bool, err error) {
		failures, err = x.thoseThat(ctx, wanted, v, failures)
		return len(failures) == 0, err
	})
	return failures, err
}

// thoseThat runs the top-level tests of the failures on a version that has been
// built, and returns the failures that have the wanted outcome there.
func (x *search) thoseThat(ctx context.Context, wanted outcome, v *variant.Version, failures []*failure) ([]*failure, error) {
	tops := map[gotest.Target][]string{}
	for _, f := range failures {
		if top := testid.TopLevel(f.name); top != OutsideTests && !slices.Contains(tops[f.pkg], top) && v.Err(f.pkg) == nil {
			tops[f.pkg] = append(tops[f.pkg], top)
		}
	}
	sweeps := map[gotest.Target]sweep{}
	for pkg, names := range tops {
		var err error
		if sweeps[pkg], err = x.sweep(ctx, v, pkg, testid.Select(names...).Run(), false); err != nil {
			return nil, err
		}
	}
	return slices.DeleteFunc(slices.Clone(failures), func(f *failure) bool {
		return wanted == passes && !sweeps[f.pkg].passed[f.name] || wanted == fails && !sweeps[f.pkg].failed(f.name)
	}), nil
}

// addCured adds to a finding the other failures that its patch cures, and the
// parents of subtests. One that a part of the patch cures has a cause of its own.
func (x *search) addCured(ctx context.Context, finding *Finding, patched *variant.Version, others []*failure) error {
	for _, f := range append([]*failure{x.w.failure}, others...) {
		for _, parent := range f.parents {
			others = append(others, &failure{pkg: f.pkg, name: parent})
		}
	}
	cured, err := x.thoseThatAlways(ctx, passes, patched, others)
	for _, group := range x.byBlock(x.passing) {
		rest := narrow.Without(x.passing, group)
		if err != nil || len(rest) == 0 || len(cured) == 0 {
			break
		}
		var sooner []*failure
		sooner, err = x.curedBy(ctx, rest, cured)
		cured = slices.DeleteFunc(cured, func(f *failure) bool { return slices.Contains(sooner, f) })
	}
	for _, f := range cured {
		if !slices.Contains(finding.Tests, f.test()) {
			finding.Tests = append(finding.Tests, f.test())
		}
	}
	return err
}

// curedBy returns those of the failures that pass with the changes put back.
func (x *search) curedBy(ctx context.Context, ids []int, failures []*failure) ([]*failure, error) {
	v, all := x.switches.With(ids)
	if v == nil || len(all) > len(ids) {
		var err error
		if v, _, err = x.build(ctx, ids, true, x.packagesOf(failures)...); v == nil {
			return nil, err
		}
	}
	return x.thoseThat(ctx, passes, v, failures)
}
