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
	samples, parts := Normalize(past.Samples, opts.Kind), partsByTest(past)
	failed := failedPartsByTest(past)
	var all []*PricedTest
	for _, p := range m.Tree.Packages {
		startupID := testid.Of(p.ImportPath, testid.Startup)
		startup := durationOf(samples[startupID], opts.Kind)
		homes := newHomeFinder(m.Tree, p)
		if stored := past.Coverage[startupID]; stored != nil {
			homes.startup = codec.Decode(stored)
		}

		// join reports whether the test may run.
		join := func(t *PricedTest) bool {
			if opts.Skips != nil && opts.Skips(t.ID().Top().Name) || skipsItself(t.Samples, opts.Kind) {
				return false
			}
			t.Latest = past.Latest(t.Samples)
			if stored := past.Coverage[t.ID()]; stored != nil {
				t.Covers, t.HasCoverage, t.Stored = codec.Decode(stored), true, stored
			}
			if t.Stored != nil && parts[t.ID()] == nil { // Its parts are kept fresh without it.
				for _, f := range codec.Edited(t.Stored) {
					edited[f] = true
				}
			}
			if t.Duration = durationOf(t.Samples, opts.Kind); t.Whole == nil || t.Symbols[0] != t.Whole.Symbols[0] {
				t.Usage = m.doubles.Of(t.Test)
			}
			t.Home = homes.of(t)
			return true
		}
		var tests []*PricedTest
		for _, declared := range p.Tests {
			t := &PricedTest{Test: declared, Startup: &startup, Samples: samples[testid.Of(p.ImportPath, declared.Name)]}
			if t.FailedParts = failed[t.ID()]; join(t) {
				tests = append(tests, t)
			}
		}
		guessFromSiblings(tests, samples[testid.Of(p.ImportPath, testid.Whole)], opts.Kind)
		all = append(all, tests...)
		for _, t := range tests { // Last, so that those with one start-up are side by side.
			for _, name := range parts[t.ID()] {
				if part := t.newPart(name, samples[testid.Of(p.ImportPath, name)]); join(part) {
					t.Parts = append(t.Parts, part)
				}
			}
			t.shareSetUp()
			all = append(all, t.Parts...)
		}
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
