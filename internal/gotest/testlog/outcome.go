package testlog

import (
	"slices"
	"strings"

	"testsearch/internal/gotest/testid"
)

// An Outcome is how a test, or a package's run, ended.
type Outcome string

// The outcomes that a log records, and that the history stores.
const (
	Pass       Outcome = "pass"
	Fail       Outcome = "fail"
	Skip       Outcome = "skip"       // for a package: it has no test files
	Unfinished Outcome = "unfinished" // the process died, or the log was cut, before the end
)

// The outcomes that [PackageRun.OutcomeOf] works out from the whole run.
const (
	Crash   Outcome = "crash"   // it panicked, or the process died while it ran
	Timeout Outcome = "timeout" // it was running at the time limit
	Absent  Outcome = "absent"  // the binary ran to its end, and had no such test
	NotRun  Outcome = "not-run" // the process ended before the test had its turn
)

// Failed reports whether the test went wrong, in whatever way. One that was
// skipped or did not run has neither failed nor passed.
func (o Outcome) Failed() bool { return o == Fail || o == Crash || o == Timeout || o == Unfinished }

// Logged returns the outcome as a log would record it, or "" for a test that did not run.
func (o Outcome) Logged() Outcome {
	switch o {
	case Crash:
		return Fail
	case Timeout:
		return Unfinished
	case Absent, NotRun:
		return ""
	}
	return o
}

// OutcomeOf returns what became of the named test or subtest. If it ran more
// than once, the first run that went wrong counts.
func (run *PackageRun) OutcomeOf(name string) Outcome {
	outcome := NotRun
	if run.Completed {
		outcome = Absent
	}
	for _, t := range run.Tests {
		switch {
		case t.Name != name:
		case t.Outcome == Pass, t.Outcome == Skip && outcome != Pass:
			outcome = t.Outcome
		case t.Outcome == Fail && (run.Completed || !run.panicked(name)):
			return Fail
		case t.Outcome == Unfinished && !t.Interrupted && run.TimedOut:
			return Timeout
		case t.Failed():
			return Crash
		}
	}
	return outcome
}

// panicked reports whether a panic follows the test's failure. The testing
// package reports the test's parents first, so the stack is filed under the
// top-level test, or under a parallel subtest that went on meanwhile.
func (run *PackageRun) panicked(name string) bool {
	return !run.TimedOut && slices.ContainsFunc(run.Tests, func(t TestRun) bool {
		return testid.TopLevel(t.Name) == testid.TopLevel(name) && t.Panicked()
	})
}

// Panicked reports whether the test's output holds a panic.
func (t TestRun) Panicked() bool {
	return strings.HasPrefix(t.Output, "panic: ") || strings.Contains(t.Output, "\npanic: ")
}

// PackageFailed reports whether the process failed though no test did: in init,
// in TestMain, or between tests.
func (run *PackageRun) PackageFailed() bool {
	return run.Outcome == Fail && !slices.ContainsFunc(run.Tests, TestRun.Failed)
}

// WithFailuresOf returns the run less the failures of the tests and subtests that keep does not accept.
func (run PackageRun) WithFailuresOf(keep func(name string) bool) PackageRun {
	run.Tests = slices.DeleteFunc(slices.Clone(run.Tests), func(t TestRun) bool {
		return t.Failed() && !keep(t.Name)
	})
	return run
}

// Started returns the top-level tests that the run began, each once.
func (run *PackageRun) Started() []string {
	var names []string
	seen := map[string]bool{}
	for _, t := range run.Tests {
		if t.Parent == "" && !seen[t.Name] {
			names, seen[t.Name] = append(names, t.Name), true
		}
	}
	return names
}

// SpecsBefore returns the specs that ran before the named one, each once. What runs once for the suite is left out.
func (run *PackageRun) SpecsBefore(name string) (names []string) {
	seen := map[string]bool{}
	for _, t := range run.Tests {
		if t.Name == name {
			break
		} else if testid.CanRunAlone(t.Name) && testid.IsSpec(t.Name) && !seen[t.Name] {
			names, seen[t.Name] = append(names, t.Name), true
		}
	}
	return names
}

// Resume runs a selection in as many processes as it takes, since a crash or a
// hang ends a process before the later tests have run.
//
// After a process that ended early, settled names the top-level tests that the
// next one leaves out, and says whether to start it.
func Resume(
	tests testid.Selection,
	start func(testid.Selection) (*PackageRun, error),
	settled func(*PackageRun) (names []string, goOn bool),
) error {
	for {
		run, err := start(tests)
		if err != nil || run.Completed {
			return err
		}
		names, goOn := settled(run)
		if !goOn {
			return nil
		}
		tests = tests.Without(names...)
	}
}

// Ended returns the top-level tests that have an outcome, or that were to blame
// for the end of the process. With none, another process would get no further.
func Ended(run *PackageRun) (names []string, goOn bool) {
	for _, t := range run.Tests {
		if t.Parent == "" && !t.Interrupted {
			names = append(names, t.Name)
		}
	}
	return names, len(names) > 0
}
