package testlog

import (
	"slices"
	"time"

	"testsearch/internal/gotest/testid"
)

// worthParting is the least time of a test whose plain subtests count on their own.
const worthParting = 300 * time.Millisecond

// Parts returns, by top-level test, the runs of those subtests that count as tests of their own: Ginkgo's
// specs, the methods of a testify suite, and the cases of a test that takes most of its package's time.
// isDivided, if set, tells further tests whose cases are known to.
func (run *PackageRun) Parts(isDivided func(top string) bool) map[string][]TestRun {
	parts, walls := map[string][]TestRun{}, map[string]time.Duration{}
	var total time.Duration
	for _, t := range run.Tests {
		if t.Name == testid.TopLevel(t.Name) {
			walls[t.Name], total = walls[t.Name]+t.Wall, total+t.Wall
		} else if t.Parent == testid.TopLevel(t.Name) && !t.Interrupted {
			parts[t.Parent] = append(parts[t.Parent], t)
		}
	}
	for top, subtests := range parts {
		isOfFramework := func(t TestRun) bool { return testid.IsOfFramework(t.Name) }
		if isDivided != nil && isDivided(top) || slices.ContainsFunc(subtests, isOfFramework) {
			continue
		}
		isUnstable := func(t TestRun) bool { return !testid.IsStable(t.Name) }
		if wall := walls[top]; len(subtests) < 2 || wall < worthParting || wall <= total/2 ||
			slices.ContainsFunc(subtests, isUnstable) {
			delete(parts, top)
		}
	}
	return parts
}
