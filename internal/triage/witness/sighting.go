package witness

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/triage/lab"
)

// A Sighting is a run in which we saw the witness fail: enough to make it again.
type Sighting struct {
	Tests      testid.Selection
	Conditions testlog.Conditions // besides the user's flags
}

// sight makes a failing run the one that a finding quotes, and tells how to repeat.
func (w *Witness) sight(s Sighting, run *testlog.PackageRun) {
	if run.TimedOut {
		s.Conditions.Timeout = w.limitThatEnds(run.Conditions.Timeout, run.Elapsed)
	}
	w.Sighting, w.Output = &s, w.outputIn(run)
}

// limitThatEnds returns the -timeout to add for a run that hung, given the limit
// that it named, if any, and how long it lasted.
func (w *Witness) limitThatEnds(named, lasted time.Duration) time.Duration {
	if named > 0 {
		lasted = named
	}
	if user := w.Harness.Timeout; user > 0 && lasted >= user {
		return 0
	}
	if logged := w.Conditions.Timeout; logged > 0 && lasted >= logged {
		return logged
	}
	return max(lasted.Truncate(time.Second), time.Second)
}

// outputIn returns what the witness printed, and any crash, which is filed under its parents.
func (w *Witness) outputIn(run *testlog.PackageRun) string {
	var own, inherited string
	failed := false
	for _, t := range run.Tests {
		if failed && t.Name == w.Top().Name {
			break // One round of -count is enough.
		}
		if testid.Holds(w.Name, t.Name) {
			own, failed = own+t.Output, failed || t.Failed()
		} else if testid.Holds(t.Name, w.Name) && (!testid.IsSpec(w.Name) || !run.Completed) { // A suite only sums up.
			inherited += t.Output
		}
	}
	switch output := own + inherited; {
	case strings.TrimSpace(output) != "" && (run.Completed || strings.Contains(run.Output, output)):
		return output
	case strings.TrimSpace(output+run.Output) != "":
		return output + run.Output
	case run.TimedOut:
		return "it was still running after " + run.Elapsed.Round(time.Second).String()
	case run.ExitCode < 0:
		return "the process ended with a signal, and printed nothing"
	}
	return fmt.Sprintf("the process ended with exit code %d, and printed nothing", run.ExitCode)
}

// SightReliably looks for a run that shows an intermittent failure nearly every
// time: one with enough rounds of -count.
func (w *Witness) SightReliably(ctx context.Context) error {
	if w.Sighting == nil || w.Failed == 0 || w.IsSteady() || w.Hung || w.Conditions.SpecSeed != "" { // Ginkgo refuses it.
		return nil
	}
	s := *w.Sighting
	s.Conditions.Count = w.Repeats() * max(w.Conditions.Count, w.Harness.Count, 1)
	run, err := w.Harness.Run(ctx, w.Code, lab.Request{Package: w.Package, Tests: s.Tests, Conditions: s.Conditions})
	if err == nil && w.judge(run.PackageRun) == testlog.Fail && !run.TimedOut && !w.runsOnlyOnce(run.PackageRun) {
		w.sight(s, run.PackageRun)
	}
	return err
}

// runsOnlyOnce reports whether the witness failed in each round after the first,
// as a test does that leaves state behind. That would be another failure.
func (w *Witness) runsOnlyOnce(run *testlog.PackageRun) bool {
	rounds := slices.DeleteFunc(slices.Clone(run.Tests), func(t testlog.TestRun) bool { return t.Name != w.Name })
	return len(rounds) > 1 && !slices.ContainsFunc(rounds[1:], func(t testlog.TestRun) bool { return !t.Failed() })
}
