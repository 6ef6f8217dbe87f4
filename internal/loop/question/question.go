// Package question narrows a module to what a person asks about: a failure, or
// their edits. The result is a model like any other, for package plan.
//
// It reads the history, logs and git. It runs no test, and stores no result.
package question

import (
	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/rank"
	"testsearch/internal/suite/record"
)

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
