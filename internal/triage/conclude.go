package triage

import (
	"slices"
	"strings"

	"testsearch/internal/narrow"
	"testsearch/internal/patch"
)

// record adds a finding, which may be nil, or joins it to one with the same cause.
func (s *session) record(finding *Finding) {
	if finding == nil {
		return
	}
	finding.Message = strings.Trim(finding.Message, "\r\n")
	i := slices.IndexFunc(s.result.Findings, finding.hasSameCause)
	if i < 0 {
		s.result.Findings = append(s.result.Findings, finding)
		return
	}
	for _, test := range finding.Tests {
		if earlier := s.result.Findings[i]; !slices.Contains(earlier.Tests, test) {
			earlier.Tests = append(earlier.Tests, test)
		}
	}
}

func (f *Finding) hasSameCause(other *Finding) bool {
	if f.Verdict != other.Verdict || f.Verdict == Proven {
		return f.Verdict == other.Verdict && f.Patch == other.Patch
	}
	return f.Reason == other.Reason && f.Tests[0].Package == other.Tests[0].Package && slices.Equal(f.Blocks, other.Blocks)
}

// giveUp reports what is known when the time has run out.
func (s *session) giveUp() {
	reason := errBudget.Error()
	if x := s.search; x != nil && len(x.passing) > 0 {
		s.record(x.suspected(reason + " before the proof"))
		s.pending = x.others()
	}
	var tests []Test
	for _, f := range s.pending {
		tests = append(tests, f.test())
	}
	switch {
	case len(tests) > 0:
		w := newWitness(*s.pending[0], nil)
		finding := s.unproven(w, Inconclusive, reason)
		finding.Tests = tests
		s.record(finding)
	case len(s.result.Findings) == 0:
		s.result.Findings = []*Finding{{Verdict: Inconclusive, Reason: reason + " before all tests had run"}}
	default:
		s.warn("%s, so there may be more to find", reason)
	}
}

// conclude puts the findings in their final form.
func (s *session) conclude() {
	if s.shop != nil {
		s.result.Builds += s.shop.Builds()
	}
	s.result.Findings = slices.DeleteFunc(slices.Clone(s.result.Findings), s.isCombination)
	order := []Verdict{BuildFailure, Proven, Suspected, FailsOnBase, Flaky, Inconclusive}
	slices.SortStableFunc(s.result.Findings, func(a, b *Finding) int {
		return slices.Index(order, a.Verdict) - slices.Index(order, b.Verdict)
	})

	// A file that one finding puts back whole is left out of the others' patches.
	var whole []patch.File
	var ids []int
	for _, f := range s.result.Findings {
		if f.Verdict == Proven && f.search.set == s.set {
			ids = append(ids, f.changes...)
		} else if f.Verdict == Proven {
			whole = append(whole, f.search.set.Revert(f.changes)...)
		}
	}
	slices.Sort(ids)
	files := slices.Concat(whole, s.set.Revert(slices.Compact(ids)))
	slices.SortStableFunc(files, func(a, b patch.File) int { return strings.Compare(a.Path, b.Path) })
	if files = slices.CompactFunc(files, func(a, b patch.File) bool { return a.Path == b.Path }); len(files) > 0 {
		s.result.Patch = patch.Format(files, s.repo.UsesSHA256())
	}
}

// isCombination reports whether a finding only adds up smaller ones, as when a
// test runs into two independent faults. Its tests then go to those.
func (s *session) isCombination(f *Finding) bool {
	var parts []*Finding
	left := f.changes
	for _, other := range s.result.Findings {
		if f.Verdict == Proven && other.Verdict == Proven && other.search.set == f.search.set &&
			len(other.changes) < len(f.changes) && len(narrow.Without(other.changes, f.changes)) == 0 {
			parts, left = append(parts, other), narrow.Without(left, other.changes)
		}
	}
	if len(parts) == 0 || len(left) > 0 {
		return false
	}
	for _, part := range parts {
		part.Shared = append(part.Shared, f.Tests...)
	}
	return true
}
