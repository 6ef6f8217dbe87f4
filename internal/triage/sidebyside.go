package triage

import (
	"context"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/sys/lead"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/witness"
)

// A timedSweep is what a package's tests did, and when.
type timedSweep struct {
	lab.Swept
	pkg        string
	start, end time.Time
}

// sweepAll runs the selected tests of packages that have been built, so many packages at a time.
func (f *finder) sweepAll(
	ctx context.Context, code func(pkg string) lab.Code, packages []string, jobs int,
) ([]timedSweep, error) {
	sweeps := make([]timedSweep, len(packages))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(jobs)
	for i, pkg := range packages {
		group.Go(func() (err error) {
			sweeps[i], err = f.sweepOne(ctx, code(pkg), pkg, func([]*failures.Failure) {})
			return err
		})
	}
	return sweeps, group.Wait()
}

func (f *finder) sweepOne(
	ctx context.Context, code lab.Code, pkg string, pause func([]*failures.Failure),
) (timedSweep, error) {
	f.report(Progress{Stage: Testing, Test: testid.ID{Package: pkg}})
	start := time.Now()
	swept, err := f.harness.SweepPausing(ctx, code, pkg, testid.Matching(f.opts.Run), true, pause)
	return timedSweep{swept, pkg, start, time.Now()}, err
}

// beside returns a package, and then the others that ran while it did.
func (f *finder) beside(pkg string) []string {
	packages := []string{pkg}
	own, ran := f.sweeps[pkg]
	for _, other := range slices.Sorted(maps.Keys(f.sweeps)) {
		if s := f.sweeps[other]; ran && other != pkg && s.start.Before(own.end) && own.start.Before(s.end) {
			packages = append(packages, other)
		}
	}
	return packages
}

// untangle is for a failure that does not recur. If the packages that ran beside it were the
// cause, it runs them all in turn, puts their failures in place of those of the first run,
// and reports true. A clash may have hidden a real failure, or be the change's doing.
func (t *pipeline) untangle(ctx context.Context, f *failures.Failure) (bool, error) {
	h, packages := t.lab.harness, t.finder.beside(f.Package)
	if f.Logged || len(packages) < 2 {
		return false, nil
	}
	recurs, err := t.finder.alwaysClash(ctx, f, packages)
	if err != nil || !recurs && !diagnosis.IsContended(f.Output) {
		return false, err
	}
	sweeps, err := t.finder.sweepAll(ctx, h.Current, packages, 1)
	inTurn := failuresOf(sweeps)
	if err != nil || slices.Contains(failures.IDs(inTurn), f.ID) {
		return false, err
	}
	for _, s := range sweeps {
		t.finder.sweeps[s.pkg] = s
	}

	isNew := recurs && h.Changes != nil
	if isNew {
		if isNew, err = t.finder.baseNeverClashes(ctx, packages, inTurn); err != nil {
			return false, err
		}
	}
	if names := strings.Join(packages, ", "); isNew {
		const reason = "it fails only while %s run side by side, which their tests on the base can do"
		finding := t.lab.explain(ctx, diagnosis.Unproven(witness.New(h, *f), diagnosis.Inconclusive, reason, names))
		finding.Reproduce = slices.Concat([]string{"go", "test", "-count=1"}, packages, t.lab.Go.Flags.Given)
		t.record(finding)
	} else {
		t.warn("the tests of %s fail side by side, so they ran in turn; if they share a database or a port, "+
			"end the command with: -- -p=1", names)
	}
	t.inTurn = true
	t.replacePending(packages, inTurn)
	return true, nil
}

// clashTries is how often packages run side by side again. One failure more could be a flaky test's.
var clashTries = lab.Effort{Least: 2}

// alwaysClash reports whether each further run of the packages side by side has the given failure, or
// one that the first run lacked: whichever of them comes second to a port is the one to fail.
func (f *finder) alwaysClash(ctx context.Context, failure *failures.Failure, packages []string) (bool, error) {
	isClash := func(other *failures.Failure) bool {
		return other.ID == failure.ID || !slices.Contains(failures.IDs(f.sweeps[other.Package].Failures), other.ID)
	}
	passed, err := clashTries.Repeat(func() (bool, error) {
		sweeps, err := f.sweepAll(ctx, f.harness.Current, packages, f.Jobs)
		return !slices.ContainsFunc(failuresOf(sweeps), isClash), err
	})
	return !passed && err == nil, err
}

