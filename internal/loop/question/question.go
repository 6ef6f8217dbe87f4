// Package question narrows a module to what a person asks about: a failure, or
// their edits. The result is a model like any other, for package plan.
//
// It reads the history, logs and git. It runs no test, and stores no result.
package question

import (
	"context"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/project"
	"testsearch/internal/rank"
	"testsearch/internal/suite/record"
)

// Asked is the question that a plan answers. For a bug that may be anywhere, both fields are nil.
type Asked struct {
	Failure *AboutFailure
	Edits   *AboutEdits
}

// Pressing asks about what is red or, if nothing is, about the edits that a test could notice.
func Pressing(ctx context.Context, p *project.Project, m *costs.Model) Asked {
	if failure := OfRed(ctx, p, m); failure != nil {
		return Asked{Failure: failure}
	}
	if edits, err := OfEdits(ctx, p, m); err == nil && len(edits.Blocks) > 0 {
		return Asked{Edits: edits}
	}
	return Asked{}
}

// Model returns what is to be searched, or nil if that is the whole module.
func (a Asked) Model() *costs.Model {
	switch {
	case a.Failure != nil:
		return a.Failure.Model
	case a.Edits != nil:
		return a.Edits.Model
	}
	return nil
}

// AboutFailure is the question "where is the bug that fails these tests?".
type AboutFailure struct {
	Model    *costs.Model // the code that they ran, weighted by suspicion
	Tests    []*costs.PricedTest
	Suspects []rank.Suspect
}

// Pattern returns a -run pattern for the tests.
func (f *AboutFailure) Pattern() string {
	return testid.Select(testid.Names(costs.IDs(f.Tests))...).Run()
}

// AboutEdits is the question "did I break a test?".
type AboutEdits struct {
	Model   *costs.Model     // the edited blocks, weighted by the chance that each broke a test
	Blocks  []*codetree.Node // those that some test could notice, in source order
	Due     []record.DueTest // in the order to run them
	Seconds float64          // that these take
	// Unrecorded is set if some tests have no footprint. Those that are Due are
	// then a guess, and the test command would run them all.
	Unrecorded bool
}
