package report

import (
	"regexp"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/loop"
	"testsearch/internal/suite/record"
	"testsearch/internal/triage"
)

// LoopJSON is the JSON of test.
type LoopJSON struct {
	Version   int              `json:"version"`
	Tests     []RanJSON        `json:"tests"`
	Unchanged int              `json:"unchanged"`
	LeftOut   []LeftOutJSON    `json:"leftOut,omitempty"` // with --why
	Problems  []gotest.Problem `json:"problems"`
	Findings  []FindingJSON    `json:"findings"`
	Seconds   float64          `json:"seconds"` // before any triage
}

// RanJSON is a test that ran.
type RanJSON struct {
	gotest.TestResult
	Reason      string `json:"reason"`
	Flaky       bool   `json:"flaky,omitempty"`
	NeverPassed bool   `json:"neverPassed,omitempty"`
}

// LeftOutJSON is a test that did not.
type LeftOutJSON struct {
	testid.ID
	Reason string `json:"reason"`
}

var startsLoopJSON = regexp.MustCompile(`^\{\s*"version": \d+,\s*"tests": `)

// IsLoopJSON reports whether the text starts as a LoopJSON does.
func IsLoopJSON(text []byte) bool { return startsLoopJSON.Match(text) }

// NewLoopJSON converts a turn of the loop, with the findings as they are to be shown, if there are any.
func NewLoopJSON(r *loop.Turn, found *triage.Result, why bool) LoopJSON {
	out := LoopJSON{
		Version: 1, Tests: []RanJSON{}, Unchanged: r.Unchanged, Problems: orEmpty(r.Problems),
		Findings: []FindingJSON{}, Seconds: r.Elapsed.Seconds(),
	}
	accounts := map[testid.ID]record.Account{}
	for _, a := range r.AllAccounts() {
		if accounts[a.ID] = a; why && !a.Ran {
			out.LeftOut = append(out.LeftOut, LeftOutJSON{a.ID, a.Reason})
		}
	}
	for _, test := range gotest.WithParts(r.Results) {
		a := accounts[test.ID]
		out.Tests = append(out.Tests, RanJSON{test, a.Reason, a.Flaky, r.NeverPassed[test.ID]})
	}
	if found != nil {
		out.Findings = NewTriageJSON(found).Findings
	}
	return out
}
