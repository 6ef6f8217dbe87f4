// Package trends tells from a history which tests are slow, which are flaky,
// and which are getting slower or faster.
package trends

import (
	"cmp"
	"slices"

	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
)

// Depth is how many of each test's samples are worth looking at.
const Depth = 100

// A Trend is what the samples of one test show.
type Trend struct {
	testid.ID
	Seconds float64 // as a plan would price it
	// Change is its recent duration over its earlier one: 1 if the two are within
	// noise, and 0 if there are too few samples to say.
	Change float64
	// Timed are the samples behind those two, newest first.
	Timed []history.Sample

	// Failed says of each run that was not skipped whether it failed, newest first.
	Failed   []bool
	Failures int
	Flips    int // from passing to failing, or back
	// Flaky means that it passed after it failed, or did both in one run, other than in the user's own runs.
	Flaky bool
}

// FlipRate is the share of its runs whose result differed from the one before.
func (t *Trend) FlipRate() float64 { return float64(t.Flips) / float64(max(len(t.Failed)-1, 1)) }

// Trends are tests in two orders.
type Trends struct {
	Slowest  []*Trend // all of them; a package's time stands for tests that have none
	Flakiest []*Trend
	Samples  int
}

// Of returns the trends of the tests that wanted accepts. Here is the name of the user's machine.
func Of(samples map[testid.ID][]history.Sample, kind history.RunKind, here string, wanted func(testid.ID) bool) Trends {
	var trends Trends
	samples = costs.Normalize(samples, kind)
	timed := map[string]bool{} // packages
	for id, all := range samples {
		if id.Name == testid.Startup || !wanted(id) {
			continue
		}
		t := &Trend{ID: id, Timed: costs.Comparable(all, kind)}
		t.Seconds, _ = costs.Estimate(all[:min(len(all), history.RecentSamples)], kind)
		t.Change = change(t.Timed, kind)
		if id.Name != testid.Whole {
			runs := withImpliedPasses(all, samples[testid.Of(id.Package, testid.Whole)])
			t.countFlips(slices.Clone(runs))
			// In the daily loop, tests break and are mended as people edit.
			t.Flaky = IsFlaky(slices.DeleteFunc(runs, func(s history.Sample) bool { return s.Kind.Cover && s.Machine == here }))
			timed[id.Package] = timed[id.Package] || t.Timed[0].Outcome == testlog.Pass
		}
		if trends.Slowest, trends.Samples = append(trends.Slowest, t), trends.Samples+len(all); t.Flaky {
			trends.Flakiest = append(trends.Flakiest, t)
		}
	}
	superseded := func(t *Trend) bool { return t.Name == testid.Whole && timed[t.Package] }
	trends.Slowest = slices.DeleteFunc(trends.Slowest, superseded)
	sortDescending(trends.Slowest, func(t *Trend) float64 { return t.Seconds })
	sortDescending(trends.Flakiest, (*Trend).flakiness)
	return trends
}

func sortDescending(all []*Trend, key func(*Trend) float64) {
	slices.SortFunc(all, func(a, b *Trend) int { return cmp.Or(cmp.Compare(key(b), key(a)), a.Compare(b.ID)) })
}

// flakiness is the flip rate with a few steady runs added, so that one flip in
// two runs does not outrank twenty in fifty.
func (t *Trend) flakiness() float64 { return float64(t.Flips) / float64(len(t.Failed)+4) }

// change compares the newest few samples with the rest.
func change(timed []history.Sample, kind history.RunKind) float64 {
	const mostRecent, fewest, noise = 5, 4, 1.2
	if len(timed) < fewest {
		return 0
	}
	split := min(len(timed)/2, mostRecent)
	recent, _ := costs.Estimate(timed[:split], kind)
	earlier, _ := costs.Estimate(timed[split:], kind)
	low, high := min(recent, earlier), max(recent, earlier)
	if high < low*noise || high-low < 1.5*max(timed[0].Resolution, timed[split].Resolution, 0.001) {
		return 1
	}
	return recent / earlier
}

// withImpliedPasses adds the passes of a test's package, from logs that name only failures.
func withImpliedPasses(own, whole []history.Sample) []history.Sample {
	all := slices.Clone(own)
	for _, s := range whole {
		if s.Outcome == testlog.Pass && own[0].Outcome != testlog.Skip {
			all = append(all, s)
		}
	}
	slices.SortStableFunc(all, func(a, b history.Sample) int { return b.At.Compare(a.At) })
	return all
}

// IsFlaky reports whether a test's samples, newest first, would make its Trend flaky.
func IsFlaky(samples []history.Sample) bool {
	var t Trend
	t.countFlips(slices.Clone(samples))
	return t.Flaky
}

func (t *Trend) countFlips(samples []history.Sample) {
	samples = slices.DeleteFunc(samples, func(s history.Sample) bool { return s.Outcome == testlog.Skip })
	for i, s := range samples {
		failed := s.Outcome != testlog.Pass
		if t.Failed = append(t.Failed, failed); failed {
			t.Failures++
		}
		if i > 0 && failed != t.Failed[i-1] {
			t.Flips++
			t.Flaky = t.Flaky || failed || s.At.Equal(samples[i-1].At)
		}
	}
}
