package record

import (
	"slices"
	"strings"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/suite/impact"
	"testsearch/internal/variant/activity"
)

// longestChoice bounds the bytes of names that choose among a test's parts. Past it, all of them run.
const longestChoice = 8 << 10

// A division is the parts of a test that a process is to run, and those that it leaves out.
type division struct{ due, spared []history.PartFootprint }

// divide narrows a selection to the parts that are due, for tests that have not run yet.
func (r *recording) divide(
	s *suite, tests []*impact.Standing, selection testid.Selection,
) (testid.Selection, map[string]division) {
	if r.whole != "" || !r.runsWholeTests() {
		return selection, nil
	}
	s.taking.Lock()
	defer s.taking.Unlock()
	divided := map[string]division{}
	fits := func(names []string) bool { return len(strings.Join(names, " ")) <= longestChoice }
	isRed := func(test string) bool {
		samples := r.troubled[testid.Of(s.Package.ImportPath, test)]
		return len(samples) > 0 && samples[0].Outcome.Failed()
	}
	for _, e := range tests {
		due, spared := s.Divide(e, isRed)
		switch {
		case len(due) == 0 || s.results[e] != nil || isFlakyInLogs(r.troubled[s.id(e)]):
			continue
		case isRed(e.Name) && !slices.ContainsFunc(impact.Names(due), isRed): // It is not known for which.
			continue
		case testid.IsSpec(due[0].Name) && fits(impact.Names(due)):
			selection = selection.Focusing(impact.Names(due)...)
		case !testid.IsSpec(due[0].Name) && fits(impact.Names(spared)):
			selection = selection.Without(impact.Names(spared)...)
		default:
			continue
		}
		divided[e.Name] = division{due, spared}
	}
	return selection, divided
}

// results returns what the process says of each top-level test.
func (p *process) results() map[string]gotest.TestResult {
	return p.Results(p.isPartial)
}

func (p *process) isPartial(test string) bool { return len(p.divided[test].due) > 0 }

// spared returns the parts of a test that did not run in the process, and need not have.
func (p *process) spared(test string) []history.PartFootprint {
	return slices.DeleteFunc(slices.Clone(p.divided[test].spared), func(part history.PartFootprint) bool {
		return p.OutcomeOf(part.Name).Logged() != "" // A spec's filter may match others too.
	})
}

// missed reports whether a test passed without some part that was to run.
func (p *process) missed(test string) bool {
	return !p.OutcomeOf(test).Failed() && slices.ContainsFunc(p.divided[test].due, func(part history.PartFootprint) bool {
		return p.OutcomeOf(part.Name).Logged() == ""
	})
}

func (p *process) activityOf(test string) *activity.Activity {
	if p.did == nil {
		return nil
	}
	return p.did.Tests[test]
}

func (s *suite) observeParts(e *impact.Standing, test gotest.TestResult, p *process) {
	var ran []history.PartFootprint
	for _, part := range test.Parts {
		ran = append(ran, history.PartFootprint{Name: part.Name, Outcome: part.Status.Logged(), Seconds: part.Seconds})
	}
	s.ObserveParts(e, ran, p.spared(e.Name), p.activityOf(e.Name))
}

// coverageOfParts returns what each part ran with its set-up. An ordered spec cannot run by itself, and has none.
func (r *recording) coverageOfParts(p *process, test gotest.TestResult) map[string]*history.Coverage {
	did, covered := p.activityOf(test.Name), map[string]*history.Coverage{}
	names := slices.DeleteFunc(gotest.Names(test.Parts), func(name string) bool { return !testid.CanRunAlone(name) })
	if !did.TellsApart(names) {
		return nil
	}
	for _, name := range names {
		if part := did.Parts[name]; !part.Ordered {
			covered[name] = r.codec.Store(activity.Covered(r.tree, p.did.Startup, did.Frame, part))
			covered[name].Calls = part.Calls
		}
	}
	return covered
}

// storeWithParts stores a test, and then its parts. Those that were spared keep what is known of them.
func (r *recording) storeWithParts(result *result, whole history.Measurement) {
	for _, part := range result.process.spared(result.Name) {
		whole.Seconds += part.Seconds
	}
	r.journal.add(whole)
	for _, part := range result.Parts {
		timing := history.Timing{Outcome: part.Status.Logged(), Seconds: part.Seconds, Resolution: resolution}
		if testid.IsSpec(part.Name) {
			timing.Resolution = testlog.SpecResolution.Seconds()
		}
		r.journal.add(history.Measurement{Test: part.ID, Timing: timing, Coverage: result.partCoverage[part.Name]})
	}
}

// accountForParts adds to a test's account those of its parts, and counts the parts that were left out.
func (r *recording) accountForParts(s *suite, e *impact.Standing, a *Account) {
	var ran []gotest.TestResult
	isPassing := s.problem == nil && r.runsWholeTests()
	if result := s.results[e]; result != nil {
		ran = result.Parts
	} else if a.Reason != unchanged || !isPassing || len(e.Parts) == 0 {
		return
	} else {
		r.summary.Unchanged-- // Its parts count instead.
	}
	seen := map[string]bool{}
	for _, part := range ran {
		seen[part.Name], a.Parts = true, append(a.Parts, Account{
			ID: part.ID, Ran: true, Reason: a.Reason,
			HasPassed: r.hasPassed(part.ID) || a.HasPassed && r.troubled[part.ID] == nil,
			AsBefore:  a.AsBefore || e.PartFailedAsBefore(part.Name),
		})
		if part.Status == testlog.Pass && isPassing {
			r.summary.Passing = append(r.summary.Passing, part.ID)
		}
	}
	for _, part := range e.Parts {
		if id := testid.Of(a.Package, part.Name); !seen[part.Name] && !part.Outcome.Failed() && isPassing {
			r.summary.Unchanged, r.summary.Passing = r.summary.Unchanged+1, append(r.summary.Passing, id)
			a.Parts = append(a.Parts, Account{ID: id, Reason: unchanged})
		}
	}
}

// AllAccounts lists each of Accounts, and after it its parts.
func (r *Recorded) AllAccounts() (all []Account) {
	for _, a := range r.Accounts {
		all = append(append(all, a), a.Parts...)
	}
	return all
}
