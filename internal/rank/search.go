// Package rank narrows down a bug when no revision is known to pass.
//
// Tests mislead: about half of those that run a faulty function still pass.
// So a search keeps a likelihood for each piece of code. A failure confines
// the fault to what that test ran, a pass lowers suspicion and never clears,
// and a person's answer is taken as true. After each result the solver plans
// again, on what is still suspect, at the price of the tests not yet run.
//
// There is no I/O here: a Runner runs the tests, and package session stores the log.
package rank

import (
	"cmp"
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/plan"
	"testsearch/internal/sys/sift"
	"testsearch/internal/variant/calls"
	"testsearch/internal/variant/flip"
)

// A Search is the evidence so far about one bug. It is for one goroutine.
type Search struct {
	plan *plan.Plan
	tree *codetree.Tree
	// failing are the tests whose failure is to be explained; none means any.
	failing []testid.ID
	ignored Clue
	watcher func([]Suspect) // may be nil
	words   vocabulary

	tests   map[testid.ID]*costs.PricedTest
	results []*weighedResult // the latest of each test, in the order first seen
	byTest  map[testid.ID]*weighedResult
	answers []Answer
	trials  []FlipTrial

	calls       *calls.Seen // nil until they have been watched
	callAnswers []Answer

	belief *belief // nil when new evidence has outdated it
}

// A weighedResult is an observation with what was worked out from it.
type weighedResult struct {
	Observation
	uses map[*codetree.Node]bool // the declarations without code that it depends on; nil until needed
}

// New starts a search for what makes the failing tests fail. With none, it
// walks the plan until some test does. source may be nil.
func New(p *plan.Plan, failing []testid.ID, source SourceOf) *Search {
	s := &Search{
		plan: p, tree: p.Tree, failing: failing, words: vocabulary{source: source},
		tests: map[testid.ID]*costs.PricedTest{}, byTest: map[testid.ID]*weighedResult{},
	}
	for _, t := range p.All() {
		s.tests[t.ID()] = t
	}
	return s
}

// Ignore makes the search do without some clues, to measure what they are worth.
func (s *Search) Ignore(clues Clue) { s.ignored, s.belief = clues, nil }

// Watch has Run call watcher with the suspects after each of its phases.
func (s *Search) Watch(watcher func([]Suspect)) { s.watcher = watcher }

func (s *Search) usesClue(clue Clue) bool { return s.ignored&clue == 0 }

// Add takes in an event.
func (s *Search) Add(e Event) {
	s.belief = nil
	if e.Calls != nil {
		s.calls, s.callAnswers = e.Calls, nil
	}
	if a := e.Answer; a != nil && a.Call == 0 {
		s.answers = append(s.answers, *a)
	} else if a != nil && s.CallOf(*a) != nil {
		s.callAnswers = append(s.callAnswers, *a)
	}
	s.trials = append(s.trials, e.Trials...)
	for _, r := range e.Results {
		if old := s.byTest[r.Test]; old != nil {
			*old = weighedResult{Observation: r}
			continue
		}
		s.byTest[r.Test] = &weighedResult{Observation: r}
		s.results = append(s.results, s.byTest[r.Test])
	}
}

// Pending returns the failing tests that have no result yet.
func (s *Search) Pending() []testid.ID {
	return slices.DeleteFunc(slices.Clone(s.failing), func(id testid.ID) bool { return s.byTest[id] != nil })
}

// Failures returns the results that the search is to explain: those of the
// failing tests or, if these pass, of any test that failed.
func (s *Search) Failures() []Observation {
	var failures []Observation
	for _, o := range s.toExplain() {
		failures = append(failures, o.Observation)
	}
	return failures
}

// toExplain is Failures, with what was worked out from each.
func (s *Search) toExplain() []*weighedResult {
	var named, all []*weighedResult
	for _, o := range s.results {
		if o.Outcome != testlog.Fail {
			continue
		}
		if all = append(all, o); slices.Contains(s.failing, o.Test) || slices.Contains(s.failing, o.Test.Top()) {
			named = append(named, o)
		}
	}
	if len(named) > 0 {
		return named
	}
	return all
}

