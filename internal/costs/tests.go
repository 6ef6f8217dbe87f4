package costs

import (
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/history"
)

// gatherTests joins the tree's tests with their history, and gives each its home.
func (m *Model) gatherTests(past *history.Past, opts Options) []*PricedTest {
	codec := m.codec
	edited := map[*codetree.File]bool{}
	samples := Normalize(past.Samples, opts.Kind)
	var all []*PricedTest
	for _, p := range m.Tree.Packages {
		startupID := testid.Of(p.ImportPath, testid.Startup)
		startup := durationOf(samples[startupID], opts.Kind)
		homes := newHomeFinder(m.Tree, p)
		if stored := past.Coverage[startupID]; stored != nil {
			homes.startup = codec.Decode(stored)
		}

		var tests []*PricedTest
		for _, declared := range p.Tests {
			t := &PricedTest{Test: declared, Startup: &startup}
			t.Samples = samples[t.ID()]
			if opts.Skips != nil && opts.Skips(t.Name) || skipsItself(t.Samples, opts.Kind) {
				continue
			}
			if stored := past.Coverage[t.ID()]; stored != nil {
				t.Covers, t.HasCoverage, t.Stored = codec.Decode(stored), true, stored
				for _, f := range codec.Edited(stored) {
					edited[f] = true
				}
			}
			t.Duration, t.Usage = durationOf(t.Samples, opts.Kind), m.doubles.Of(declared)
			t.Home = homes.of(t)
			tests = append(tests, t)
		}
		guessFromSiblings(tests, samples[testid.Of(p.ImportPath, testid.Whole)], opts.Kind)
		all = append(all, tests...)
	}
	for _, t := range all {
		t.SetAside = t.NeverPassed() && !t.showsABug(all)
	}
	for f := range edited {
		if f.Package.Selected {
			m.Edited = append(m.Edited, f)
		}
	}
	slices.SortFunc(m.Edited, func(a, b *codetree.File) int { return a.Node.Index - b.Node.Index })
	return all
}

// showsABug reports whether a red test fails at once, and is about a function that works for other tests.
func (t *PricedTest) showsABug(all []*PricedTest) bool {
	return t.Seconds < slowTest && t.Home.Kind.IsDeclaration() &&
		slices.ContainsFunc(all, func(other *PricedTest) bool { return !other.IsRed() && other.Runs(t.Home) })
}

func durationOf(samples []history.Sample, kind history.RunKind) Duration {
	if seconds, ok := Estimate(samples, kind); ok {
		return Duration{Seconds: seconds}
	}
	return Duration{Seconds: guessed, Estimated: true}
}

// guessFromSiblings takes a new test to be like the others of its package.
func guessFromSiblings(tests []*PricedTest, whole []history.Sample, kind history.RunKind) {
	var measured []float64
	for _, t := range tests {
		if !t.Estimated {
			measured = append(measured, t.Seconds)
		}
	}
	seconds := guessUnmeasured(measured, len(tests)-len(measured), whole, kind)
	for _, t := range tests {
		if t.Estimated {
			t.Seconds = seconds
		}
	}
}
