package triage

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/variant"
)

// leastLimit is the least time that a run is given, whatever its passing runs took.
const leastLimit = time.Second

// A witness is a failure, with the way to make it recur.
type witness struct {
	*failure
	// scope holds the tests that run: the witness itself, or more if it needs them.
	scope      []string
	current    *variant.Version // in which it fails
	failsPlain bool             // it has been seen to fail with no switches too

	failed, runs       int           // of current
	failTime, passTime time.Duration // the longest so far; zero if there was none
	reached            map[int]bool  // the changes that it came to when failing; nil if unknown
}

// An outcome is what one run says about the witness.
type outcome int

const (
	neither outcome = iota // it is absent or skipped, or something else failed
	passes
	fails
)

func (w *witness) judge(run *gotest.Execution) outcome {
	if w.name == OutsideTests {
		switch {
		case run.Outcome == testlog.Pass:
			return passes
		case run.PackageFailed():
			return fails
		}
		return neither
	}
	switch run.OutcomeOf(w.name) {
	case testlog.Fail, testlog.Crash, testlog.Timeout:
		return fails
	case testlog.NotRun:
		if run.PackageFailed() {
			return fails
		}
	case testlog.Pass:
		// Other tests in its scope may fail for reasons of their own.
		if run.Outcome == testlog.Pass || !w.alone() && !run.PackageFailed() {
			return passes
		}
	}
	return neither
}

func (w *witness) alone() bool { return slices.Equal(w.scope, []string{w.name}) }

// limit is how long a run may take. Until the witness has been seen to pass,
// there is little to go by: it may fail much sooner than it would pass.
func (w *witness) limit() time.Duration {
	failTime := w.failTime
	if w.hung {
		failTime = 0
	}
	if w.passTime == 0 {
		return 3*firstStall + slowdown*failTime
	}
	return max(leastLimit, slowdown*w.passTime, 3*failTime)
}

// several is how many runs of an end are made before it is believed.
func (w *witness) several() int {
	switch {
	case w.hung:
		return 2
	case w.failTime > 25*time.Millisecond:
		return 3
	}
	return 5
}

// observe runs the witness once on a version, with patience times its limit.
func (s *triageRun) observe(ctx context.Context, w *witness, v *variant.Version, patience time.Duration) (outcome, variant.Run, error) {
	limit := min(patience*w.limit(), cmp.Or(s.Go.Flags.Timeout, endless))
	return s.observeWith(ctx, w, v, gotest.RunOptions{Timeout: limit})
}

func (s *triageRun) observeWith(ctx context.Context, w *witness, v *variant.Version, opts gotest.RunOptions) (outcome, variant.Run, error) {
	opts.Tests = testid.Select(w.scope...)
	run, err := s.runTests(ctx, v, w.pkg, opts)
	if err != nil {
		return neither, run, err
	}
	result := w.judge(run.Execution)
	if result == passes {
		w.passTime = max(w.passTime, run.Elapsed)
	}
	return result, run, nil
}

// sample runs the witness on the current code, and counts the result.
func (s *triageRun) sample(ctx context.Context, w *witness, patience time.Duration) (outcome, error) {
	result, run, err := s.observe(ctx, w, w.current, patience)
	if err == nil {
		w.count(result, run)
	}
	return result, err
}

func (w *witness) count(result outcome, run variant.Run) {
	if w.runs++; result != fails {
		return
	}
	w.failed++
	w.failTime, w.reached = max(w.failTime, run.Elapsed), run.Reached
	// A hang that the binary ended itself has a stack; one that we killed has none.
	if output := w.outputIn(run.Execution); w.failed == 1 || w.hung && strings.Contains(output, "goroutine ") {
		w.hung, w.output = run.TimedOut, output
	}
}

// outputIn returns what the witness printed, and any crash, which is filed under its parents.
func (w *witness) outputIn(run *gotest.Execution) string {
	var own, inherited string
	for _, t := range run.Tests {
		if t.Name == w.name || strings.HasPrefix(t.Name, w.name+"/") {
			own += t.Output
		} else if strings.HasPrefix(w.name, t.Name+"/") {
			inherited += t.Output
		}
	}
	if output := own + inherited; strings.TrimSpace(output) != "" && run.Completed {
		return output
	}
	if output := own + inherited + run.Output; strings.TrimSpace(output) != "" {
		return output
	}
	if run.TimedOut {
		return "it was still running after " + run.Elapsed.Round(time.Second).String()
	}
	return "the process ended with " + exitStatus(run) + ", and printed nothing"
}
