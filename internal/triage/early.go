package triage

import (
	"context"
	"errors"
	"time"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/project"
	"testsearch/internal/sys/scratch"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/proof"
	"testsearch/internal/triage/witness"
)

const (
	// The runs of an early witness are bounded, each and together, as the triage that follows repeats them.
	longestEarlyRun, longestEarlyRuns = lab.SlowRun / 2, 10 * time.Second
	mostEarlyBuilds                   = 6
)

// ProveEarly looks into one failure while other tests are still to run, and gives opts.Progress its proof. It takes
// only the easy case: a quick test that always fails by itself. It has no other result, since the triage of all the
// failures follows, and finds the binaries on p's shelf. It reports whether it spent a build on the test.
func ProveEarly(ctx context.Context, p *project.Project, opts Options, f failures.Failure) (tried bool) {
	test := f.ID
	if test.Name == testid.Startup || f.Hung || f.Wall > longestEarlyRun || opts.Base == NoBase || opts.Progress == nil {
		return false
	}
	dir, err := scratch.New("early")
	if err != nil {
		return false
	}
	defer dir.Close()
	ctx, cancel := opts.withBudget(ctx)
	defer cancel()

	p = new(*p)
	p.Patterns, opts.Log, opts.Run = []string{test.Package}, nil, testid.Select(test.Name).Run()
	l, err := openLab(ctx, p, opts, dir.Path, new(ledger))
	if err != nil || l.harness.Changes == nil || l.packages.byPath[test.Package] == nil {
		return false
	}
	l.harness.Lab = easyLab{l}
	opts.Progress(Progress{Stage: Confirming, Test: test})
	if d, err := diagnoseEarly(ctx, l, test); err == nil && d.Verdict == diagnosis.Proven {
		opts.Progress(Progress{Stage: Testing, Test: testid.ID{Package: test.Package}, Proven: l.explain(ctx, d)})
	}
	return true
}

func diagnoseEarly(ctx context.Context, l *goLab, test testid.ID) (d diagnosis.Diagnosis, _ error) {
	if built, err := (&finder{goLab: l}).buildFailing(ctx, []string{test.Package}); len(built) == 0 {
		return d, err
	}
	h := l.harness
	run, err := h.Run(ctx, h.Current(test.Package), lab.Request{
		Package: test.Package, Tests: testid.Select(test.Name), Timeout: longestEarlyRuns,
	})
	if err != nil {
		return d, err
	}
	found := failures.In(run.PackageRun)
	if len(found) == 0 || diagnosis.IsContended(found[0].Output) {
		return d, nil
	} else if run.Panic() == "" && proof.MayBeChance(h, found[0]) { // The other work may be what fails it.
		return d, nil
	}
	w, err := witness.Confirm(ctx, h, *found[0])
	if err != nil || w.Failed == 0 || !w.IsSteady() {
		return d, err
	}
	return diagnosis.Of(ctx, w, nil, quiet{})
}

var errNotEasy = errors.New("it can wait for the triage of all the failures")

// An easyLab refuses what takes long: a scratch copy, many builds, or a slow run.
type easyLab struct{ *goLab }

func (l easyLab) Build(ctx context.Context, code lab.Code, packages ...string) (map[string]*lab.Rejection, error) {
	if code.OnDisk || l.builder.Builds() > mostEarlyBuilds {
		return nil, errNotEasy
	}
	return l.goLab.Build(ctx, code, packages...)
}

func (l easyLab) Run(ctx context.Context, code lab.Code, request lab.Request) (lab.Trial, error) {
	run, err := l.goLab.Run(ctx, code, request) // It is not cut short: a test may have a database to clean up.
	if err == nil && (run.Elapsed > longestEarlyRun || l.spent() > longestEarlyRuns) {
		err = errNotEasy
	}
	return run, err
}
