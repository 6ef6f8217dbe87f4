package rank

import (
	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/sift"
)

// Recalled returns what a test is taken to have shown if it had that outcome, where no run was traced.
func Recalled(m *costs.Model, t *costs.PricedTest, outcome testlog.Outcome) Observation {
	o := Observation{Test: t.ID(), Outcome: outcome, Seconds: t.Seconds + t.Startup.Seconds, Ran: t.Covers}
	if outcome == testlog.Fail {
		o.Ran = m.MayRun(t) // It is safer to suspect too much, and to clear too little.
	}
	return o
}

// Focus returns what is left to search: each suspect block with its chance,
// and the tests that could tell them apart. It is empty until a test has failed.
//
// The failing tests run every suspect, so they are probes only where nothing else is.
// A test that is slower than they are must also fit in the time that a search may take.
func (s *Search) Focus() costs.Focus {
	b, failures := s.believe(), s.toExplain()
	var f costs.Focus
	code, target := coverage.NewWindow(0, len(s.tree.Owners)), map[*codetree.Node]int{}
	isFailing := map[*costs.PricedTest]bool{}
	affordable := costs.Seconds(s.plan.Tests) * suiteShare
	for _, o := range failures {
		isFailing[s.testOf(o)], isFailing[s.tests[o.Test.Top()]], affordable = true, true, max(affordable, o.Seconds)
	}
	for _, at := range b.locations {
		if at.failed == 0 {
			continue
		}
		if !at.node.IsGenerated() {
			code.PutRange(at.first, at.end)
		}
		if _, known := target[at.question]; !known {
			target[at.question] = len(f.Targets)
			f.Targets = append(f.Targets, costs.FocusTarget{Node: at.question, Weight: b.weight[at.question]})
		}
		for _, o := range failures {
			if t, found := s.testOf(o), &f.Targets[target[at.question]]; t != nil && s.reaches(o, at) {
				found.Tests = append(found.Tests, t)
			}
		}
	}
	f.Code = code.Set()
	f.Tests = sift.Where(s.plan.All(), func(t *costs.PricedTest) bool {
		return !isFailing[t] && !t.SetAside && t.Seconds <= affordable
	})
	return f
}
