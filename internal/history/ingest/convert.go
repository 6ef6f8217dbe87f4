package ingest

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/history/store"
	"testsearch/internal/sys/unpack"
)

// readLog spools the runs in one log.
func (in *importer) readLog(f unpack.Member) error {
	// A log that gives no times is dated by its file, and keeps its order.
	now := time.Now()
	undated := f.Modified
	if !isPast(undated, now) {
		undated = now
	}
	machines := map[string]string{} // by job
	read, err := testlog.Read(f, func(logged testlog.PackageRun) error {
		if in.matcher == nil {
			return in.NoTree
		}
		run := in.convert(logged)
		if len(run.Results) == 0 {
			return nil
		}
		if undated = undated.Add(time.Microsecond); !isPast(run.At, now) {
			run.At = undated
		}
		run.Machine = cmp.Or(in.Machine, machines[logged.Job], "log-"+run.Digest[:12])
		machines[logged.Job] = run.Machine
		return in.spool.add(store.Batch{Runs: []history.Run{run}})
	})
	if err == nil {
		in.summary.Logs++
		in.summary.SkippedLines += read.SkippedLines
	}
	return err
}

// isPast reports whether a time is plausible, allowing for a wrong time zone. A sample dated further
// ahead would count as the newest for ever.
func isPast(at, now time.Time) bool { return at.Unix() > 0 && at.Before(now.Add(24*time.Hour)) }

// convert returns a run as the history keeps it. A run that gives no samples is only counted in the
// summary, and comes back with no results.
func (in *importer) convert(logged testlog.PackageRun) history.Run {
	tests, startup := logged.Durations()
	names := make([]string, len(tests))
	for i, t := range tests {
		names[i] = t.Name
	}
	count := len(tests) + logged.Omitted
	if logged.Brief {
		count++
	}
	packages := in.matcher.Packages(logged.Package, logged.Format, names)
	switch s := &in.summary; {
	case logged.BuildFailed:
		s.FailedBuilds++
	case count == 0:
	case logged.Cached:
		s.Cached += count
	case logged.Outcome == testlog.Unfinished:
		s.CutOff += count // It may be a replay, and the whole log may yet come.
	case len(packages) != 1:
		s.Unplaced += count
		addName(&s.UnplacedNames, Describe(logged.Package, packages))
	default:
		s.Omitted += logged.Omitted
		return in.runOf(packages[0], logged, tests, startup)
	}
	return history.Run{}
}

// Describe gives a package's name in a log, with what Matcher.Packages made of it.
func Describe(name string, packages []string) string {
	if name = cmp.Or(name, "a package with no name"); len(packages) > 1 {
		return fmt.Sprintf("%s (%s)", name, strings.Join(packages[:min(len(packages), 3)], " or "))
	}
	return name
}

func (in *importer) runOf(
	pkg string, logged testlog.PackageRun, tests []testlog.TestRun, startup time.Duration,
) history.Run {
	run := history.Run{Digest: digest(pkg, logged.Digest), At: logged.Start, Kind: in.Kind}
	run.Kind.Cover = logged.Covered || logged.Recording != ""
	add := func(test testid.ID, outcome testlog.Outcome, wall, resolution time.Duration) {
		timing := history.Timing{Outcome: outcome, Seconds: wall.Seconds(), Resolution: resolution.Seconds()}
		run.Results = append(run.Results, history.Measurement{Test: test, Timing: timing})
	}
	likeness, parts := []string{pkg}, logged.Parts(nil) // the facts that every format gives
	for _, t := range tests {
		id, exists := in.matcher.Test(pkg, t.Name)
		if !exists && !logged.CouldHold(t) && in.matcher.tree.Package(pkg) != nil {
			continue // Another test only printed this result.
		}
		if add(id, t.Outcome, t.Wall, t.Resolution); t.Outcome != testlog.Unfinished && logged.CouldHold(t) {
			likeness = append(likeness, id.Name+string(t.Outcome)+t.Reported.String())
		}
		for _, part := range parts[t.Name] {
			add(testid.Of(pkg, id.Name+part.Name[len(t.Name):]), part.Outcome, part.Wall, part.Resolution)
		}
		delete(parts, t.Name) // They are those of all its rounds.
	}
	if logged.Brief && logged.Elapsed > 0 {
		add(testid.Of(pkg, testid.Whole), logged.Outcome, logged.Elapsed, time.Millisecond)
	} else if startup > 0 {
		add(testid.Of(pkg, testid.Startup), testlog.Pass, startup, time.Millisecond)
	}
	slices.Sort(likeness)
	run.Log = &history.Origin{Format: logged.Format, Likeness: digest(likeness...), Seconds: logged.Elapsed.Seconds()}
	run.Log.Recording = logged.Recording
	return run
}

func digest(parts ...string) string {
	return fmt.Sprintf("%.16x", sha256.Sum256([]byte(strings.Join(parts, "\n"))))
}
