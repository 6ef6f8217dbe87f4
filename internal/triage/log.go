package triage

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
)

// A failure is a test that failed with no failing subtest to blame, or a package
// that failed outside its tests.
type failure struct {
	pkg     gotest.Target
	name    string        // OutsideTests for a package
	parents []string      // that failed with it, innermost first
	wall    time.Duration // as far as is known
	output  string
	hung    bool
	died    bool // the process ended while it ran, before its time was up
	logged  bool // a log reports it, rather than a run of ours
	cutOff  bool // the log ends while it runs, so it may not have failed at all
	seen    bool // it has recurred on the current code
}

func (f *failure) test() testid.ID { return testid.Of(f.pkg.ImportPath, f.name) }

// What a Log holds at most, so that a log of any size fits in memory.
const (
	maxLoggedFailures = 50000
	maxLoggedOutput   = 16 << 20
	maxTellingTests   = 50 // of one run, to find its package by
)

// A Log holds the failures of past runs. The zero value has none.
type Log struct {
	failures []*failure // their packages have no Dir yet
	unbuilt  []*failure // packages that did not build
	seeds    map[string]string
	runs     map[*failure]*loggedRun
	known    map[testid.ID]bool
	output   int // bytes held
}

// A loggedRun is what a failure's run says of where it belongs.
type loggedRun struct {
	format testlog.Format
	tests  []string // top-level
	// printed are the failures that took longer than their package, and so may
	// be only something that a test printed.
	printed map[string]bool
	seed    string // of -shuffle
}

var shuffleSeed = regexp.MustCompile(`(?m)^-test\.shuffle (\d+)`)

// Add takes in one run, as testlog.Read yields it. It never fails.
func (l *Log) Add(run testlog.PackageRun) error {
	if l.known == nil {
		l.seeds, l.runs, l.known = map[string]string{}, map[*failure]*loggedRun{}, map[testid.ID]bool{}
	}
	pkg, from := gotest.Target{ImportPath: run.Package}, &loggedRun{format: run.Format, printed: map[string]bool{}}
	list, found := &l.failures, failuresIn(pkg, run)
	if run.BuildFailed {
		list, found = &l.unbuilt, []*failure{{pkg: pkg, output: run.Output}}
	}
	for _, t := range run.Tests {
		if top := testid.TopLevel(t.Name); len(found) > 0 && len(from.tests) < maxTellingTests && !slices.Contains(from.tests, top) {
			from.tests = append(from.tests, top)
		}
		if t.Failed() && !run.CouldHold(t) {
			from.printed[t.Name] = true
		}
	}
	if seed := shuffleSeed.FindStringSubmatch(run.Output); seed != nil {
		from.seed = strings.Clone(seed[1])
	}
	for _, f := range found {
		// Two packages may share a short name, and then their tests tell them apart.
		key := f.test()
		if run.Format == testlog.JUnit && len(from.tests) > 0 {
			key.Package += " " + slices.Min(from.tests)
		}
		if l.known[key] || len(l.known) >= maxLoggedFailures {
			continue
		}
		if l.output += len(f.output); l.output > maxLoggedOutput {
			f.output = ""
		}
		if from.seed != "" {
			l.seeds[run.Package] = from.seed
		}
		f.logged, l.known[key], l.runs[f], *list = true, true, from, append(*list, f)
	}
	return nil
}

// failuresIn returns what failed in a run.
func failuresIn(pkg gotest.Target, run testlog.PackageRun) []*failure {
	parentOf, blamed := map[string]string{}, map[string]bool{}
	for _, t := range run.Tests {
		parentOf[t.Name] = t.Parent
		blamed[t.Parent] = blamed[t.Parent] || t.Failed()
	}
	var failures []*failure
	for _, t := range run.Tests {
		if !t.Failed() || blamed[t.Name] {
			continue
		}
		unfinished := t.Outcome == testlog.Unfinished
		f := &failure{
			pkg: pkg, name: t.Name, wall: t.Wall, output: t.Output,
			cutOff: unfinished && run.Outcome == testlog.Unfinished,
		}
		f.hung = unfinished && run.TimedOut || f.cutOff
		f.died = unfinished && !f.hung
		for parent := t.Parent; parent != "" && len(f.parents) < strings.Count(t.Name, "/"); parent = parentOf[parent] {
			f.parents = append(f.parents, parent)
		}
		failures = append(failures, f)
	}
	if len(failures) == 0 && run.Outcome == testlog.Fail {
		return []*failure{{pkg: pkg, name: OutsideTests, wall: run.Elapsed, output: run.Output, hung: run.TimedOut}}
	}
	return failures
}

// distinct drops the repeats of a failure, and sorts the cheapest first.
func distinct(failures []*failure) []*failure {
	seen := map[testid.ID]bool{}
	failures = slices.DeleteFunc(failures, func(f *failure) bool {
		repeat := seen[f.test()]
		seen[f.test()] = true
		return repeat
	})
	slices.SortStableFunc(failures, func(a, b *failure) int {
		// Below a millisecond, times are noise and the order of the log is kept.
		return int(a.wall.Milliseconds() - b.wall.Milliseconds())
	})
	return failures
}
