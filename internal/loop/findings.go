package loop

import (
	"slices"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/triage"
	"testsearch/internal/triage/diagnosis"
)

// AllFindings returns the triage, with an inconclusive finding for each failure that got none.
// A report that shows only findings would otherwise say that nothing fails.
func (r *Turn) AllFindings() *triage.Result {
	var all triage.Result
	add := func(test testid.ID, reason, output string) {
		f := &triage.Finding{Verdict: diagnosis.Inconclusive, Tests: []testid.ID{test}, Reason: reason, Message: output}
		all.Findings = append(slices.Clip(all.Findings), f)
	}
	if r.Triage != nil {
		all = *r.Triage
	} else {
		for _, problem := range r.Problems {
			add(testid.ID{Package: problem.Package}, problem.What, problem.Output)
		}
	}
	for _, test := range gotest.InParts(r.Results) {
		switch {
		case !test.Failed():
		case r.IsOldNews(test.ID):
			add(test.ID, "it has never passed here, and nothing has changed since it last failed", test.Output)
		case r.Triage == nil:
			add(test.ID, "it fails, and there was no triage", test.Output)
		}
	}
	return &all
}
