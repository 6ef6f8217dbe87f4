package record

import (
	"cmp"
	"context"
	"slices"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/variant"
)

// resolution is how well, in seconds, the reader of a pipe can time a test.
const resolution = 100e-6

// A suite is one package's binary and the tests to run with it.
type suite struct {
	binary *gotest.Binary
	traced *variant.Traced // nil unless that takes the place of -cover
	tests  []string
	ready  func() error // runs the start-up alone, once

	hangs     bool // before any test starts
	startup   *history.Coverage
	overheads []float64 // the seconds of each process, outside its test
}

// A testJob is one test to run.
type testJob struct {
	*suite
	name string
}

// A process is one run of a suite's binary.
type process struct {
	*gotest.Execution
	ran        *history.Coverage // nil if unknown
	overlapped bool              // another process ran at the same time
}

func (r *recording) run(ctx context.Context, s *suite, names ...string) (p process, err error) {
	r.mu.Lock()
	r.started++
	r.running++
	number, overlapped := r.started, r.running > 1
	r.mu.Unlock()

	timeout := cmp.Or(r.project.Go.Flags.Timeout, gotest.SingleTimeout)
	opts := gotest.RunOptions{Tests: testid.Select(names...), Timeout: timeout}
	if s.traced != nil {
		var reached []int
		p.Execution, reached, err = s.traced.Run(ctx, s.binary.ImportPath, opts)
		p.ran = r.codec.Store(s.traced.Units(reached))
	} else if p.Execution, err = s.binary.Run(ctx, opts); err == nil {
		p.ran = r.codec.Encode(p.Coverage)
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	r.running--
	p.overlapped = overlapped || r.started > number
	return p, err
}

// runStartup learns what init and TestMain cover, which shows in every test's profile.
func (r *recording) runStartup(ctx context.Context, s *suite) error {
	result, err := r.run(ctx, s)
	if err != nil {
		return err
	}
	if s.hangs = result.TimedOut; s.hangs {
		r.problem(s.binary.ImportPath, "hangs before its first test", result.Output)
	}
	s.startup = result.ran
	return nil
}

func (r *recording) runTest(ctx context.Context, j testJob) error {
	if err := cmp.Or(ctx.Err(), j.ready()); err != nil || j.hangs {
		return err
	}
	r.report(j.name)
	result, err := r.run(ctx, j.suite, j.name)
	if err != nil {
		return err
	}
	test := result.Of(j.name)
	outcome := test.Status.Logged()
	if result.overlapped && outcome != testlog.Pass && outcome != testlog.Skip {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.unconfirmed = append(r.unconfirmed, j)
		return nil
	}
	if outcome == "" {
		r.problem(j.binary.ImportPath, "ended without running "+j.name, result.Output)
		return nil
	}
	if result.PackageFailed() {
		r.problem(j.binary.ImportPath, "fails outside its tests", result.Output)
	}

	id, stored := test.ID, result.ran
	if stored != nil {
		stored.Inputs = r.inputs().sum(id, r.codec.Decode(stored))
	}
	r.journal.add(history.Measurement{
		Test: id, Timing: history.Timing{Outcome: outcome, Seconds: test.Seconds, Resolution: resolution}, Coverage: stored,
	})

	r.mu.Lock()
	defer r.mu.Unlock()
	r.summary.Results = append(r.summary.Results, test)
	if result.Completed {
		j.overheads = append(j.overheads, max(0, result.Elapsed.Seconds()-test.Seconds*float64(result.Rounds)))
	}
	return nil
}

// recordStartup stores the median of what the suite's processes took beside their tests.
func (r *recording) recordStartup(s *suite) {
	if len(s.overheads) == 0 {
		return
	}
	slices.Sort(s.overheads)
	r.journal.add(history.Measurement{
		Test:     testid.Of(s.binary.ImportPath, testid.Startup),
		Timing:   history.Timing{Outcome: testlog.Pass, Seconds: s.overheads[(len(s.overheads)-1)/2], Resolution: resolution},
		Coverage: s.startup,
	})
}
