// Package failures says what failed in a run of tests, or in the logs of many.
package failures

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/sift"
)

// A Failure is a test that failed with no failing subtest to blame, or a
// package's Startup if it failed outside its tests.
type Failure struct {
	testid.ID
	Parents []string      // that failed with it, innermost first
	Wall    time.Duration // as far as is known
	Output  string
	Panic   string // of a run of ours that it ended; see testlog.PackageRun.Panic

	Hung    bool
	Crashed bool // the process ended while it ran, before its time was up
	Logged  bool // a log reports it, rather than a run of ours
	CutOff  bool // the log ends while it runs, so it may not have failed at all
	Seen    bool // it has recurred on the current code

	// Conditions are what it must run under, besides the user's flags.
	Conditions testlog.Conditions
	// Process is the one that it failed in; nil if a log does not say what that ran.
	Process *Process
	// Unrun are the tests that it kept from running by ending its process, and that we ran after it.
	Unrun []string
}

// A Process says which tests ran together.
type Process struct {
	Tests testid.Selection
	// Resumed means that it left out the tests of an earlier process, which ended
	// early. A test may then fail only for want of those.
	Resumed bool
}

// Among returns the tests to run for the failure to be where it first was.
func (f *Failure) Among() testid.Selection {
	if f.Process == nil {
		return testid.Selection{}
	}
	return f.Process.Tests
}

// IsResumed reports whether it failed in a resumed process.
func (f *Failure) IsResumed() bool { return f.Process != nil && f.Process.Resumed }

// In returns what failed in a run.
func In(run *testlog.PackageRun) []*Failure {
	parentOf, hasFailedChild := map[string]string{}, map[string]bool{}
	for _, t := range run.Tests {
		parentOf[t.Name] = t.Parent
		hasFailedChild[t.Parent] = hasFailedChild[t.Parent] || t.Failed()
	}
	var found []*Failure
	for _, t := range run.Tests {
		if !t.Failed() || hasFailedChild[t.Name] {
			continue
		}
		unfinished := t.Outcome == testlog.Unfinished
		f := &Failure{ID: testid.Of(run.Package, t.Name), Wall: t.Wall, Output: t.Output}
		f.CutOff = unfinished && run.Outcome == testlog.Unfinished
		f.Hung = unfinished && run.TimedOut || f.CutOff
		f.Crashed = unfinished && !f.Hung
		for name := t.Parent; name != "" && len(f.Parents) < strings.Count(t.Name, "/"); name = parentOf[name] {
			f.Parents = append(f.Parents, name)
		}
		found = append(found, f)
	}
	if len(found) == 0 && run.Outcome == testlog.Fail {
		id := testid.Of(run.Package, testid.Startup)
		return []*Failure{{ID: id, Wall: run.Elapsed, Output: run.Output, Hung: run.TimedOut}}
	}
	return found
}

// Distinct drops the repeats of a failure, and sorts the cheapest first.
func Distinct(all []*Failure) []*Failure {
	seen := map[testid.ID]bool{}
	all = sift.Where(all, func(f *Failure) bool {
		isFirst := !seen[f.ID]
		seen[f.ID] = true
		return isFirst
	})
	// Below a millisecond, times are noise and the order of the log is kept.
	slices.SortStableFunc(all, func(a, b *Failure) int {
		return cmp.Compare(a.Wall.Milliseconds(), b.Wall.Milliseconds())
	})
	return all
}

// IDs returns the tests of the failures.
func IDs(all []*Failure) []testid.ID {
	var ids []testid.ID
	for _, f := range all {
		ids = append(ids, f.ID)
	}
	return ids
}

// Packages returns the packages of the failures, each once.
func Packages(all []*Failure) []string {
	var packages []string
	for _, f := range all {
		if !slices.Contains(packages, f.Package) {
			packages = append(packages, f.Package)
		}
	}
	return packages
}
