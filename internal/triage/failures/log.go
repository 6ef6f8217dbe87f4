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
	maxSiblings       = 50
)

// A Log holds the failures of past runs. The zero value has none.
type Log struct {
	Entries []LogEntry
	known   map[testid.ID]bool
	output  int // bytes held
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
	Seed     string   // of -shuffle
}

var shuffleSeed = regexp.MustCompile(`(?m)^-test\.shuffle (\d+)`)

// Add takes in one run, as testlog.Read yields it. It never fails.
func (l *Log) Add(run testlog.PackageRun) error {
	found := In(&run)
	if run.BuildFailed {
		found = []*Failure{{ID: testid.ID{Package: run.Package}, Output: run.Output}}
	}
	if len(found) == 0 {
		return nil
	}
	entry, tooLong := LogEntry{Unbuilt: run.BuildFailed, Format: run.Format}, map[string]bool{}
	for _, t := range run.Tests {
		if top := testid.TopLevel(t.Name); len(entry.Siblings) < maxSiblings && !slices.Contains(entry.Siblings, top) {
			entry.Siblings = append(entry.Siblings, top)
		}
		tooLong[t.Name] = tooLong[t.Name] || t.Failed() && !run.CouldHold(t)
	}
	if seed := shuffleSeed.FindStringSubmatch(run.Output); seed != nil {
		entry.Seed = strings.Clone(seed[1])
	}
	for _, f := range found {
		entry.Failure, entry.Logged, entry.TooLong = *f, true, tooLong[f.Name]
		l.add(entry)
	}
	return nil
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