// baseNeverClashes reports whether the base's packages, side by side, have no failures but the given ones.
func (f *finder) baseNeverClashes(ctx context.Context, packages []string, known []*failures.Failure) (bool, error) {
	base := f.harness.Base()
	rejected, err := f.Build(ctx, base, packages...)
	packages = slices.DeleteFunc(slices.Clone(packages), func(pkg string) bool { return rejected[pkg] != nil })
	if err != nil || len(packages) == 0 {
		return err == nil, err
	}
	// The first run puts the base's files in place, which nothing may overlap with.
	if _, err := f.harness.Watch(ctx, base, packages[0], testid.Select()); err != nil {
		return false, err
	}
	isClash := func(failure *failures.Failure) bool { return !slices.Contains(failures.IDs(known), failure.ID) }
	clashed, err := clashTries.Repeat(func() (bool, error) {
		sweeps, err := f.sweepAll(ctx, func(string) lab.Code { return base }, packages, f.Jobs)
		return slices.ContainsFunc(failuresOf(sweeps), isClash), err
	})
	return !clashed && err == nil, err
}

func failuresOf(sweeps []timedSweep) (all []*failures.Failure) {
	for _, s := range sweeps {
		all = append(all, s.Failures...)
	}
	return all
}

// replacePending takes the given failures for all that some packages have, less those that have a finding.
func (t *pipeline) replacePending(packages []string, all []*failures.Failure) {
	isOpen := func(f *failures.Failure) bool {
		return !slices.ContainsFunc(t.findings, func(finding *Finding) bool { return finding.covers(f.ID) })
	}
	isElsewhere := func(f *failures.Failure) bool { return !slices.Contains(packages, f.Package) }
	t.pending = failures.Distinct(append(sift.Where(t.pending, isElsewhere), sift.Where(all, isOpen)...))
	t.postponed = sift.Where(t.postponed, isElsewhere)
	t.found = failures.Distinct(slices.Concat(t.found, all))
	maps.DeleteFunc(t.confirmed, func(id testid.ID, _ *witness.Witness) bool {
		return slices.Contains(packages, id.Package)
	})
}

var (
	// serverClient matches the folders of packages through which tests reach a database.
	serverClient = regexp.MustCompile(`(?i)(^|/)database/sql$|pgx|redis|mongo|bolt|badger|testcontainers`)
	fixedPort    = regexp.MustCompile(`"[\w.]*:[1-9]\d{2,4}"`)
)

// mayShare reports whether two processes of a package's tests may want the same database or port.
func (l *goLab) mayShare(ctx context.Context, pkg string) bool {
	linked, _ := l.Linked(ctx, pkg) // The build will report what cannot be listed.
	return slices.ContainsFunc(slices.Collect(maps.Keys(linked)), serverClient.MatchString) ||
		slices.ContainsFunc(slices.Collect(maps.Values(readTestFiles(l.packages.byPath[pkg]))), fixedPort.Match)
}

// sweepAsBuilt runs each package's tests while the later ones are built, as go test does. The first failure
// is followed up at once, in its package's place, and nothing else starts meanwhile.
func (f *finder) sweepAsBuilt(ctx context.Context, packages []string) error {
	code, sweeps := lab.Code{Switched: f.switched != nil}, make([]timedSweep, len(packages))
	var first lead.Lead
	var left atomic.Int64
	left.Store(int64(len(packages)))
	group, ctx := errgroup.WithContext(ctx)
	followUp := func(found []*failures.Failure) {
		first.Follow(func() bool {
			return f.harness.Changes == nil || ProveEarly(ctx, f.Project, f.earlyOptions(), *failures.Distinct(found)[0])
		})
	}
	built := make(chan string, len(packages))
	group.Go(func() error {
		defer close(built)
		return f.version(code).BuildEach(ctx, f.packages.targets(packages), func(binary *gotest.Binary) {
			if binary.Err == nil {
				built <- binary.ImportPath
			} else {
				left.Add(-1)
			}
			first.GiveWay()
		})
	})
	for range f.Jobs {
		group.Go(func() (err error) {
			for pkg := range built {
				first.GiveWay()
				swept := &sweeps[slices.Index(packages, pkg)]
				if *swept, err = f.sweepOne(ctx, code, pkg, followUp); err != nil {
					break
				}
				if left.Add(-1) > 0 && len(swept.Failures) > 0 {
					followUp(swept.Failures)
					swept.end = time.Now()
				}
			}
			return err
		})
	}
	err := group.Wait()
	f.take(slices.DeleteFunc(sweeps, func(s timedSweep) bool { return s.pkg == "" }))
	return err
}

func (f *finder) earlyOptions() Options {
	opts := f.opts
	opts.Progress = f.report
	return opts
}
