package costs

import (
	"maps"
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/sys/sift"
)

// partsByTest returns the names of the specs, methods and cases that have coverage of their own. Only a
// run can tell which there are, so one that was not in its test's last full run is gone.
func partsByTest(past *history.Past) map[testid.ID][]string {
	parts := map[testid.ID][]string{}
	for _, id := range slices.SortedFunc(maps.Keys(past.Coverage), testid.ID.Compare) {
		if id != id.Top() && past.Coverage[id.Top()] != nil && !past.Covered[id].Before(past.Covered[id.Top()]) {
			parts[id.Top()] = append(parts[id.Top()], id.Name)
		}
	}
	return parts
}

// failedPartsByTest returns the names of the parts that have failed since their test last passed.
func failedPartsByTest(past *history.Past) map[testid.ID][]string {
	failed := map[testid.ID][]string{}
	for id, own := range past.Samples {
		last := past.Latest(sincePass(own, past.Samples[id.Top()]))
		if id != id.Top() && last != nil && last.Outcome.Failed() {
			failed[id.Top()] = append(failed[id.Top()], id.Name)
		}
	}
	for _, names := range failed {
		slices.Sort(names)
	}
	return failed
}

// sincePass drops a part's latest failures if its test has passed since: most logs name a spec only when it fails.
func sincePass(part, whole []history.Sample) []history.Sample {
	i := slices.IndexFunc(whole, func(s history.Sample) bool { return s.Outcome == testlog.Pass })
	for i >= 0 && len(part) > 0 && part[0].Outcome.Failed() && part[0].At.Before(whole[i].At) {
		part = part[1:]
	}
	return part
}

// newPart returns a part of the test, of which nothing is known yet but its samples.
func (t *PricedTest) newPart(name string, samples []history.Sample) *PricedTest {
	declared := &codetree.Test{Package: t.Package, Name: name, Symbols: t.Symbols}
	for _, s := range t.Own {
		if s.Kind == codetree.KindMethod && s.Names[0] == testid.PartName(name) {
			declared.Symbols = []*codetree.Symbol{s}
		}
	}
	return &PricedTest{Test: declared, Whole: t, Samples: sincePass(samples, t.Samples)}
}

// shareSetUp gives the test's parts a start-up of their own, with what the test does around them.
func (t *PricedTest) shareSetUp() {
	around := t.Seconds
	for _, part := range t.Parts {
		around -= part.Seconds
	}
	setUp := &Duration{t.Startup.Seconds + max(0, around), t.Startup.Estimated}
	for _, part := range t.Parts {
		part.Startup = setUp
	}
}

// All returns Tests and their parts, in order.
func (m *Model) All() []*PricedTest { return m.all }

// Finest returns the tests less those of which a part is among them.
func Finest(tests []*PricedTest) []*PricedTest {
	parted := map[*PricedTest]bool{}
	for _, t := range tests {
		parted[t.Whole] = true
	}
	return sift.Where(tests, func(t *PricedTest) bool { return !parted[t] })
}

// Red returns the finest of the tests that failed when the history last saw them.
func Red(tests []*PricedTest) []*PricedTest { return Finest(sift.Where(tests, (*PricedTest).IsRed)) }
