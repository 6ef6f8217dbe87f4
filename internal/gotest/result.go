package gotest

import (
	"slices"
	"strings"

	"golang.org/x/tools/cover"

	"testsearch/internal/gotest/testlog"
)

// A Result is what one process did. Its Outcome is Pass or Fail by the exit
// code, and its Elapsed is the process's wall time.
type Result struct {
	testlog.PackageRun
	ExitCode int // -1 if a signal ended it
	// Completed means that the testing package got to its closing PASS or FAIL.
	Completed bool
	// Coverage holds the blocks that ran. It is nil if it is unknown, as after a panic or os.Exit.
	Coverage []*cover.Profile
}

// A Status is what a run says about one test.
type Status string

// The statuses.
const (
	Passed   Status = "pass"
	Failed   Status = "fail"
	Skipped  Status = "skip"
	Crashed  Status = "crash"   // it panicked, or the process died while it ran
	TimedOut Status = "timeout" // it was running at the time limit
	Absent   Status = "absent"  // the binary ran to its end, and had no such test
	NotRun   Status = "not-run" // the process ended before the test had its turn
)

// Status returns what became of the named test or subtest. If it ran more than
// once, the first run that went wrong counts.
func (r *Result) Status(name string) Status {
	status := NotRun
	if r.Completed {
		status = Absent
	}
	for _, t := range r.Tests {
		switch {
		case t.Name != name:
		case t.Outcome == testlog.Pass:
			status = Passed
		case t.Outcome == testlog.Skip && status != Passed:
			status = Skipped
		case t.Outcome == testlog.Fail && (r.Completed || !r.panicked(name)):
			return Failed
		case t.Outcome == testlog.Unfinished && !t.Interrupted && r.TimedOut:
			return TimedOut
		case t.Failed():
			return Crashed
		}
	}
	return status
}

// panicked reports whether a panic follows the test's failure. The testing
// package reports its ancestors first, so the stack is filed under the top one,
// or under a parallel subtest that went on meanwhile.
func (r *Result) panicked(name string) bool {
	return !r.TimedOut && slices.ContainsFunc(r.Tests, func(t testlog.TestRun) bool {
		return testlog.TopLevel(t.Name) == testlog.TopLevel(name) && strings.Contains("\n"+t.Output, "\npanic: ")
	})
}

// PackageFailed reports whether the process failed though no test did: in init,
// in TestMain, or between tests.
func (r *Result) PackageFailed() bool {
	return r.Outcome == testlog.Fail && !slices.ContainsFunc(r.Tests, testlog.TestRun.Failed)
}
