package failures

import (
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
)

// What a Log holds at most, so that a log of any size fits in memory.
const (
	maxLoggedFailures = 50000
	maxLoggedOutput   = 16 << 20
	maxLoggedNames    = 200000
	maxSiblings       = 50
)

// A Log holds the failures of past runs. The zero value has none.
type Log struct {
	Entries []LogEntry
	// Current means that the runs were of the files as they are, and went on after any crash.
	Current bool
	known   map[testid.ID]bool
	output  int // bytes held
	names   int // of tests, held for processes
}

// A LogEntry is a failure as a log has it, perhaps under a shortened or garbled name.
type LogEntry struct {
	Failure
	Unbuilt bool // its package did not build
	// TooLong marks a test that took longer than its package did, and so may be
	// only something that another test printed.
	TooLong bool

	Format   testlog.Format
	Siblings []string // some top-level tests of its run, to find its package by
	Input    string   // the file, from its package's folder, in which the fuzzer saved what failed

	Brief, Covered bool // as for its run

	// CutShort means that its process may have ended before all tests had run.
	// Ended are the top-level tests that the log shows to have had their turn.
	CutShort bool
	Ended    []string
}

var fuzzInput = regexp.MustCompile(`Failing input written to (testdata[/\\]fuzz[/\\]\w+[/\\](\w+))`)

// Add takes in one run, as testlog.Read yields it. It never fails.
func (l *Log) Add(run testlog.PackageRun) error {
	run.Tests = slices.Concat(run.Tests, run.FailedBenchmarks)
	found := In(&run)
	if run.BuildFailed {
		found = []*Failure{{ID: testid.ID{Package: run.Package}, Output: run.Output}}
	}
	if len(found) == 0 {
		return nil
	}
	shared, process := l.describe(&run)
	rounds, tooLong, panicked := run.FailingRounds(), map[string]bool{}, map[string]bool{}
	for _, t := range run.Tests {
		tooLong[t.Name] = tooLong[t.Name] || t.Failed() && !run.CouldHold(t)
		if t.Panicked() {
			panicked[testid.TopLevel(t.Name)] = true
		}
	}
	for _, f := range found {
		entry := shared
		entry.Failure, entry.Logged, entry.TooLong, entry.Process = *f, true, tooLong[f.Name], process
		entry.Conditions = run.Conditions
		if entry.Conditions.Count = rounds[f.Top().Name]; !f.Hung {
			entry.Conditions.Timeout = 0 // It failed in good time, or only printed another run's time-out.
		}
		entry.CutShort = f.Hung || f.Crashed || f.Name == testid.Startup || panicked[f.Top().Name]
		// The input is the witness. If its test were, deleting the file would seem a cure.
		if input := fuzzInput.FindStringSubmatch(f.Output); input != nil && f.ID == f.Top() {
			entry.Input, entry.Parents = strings.ReplaceAll(input[1], `\`, "/"), []string{f.Name}
			entry.Name += "/" + input[2]
		}
		l.add(entry)
	}
	return nil
}

// describe returns what the failures of one run have in common.
func (l *Log) describe(run *testlog.PackageRun) (LogEntry, *Process) {
	entry := LogEntry{Unbuilt: run.BuildFailed, Format: run.Format, Brief: run.Brief, Covered: run.Covered}
	for _, t := range run.Tests {
		if top := testid.TopLevel(t.Name); len(entry.Siblings) < maxSiblings && !slices.Contains(entry.Siblings, top) {
			entry.Siblings = append(entry.Siblings, top)
		}
	}
	started := run.Started()
	if l.names += len(started); run.Brief || len(started) == 0 || l.names > maxLoggedNames {
		return entry, nil
	}
	entry.Ended, _ = testlog.Ended(run)
	return entry, &Process{Tests: testid.Select(started...)}
}

func (l *Log) add(entry LogEntry) {
	key := entry.ID
	if entry.Unbuilt {
		key.Name = testid.Whole
	} else if entry.Format == testlog.JUnit && len(entry.Siblings) > 0 {
		key.Package += " " + slices.Min(entry.Siblings) // Two packages may share a short name.
	}
	if l.known[key] || len(l.known) >= maxLoggedFailures {
		return
	}
	if l.output += len(entry.Output); l.output > maxLoggedOutput {
		entry.Output = ""
	}
	if l.known == nil {
		l.known = map[testid.ID]bool{}
	}
	l.known[key], l.Entries = true, append(l.Entries, entry)
}
