package session

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/rank"
	"testsearch/internal/variant/flip"
)

// Prepare implements rank.Flipper. It returns no flips if they cannot be built.
func (r *Tester) Prepare(ctx context.Context, pkg string, units []int) (_ []flip.Flip, err error) {
	r.spent(Work{Build: true, Test: testid.ID{Package: pkg}})
	if r.flipped, err = r.builder.Flip(ctx, r.tree, r.project.Buildable(r.tree.Package(pkg)), units); r.flipped == nil {
		return nil, err
	}
	return r.flipped.Flips(), nil
}

// Try implements rank.Flipper.
func (r *Tester) Try(ctx context.Context, flips []int, tests []testid.ID, limit float64) ([]rank.Attempt, error) {
	witness, attempts := tests[0], make([]rank.Attempt, len(flips))
	opts := gotest.RunOptions{
		Tests: testid.Select(testid.Names(tests)...), Args: []string{"-test.failfast"},
		Timeout: time.Duration(limit * float64(time.Second)),
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(r.project.Jobs)
	for i, index := range flips {
		version := r.flipped.Version
		if index >= 0 {
			version = r.flipped.With(index)
		}
		group.Go(func() error {
			run, _, err := version.Run(ctx, witness.Package, opts)
			if err == nil {
				// A flip that makes the witness skip itself has cured nothing.
				ran := witness.Name == testid.Startup || run.OutcomeOf(witness.Name) == testlog.Pass
				attempts[i] = rank.Attempt{Passed: ran && run.Outcome == testlog.Pass, Seconds: run.Elapsed.Seconds()}
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for _, a := range attempts {
		r.spent(Work{Test: witness, Seconds: a.Seconds})
	}
	return attempts, nil
}
