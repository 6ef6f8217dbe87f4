package testlog

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"testsearch/internal/gotest/testid"
)

// Durations returns the top-level tests that ran, with walls that are the same
// whatever the log's format, and the package's start-up time, or zero if the
// log does not give it.
//
// The testing package leaves parallel subtests out of their parent's time, and
// only JSON shows how they overlapped. So that logs of any format can be mixed,
// the overlap is worked out from what all of them have: the reported times, and
// the package's. Stamps only refine the result.
func (run *PackageRun) Durations() (tests []TestRun, startup time.Duration) {
	tests, groups := topLevelTests(run.Tests)
	spare, work := run.Elapsed, time.Duration(0)
	for _, t := range tests {
		if run.CouldHold(t) {
			spare, work = spare-t.Reported, work+groups[t.Name].work
		}
	}
	// The time that no test accounts for says how many subtests ran at once. It
	// includes the start-up, so it can only say too few.
	width := math.Inf(1)
	if spare > 0 {
		width = max(2, math.Ceil(float64(work)/float64(spare)-0.25))
	}
	spare, startup = run.Elapsed, run.Overhead
	for i := range tests {
		t := &tests[i]
		f := groups[t.Name]
		wall := t.Reported + max(f.least, time.Duration(float64(f.work)/width))
		if t.Outcome != Unfinished && (t.Resolution == reportedResolution || (t.Wall-wall).Abs() > reportedResolution/2) {
			startup -= max(wall-t.Wall, 0)
			t.Wall, t.Resolution = wall, reportedResolution
		}
		if run.CouldHold(*t) {
			spare -= t.Wall
		}
	}
	if run.Elapsed == 0 || run.Brief || len(tests) == 0 {
		return tests, 0
	}
	isUnfinished := func(t TestRun) bool { return t.Outcome == Unfinished }
	if spare = shareAmongInstant(tests, spare, run.Elapsed); run.Overhead > 0 {
		spare = startup
	} else if spare < -2*reportedResolution || slices.ContainsFunc(run.Tests, isUnfinished) {
		return tests, 0 // Tests overlapped, or the spare time is that of one that hung.
	}
	return tests, max(spare, time.Millisecond)
}

// shareAmongInstant narrows the resolution of the tests that reported 0.00s,
// since a thousand of them in a package that took 50 ms did not take 2.5 ms
// each. It returns the spare time that is left.
func shareAmongInstant(tests []TestRun, spare, elapsed time.Duration) time.Duration {
	var instant []*TestRun
	for i, t := range tests {
		if t.Wall == 0 && t.Resolution == reportedResolution {
			instant = append(instant, &tests[i])
		}
	}
	pool := spare
	if pool < -reportedResolution { // Tests overlapped.
		pool = elapsed
	}
	// Zero stands for a quarter of the resolution, on average.
	each := min(max(pool/time.Duration(len(instant)+2), 50*time.Microsecond), reportedResolution/4)
	for _, t := range instant {
		t.Resolution = 4 * each
	}
	return spare - each*time.Duration(len(instant))
}

// A runGroup is all the runs of one name. JUnit does not say which run of a
// subtest belongs to which run of its parent, so they are averaged.
type runGroup struct {
	runs     int
	reported time.Duration // in all
	failed   bool

	// Of the direct subtests:
	longest, sum, sumOfWork time.Duration
	rounding                time.Duration // how much too high sum may be
	// Parallel subtests add at least least to a run, and work if they take turns.
	least, work time.Duration
}

// detectParallel decides, once the subtests are in, whether they ran in parallel: they
// did if they took longer than their parent.
func (f *runGroup) detectParallel() (own time.Duration) {
	own = f.reported / time.Duration(f.runs)
	if f.sum > own+f.rounding+reportedResolution/2 {
		if f.least, f.work = f.longest, f.sumOfWork; f.longest <= own {
			f.least = min(f.longest, f.sum-own) // The longest may have been serial.
		}
	}
	return own
}

// addSubtest counts a subtest that took own. A rerun of failures leaves the others
// out, so each counts for the share of f's runs that it was in.
func (f *runGroup) addSubtest(sub *runGroup, own time.Duration) {
	share := func(d time.Duration) time.Duration {
		return d / time.Duration(f.runs) * time.Duration(min(sub.runs, f.runs))
	}
	f.longest = max(f.longest, share(own+sub.least))
	f.sum += share(own + sub.least)
	f.sumOfWork += share(own + sub.work)
	f.rounding += min(own, reportedResolution/2)
}

func topLevelTests(all []TestRun) (top []TestRun, groups map[string]*runGroup) {
	groups = map[string]*runGroup{}
	for _, t := range all {
		if t.Interrupted {
			continue
		}
		f := cmp.Or(groups[t.Name], new(runGroup))
		f.runs, f.reported, f.failed, groups[t.Name] = f.runs+1, f.reported+t.Reported, f.failed || t.Failed(), f
		if testid.TopLevel(t.Name) == t.Name {
			top = append(top, t)
		}
	}
	// In reverse order of names, subtests come before their parents.
	implied := map[string]*TestRun{}
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(groups))) {
		f := groups[name]
		own := f.detectParallel()
		if parent := groups[parentByName(name, groups)]; parent != nil {
			parent.addSubtest(f, own)
		} else if root := testid.TopLevel(name); name != root { // go-junit-report can leave parents out.
			t := cmp.Or(implied[root], &TestRun{Name: root, Outcome: Pass, Resolution: reportedResolution})
			if t.Reported, implied[t.Name] = t.Reported+own+f.least, t; f.failed {
				t.Outcome = Fail
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(implied)) {
		top, groups[name] = append(top, *implied[name]), new(runGroup)
	}
	return top, groups
}
