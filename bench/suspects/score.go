package main

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"testsearch/bench/meter"
	"testsearch/bench/scoring"
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/plan"
	"testsearch/internal/rank"
	"testsearch/internal/rank/session"
	"testsearch/internal/solver"
)

// clues are left out one at a time. The first entry leaves out none.
var clues = []struct {
	name string
	clue rank.Clue
}{
	{"nothing", 0}, {"cases", rank.ClueCases}, {"the stack", rank.ClueStack},
	{"the timeline", rank.ClueTimeline}, {"quotes", rank.ClueQuote},
	{"words", rank.ClueWords}, {"mocks", rank.ClueMock},
}

// A suite counts as slow if one of its tests takes slowTest seconds or more.
const slowTest = 0.9

// A score is how the methods did on one fault. A rank is the faulty declaration's.
type score struct {
	module          string
	ochiai          float64
	rank, unflipped []float64 // for each of clues
	first           string    // the first suspect, and why

	// With one failing test and the healthy history:
	timed   []timed   // with the clue of changes, and without; only for a slow suite
	toFirst []float64 // for each of orders, the share of the suite until the fault is first
}

type timed struct{ share, rank float64 }

// score runs each method on the bug, and closes it.
func (b *bug) score(ctx context.Context, random *rand.Rand) (s score) {
	defer b.close()
	s.ochiai = b.ochiai()
	found, _ := b.search(ctx, b.plan(&history.Past{}), b.failing, 0)
	if first := found.Suspects(1); len(first) > 0 {
		s.first = first[0].Block.Name + ": " + first[0].Reason
	}
	for _, c := range clues {
		found.Ignore(c.clue)
		s.rank = append(s.rank, b.rankIn(found))
		found.Ignore(c.clue | rank.ClueFlip)
		s.unflipped = append(s.unflipped, b.rankIn(found))
	}

	informed := b.plan(b.past)
	given := b.failing[random.IntN(len(b.failing))]
	for _, order := range orders {
		s.toFirst = append(s.toFirst, b.timeToFirst(informed, given, order.next))
	}
	for _, ignored := range []rank.Clue{0, rank.ClueChange} {
		if !slices.ContainsFunc(informed.Tests, func(t *costs.PricedTest) bool { return t.Seconds >= slowTest }) {
			break
		}
		found, seconds := b.search(ctx, informed, []testid.ID{given}, ignored)
		s.timed = append(s.timed, timed{seconds / informed.Forecast.Suite, b.rankIn(found)})
	}
	return s
}

func (b *bug) plan(past *history.Past) *plan.Plan {
	return meter.Must(plan.New(b.project.Price(b.tree, past), solver.Options{Quick: true}))
}

// search runs the search as triage does, and returns the test time that it took.
func (b *bug) search(ctx context.Context, p *plan.Plan, failing []testid.ID, ignored rank.Clue) (
	s *rank.Search, seconds float64,
) {
	flipper := session.NewTester(b.project, b.tree, b.scratch.Path, session.Options{
		Spent: func(w session.Work) { seconds += w.Seconds },
	})
	s = rank.New(p, failing, session.SourceIn(b.project))
	s.Ignore(ignored)
	event := meter.Must(s.Run(ctx, b, flipper, s.DefaultLimits(b.project.Jobs)))
	for _, r := range event.Results {
		seconds += r.Seconds
	}
	return s, seconds
}

func (b *bug) rankIn(s *rank.Search) float64 {
	chances := scoring.Scores{}
	for _, suspect := range s.Suspects(math.MaxInt) {
		chances[suspect.Block.Declaration()] = suspect.Chance
	}
	return chances.Rank(b.faulty)
}

func (b *bug) ochiai() float64 {
	var runs []rank.Observation
	for _, healthy := range b.healthy {
		runs = append(runs, b.results[healthy.Test])
	}
	return scoring.Ochiai(b.tree, runs).Rank(b.faulty)
}

// An order picks the next of the tests that are left, which are in source order.
type order func(s *rank.Search, left []*costs.PricedTest) *costs.PricedTest

var orders = []struct {
	name string
	next order
}{
	{"the solver's", func(s *rank.Search, _ []*costs.PricedTest) *costs.PricedTest {
		if tests := s.Next().Tests; len(tests) > 0 {
			return tests[0]
		}
		return nil
	}},
	{"cheapest first", func(_ *rank.Search, left []*costs.PricedTest) *costs.PricedTest {
		return slices.MinFunc(left, func(a, b *costs.PricedTest) int { return cmp.Compare(a.Seconds, b.Seconds) })
	}},
	{"top-down", func(_ *rank.Search, left []*costs.PricedTest) *costs.PricedTest {
		depth := func(t *costs.PricedTest) int { return len(slices.Collect(t.Home.Lineage())) }
		return slices.MinFunc(left, func(a, b *costs.PricedTest) int { return depth(a) - depth(b) })
	}},
	{"source order", func(_ *rank.Search, left []*costs.PricedTest) *costs.PricedTest { return left[0] }},
}

// timeToFirst runs tests in an order until the fault is the top suspect, and returns their share of the suite's time.
// The given failing test is not counted. The share is infinite if the fault never gets to the top.
func (b *bug) timeToFirst(p *plan.Plan, given testid.ID, next order) float64 {
	s := rank.New(p, []testid.ID{given}, session.SourceIn(b.project))
	s.Ignore(rank.ClueChange) // It would name the fault before any test.
	s.Add(rank.Event{Results: []rank.Observation{b.results[given]}})
	left := slices.DeleteFunc(slices.Clone(p.Tests), func(t *costs.PricedTest) bool { return t.ID() == given })
	var ran []*costs.PricedTest
	for b.rankIn(s) > 1 {
		if len(left) == 0 {
			return math.Inf(1)
		}
		t := next(s, left)
		if t == nil {
			return math.Inf(1)
		}
		ran, left = append(ran, t), slices.DeleteFunc(left, func(other *costs.PricedTest) bool { return other == t })
		result, known := b.results[t.ID()]
		if !known {
			result = rank.Observation{Test: t.ID(), Outcome: testlog.NotRun}
		}
		s.Add(rank.Event{Results: []rank.Observation{result}})
	}
	return costs.Seconds(ran) / p.Forecast.Suite
}
