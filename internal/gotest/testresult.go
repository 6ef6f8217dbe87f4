package gotest

import (
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
)

// A TestResult is what a run says about one top-level test.
type TestResult struct {
	testid.ID
	Status  testlog.Outcome `json:"status"`
	Seconds float64         `json:"seconds"`
	// Output is an excerpt of what it and its subtests printed, if it went wrong.
	Output string `json:"output,omitempty"`
}

// Failed reports whether the test failed, crashed or hung.
func (t TestResult) Failed() bool { return t.Status.Failed() }

// Of sums up a top-level test. One name runs twice where a package and its
// external tests both declare it.
func (r *Execution) Of(name string) TestResult {
	summary := TestResult{ID: testid.Of(r.Package, name), Status: r.OutcomeOf(name)}
	var output testlog.Excerpt
	for _, t := range r.Tests {
		if t.Name == name {
			summary.Seconds += t.Wall.Seconds()
		}
		if testid.TopLevel(t.Name) == name {
			_, _ = output.Write([]byte(t.Output))
		}
	}
	summary.Output = output.String()
	return summary
}

// A Problem is something that went wrong with a package, and is no test's result.
type Problem struct {
	Package string `json:"package"`
	What    string `json:"what"` // completes a sentence that starts with the package
	Output  string `json:"output"`
}