// finest returns the results to explain, less those that only sum up others.
func (s *Search) finest() []*weighedResult {
	all, hasCases := s.toExplain(), map[testid.ID]bool{}
	for _, o := range all {
		hasCases[o.Test.Top()] = hasCases[o.Test.Top()] || o.Test != o.Test.Top()
	}
	return sift.Where(all, func(o *weighedResult) bool { return !hasCases[o.Test] })
}

// failsForAPart reports whether a result is that of a suite, some spec of which is to be explained.
func (s *Search) failsForAPart(o *weighedResult) bool {
	return o.Outcome == testlog.Fail && !slices.Contains(s.failing, o.Test) &&
		slices.ContainsFunc(s.failing, func(part testid.ID) bool { return part.Top() == o.Test })
}

// testOf returns the test of a result, or for a case that is not priced on its own, its top-level test. It may be nil.
func (s *Search) testOf(o *weighedResult) *costs.PricedTest {
	return cmp.Or(s.tests[o.Test], s.tests[o.Test.Top()])
}

// reaches reports whether the run could have been touched by a fault at the location.
func (s *Search) reaches(o *weighedResult, at *location) bool {
	if at.first < at.end {
		return o.Ran.Any(at.first, at.end)
	}
	if o.uses == nil {
		o.uses = map[*codetree.Node]bool{}
		for _, used := range costs.Dependencies(s.tree, o.Ran, s.testOf(o)) {
			o.uses[used.Node] = true
		}
	}
	return o.uses[at.node]
}

// An Event is one entry of a search's log: an answer, or the results of one run.
type Event struct {
	Answer  *Answer
	Block   string // the id of the block whose probe gave the results, if any
	Results []Observation
	Trials  []FlipTrial
	Calls   *calls.Seen
}

// An AnswerKind is what a person says of a block.
type AnswerKind string

// The answers.
const (
	Here      AnswerKind = "here"      // in the block's own code
	Inside    AnswerKind = "inside"    // in one of its parts
	Elsewhere AnswerKind = "elsewhere" // nowhere in it
	Skip      AnswerKind = "skip"      // no idea: do not ask again
)

// An Answer is taken as true until a later one contradicts it.
type Answer struct {
	Kind  AnswerKind `json:"kind"`
	Block string     `json:"block"`
	// Part narrows Inside to one block below Block, with all that this holds.
	Part string `json:"part,omitempty"`
	// Call, if set, numbers the one call of Block that the answer is about, with all that it called.
	Call int `json:"call,omitempty"`
}

// An Observation is one run of a test, or of one of its cases.
type Observation struct {
	Test    testid.ID
	Outcome testlog.Outcome // Pass, Fail, or else NotRun: it was skipped, absent, or cut off for being slow
	Seconds float64         // of its whole process
	Ran     coverage.UnitSet
	Output  string // an excerpt, if it failed, with paths relative to the root
	Hung    bool   // it failed by running out of time
	// Before is what it ran until its first complaint, if that is known. Once is the part of it that only one of
	// the test's statements ran, in the failing row if it has a table.
	Before, Once coverage.UnitSet
	// Cases are the innermost subtests of a test that failed.
	Cases []Case
	// Quotes are the code's string literals that show in Output, and that no test expects.
	Quotes []Quote
	// Edited are the blocks that have changed since the test passed. They count where its coverage cannot tell.
	Edited []*codetree.Node
}

// A Quote is the fixed part of a string literal, and the id of its declaration.
type Quote struct {
	Block string `json:"block"`
	Text  string `json:"text"`
}

// A Case is a subtest, such as a row of a table or a method of a suite.
type Case struct {
	Name   string `json:"name"`
	Failed bool   `json:"failed,omitempty"`
}

// A FlipTrial is what happened with one flip in place.
type FlipTrial struct {
	flip.Flip
	Cured  bool // the witness passed
	Breaks bool // another test failed, so it is no fix
}
