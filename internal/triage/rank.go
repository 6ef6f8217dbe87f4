package triage

import (
	"context"
	"errors"
	"slices"
	"time"

	"testsearch/internal/gotest/testid"
	ranking "testsearch/internal/rank"
	"testsearch/internal/rank/session"
)

const (
	// slowWitness is the time above which a failure is not repeated before its
	// suspects are ranked. The ranking runs it once more in any case.
	slowWitness = 100 * time.Millisecond
	// asideSeconds is the test time for a finding that is not the first. People
	// are waiting for that one.
	asideSeconds = 3
	// hangLimit is how long a test that is known to hang gets to show where.
	hangLimit = 3 * time.Second
)

// suspect returns the finding for a witness that no revision is known to pass.
// It takes in the other failures that its first suspect explains. It is nil
// if mustRecur is set and the witness did not fail again.
func (s *triageRun) suspect(ctx context.Context, w *witness, mustRecur bool) (*Finding, error) {
	finding := s.unproven(w, Suspected, "there is no passing revision to compare with: "+s.noBase.Reason)
	all := []testid.ID{w.test()}
	for _, f := range s.pending {
		if !f.hung {
			all = append(all, f.test())
		}
	}
	found, err := s.rank(ctx, finding, all, w.hung)
	if err == nil && len(found.Failures()) > 0 && !found.Explains(searchID(w.test())) && len(all) > 2 {
		found, err = s.rank(ctx, finding, all[:1], w.hung) // There is more than one fault.
	}
	if err != nil || mustRecur && !found.Explains(searchID(w.test())) {
		return nil, err
	}
	for _, f := range s.pending {
		if found.Explains(searchID(f.test())) && !slices.Contains(finding.Tests, f.test()) {
			finding.Tests = append(finding.Tests, f.test())
		}
	}
	return finding, nil
}

// rankOldFailures gives suspects to the findings that the base fails too.
func (s *triageRun) rankOldFailures(ctx context.Context) error {
	for _, finding := range s.result.Findings {
		if finding.Verdict == FailsOnBase && len(finding.Blocks) == 0 {
			if _, err := s.rank(ctx, finding, finding.Tests, false); err != nil {
				return err
			}
		}
	}
	return nil
}

// rank searches for what makes the tests fail, and gives the finding its
// suspects. When the budget runs out, it gives those that are known by then.
func (s *triageRun) rank(ctx context.Context, finding *Finding, tests []testid.ID, hangs bool) (*ranking.Search, error) {
	var failing []testid.ID
	for _, test := range tests {
		if id := searchID(test); !slices.Contains(failing, id) {
			failing = append(failing, id)
		}
	}
	opts := session.Options{NoFlips: s.opts.NoFlips, Spent: s.countWork}
	if len(finding.After) > 0 {
		opts.Before, opts.NoFlips = map[testid.ID][]string{failing[0]: finding.After}, true
	}
	if hangs {
		opts.Limit = hangLimit
	}
	if slices.ContainsFunc(s.result.Findings, func(other *Finding) bool { return other != finding && len(other.Blocks) > 0 }) {
		opts.Seconds = asideSeconds
	}
	found, err := session.Investigate(ctx, s.Project, failing, opts)
	if found == nil || err != nil && !errors.Is(context.Cause(ctx), errBudget) {
		return nil, err
	}
	finding.Blocks = nil
	for _, suspect := range found.Suspects(ranking.Shortlist) {
		n := suspect.Block
		finding.Blocks = append(finding.Blocks, Place{
			ID: n.ID, Name: n.Name, Kind: n.Kind, File: n.Path(), Line: n.Line, EndLine: n.EndLine, Reason: suspect.Reason,
		})
	}
	return found, nil
}

// searchID names a failure as the search does, which finds failing cases itself.
func searchID(t testid.ID) testid.ID {
	if t.Name == OutsideTests {
		return testid.Of(t.Package, testid.Startup)
	}
	return testid.Of(t.Package, testid.TopLevel(t.Name))
}

func (s *triageRun) countWork(w trace.Work) {
	if w.Build {
		s.result.Builds++
		s.report(Progress{Stage: Building})
		return
	}
	s.result.Runs++
	s.result.TestTime += time.Duration(w.Seconds * float64(time.Second))
	s.report(Progress{Stage: Testing, Test: w.Test})
}
