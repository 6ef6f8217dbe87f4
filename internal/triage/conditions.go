package triage

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/project"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/witness"
)

// withFlags returns the project as if the user had typed some more go test flags.
func withFlags(p *project.Project, flags ...string) *project.Project {
	p = new(*p)
	p.Go = p.Go.With(flags...)
	return p
}

// withSharedConditions returns the project with the flags that all runs of a triage have in common.
func withSharedConditions(ctx context.Context, p *project.Project, log *failures.Log) *project.Project {
	if p.Go.Flags.Shuffle == "on" { // A new order in each run would make a steady failure seem flaky.
		p = withFlags(p, fmt.Sprint("-shuffle=", rand.Int64()))
	}
	showsRace := func(e failures.LogEntry) bool { return e.Conditions.Race }
	if log != nil && !p.Go.Flags.Race && slices.ContainsFunc(log.Entries, showsRace) {
		raced := withFlags(p, "-race")
		if _, err := raced.Go.List(ctx, p.Go.Root, gocmd.FilesOnly, "runtime"); err == nil { // It may need cgo.
			return raced
		}
	}
	return p
}

// toAdd returns those of a log's conditions that the user's flags leave open. The
// race detector is not among them, since it is chosen when the code is built.
func toAdd(logged testlog.Conditions, user gocmd.Flags) testlog.Conditions {
	logged.Race = false
	if user.Timeout > 0 {
		logged.Timeout = 0
	}
	if user.Shuffle != "" && user.Shuffle != "on" {
		logged.Seed = ""
	}
	if user.CPU != "" {
		logged.CPU = 0
	}
	if user.Rounds() >= logged.Count {
		logged.Count = 0
	}
	return logged
}

// takenFromLog returns the flags that a witness ran with because of its log.
func (l *goLab) takenFromLog(w *witness.Witness) []string {
	taken := w.Conditions
	taken.SpecSeed = "" // Each run has one, and the command shows it.
	taken.Race = l.Go.Flags.Race && !l.userFlags.Race
	return taken.Flags()
}

// differences says what may have kept a log's failure from recurring here, what is certain first.
func (l *goLab) differences(w *witness.Witness) []string {
	var found []string
	add := func(differs bool, format string, args ...any) {
		if differs {
			found = append(found, fmt.Sprintf(format, args...))
		}
	}
	entry, flags := l.logged[w.Top()], l.Go.Flags
	if entry.Input != "" {
		_, err := os.Stat(filepath.Join(l.packages.byPath[w.Package].Dir, filepath.FromSlash(entry.Input)))
		add(err != nil, "The input that the fuzzer found is missing: copy %s from the machine that ran it", entry.Input)
	}
	logged := entry.Conditions
	add(logged.Race && !flags.Race, "The log has a report of the race detector, but go test -race does not work here")
	add(logged.Timeout > 0 && flags.Timeout > 0 && flags.Timeout != logged.Timeout,
		"The log has -timeout=%s, and your flags have another", logged.Timeout)
	add(logged.Seed != "" && w.Conditions.Seed == "" && flags.Shuffle != logged.Seed,
		"The log has -shuffle=%s, and your flags have another seed", logged.Seed)
	add(entry.Covered, "The log is of a run with coverage, and triage runs with none")
	add(logged.Count > 1 && flags.CPU == "", "The log's repeats were taken for -count, but may be those of -cpu")
	add(testid.IsBenchmark(w.Name), "The benchmark ran only briefly, unless you gave -benchtime")
	add(entry.Brief, "A log without -v or -json shows neither -count nor which other tests ran")
	return append(found, "The log may be of another commit or machine, or of flags that it does not show, "+
		"such as -tags, -short or -race: give those after --")
}
