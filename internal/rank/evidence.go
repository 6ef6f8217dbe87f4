package rank

import (
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/variant/flip"
)

// An Event is one entry of a search's log: an answer, or the results of one run.
type Event struct {
	Answer  *Answer
	Block   string // the id of the block whose probe gave the results, if any
	Results []Observation
	Trials  []FlipTrial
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
}

// An Observation is one run of a test, or of one of its cases.
type Observation struct {
	Test    testid.ID
	Outcome testlog.Outcome // Pass, Fail, or else NotRun: it was skipped, absent, or cut off for being slow
	Seconds float64         // of its whole process
	Ran     coverage.UnitSet
	Output  string // an excerpt, if it failed, with paths relative to the root
	Hung    bool   // it failed by running out of time
	// Cases are the innermost subtests of a test that failed.
	Cases []Case
	// Quotes are the code's string literals that show in Output, and that no test expects.
	Quotes []Quote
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
