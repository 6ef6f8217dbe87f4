package triage

import (
	"maps"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/triage/narrow"
)

// record adds a finding, which may be nil, or joins it to one with the same cause.
func (s *triageRun) record(finding *Finding) {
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
func (s *triageRun) giveUp() {
	reason := errBudget.Error()
	if x := s.search; x != nil && len(x.passing) > 0 {
		s.record(x.suspected(reason + " before the proof"))
		s.pending = x.others()
	}
	var tests []testid.ID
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
func (s *triageRun) conclude() {
	if s.shop != nil {
		s.result.Builds += s.shop.Builds()
	}
	s.result.Findings = slices.DeleteFunc(slices.Clone(s.result.Findings), s.isCombination)
	order := []Verdict{BuildFailure, Proven, Suspected, FailsOnBase, Flaky, Inconclusive}
	slices.SortStableFunc(s.result.Findings, func(a, b *Finding) int {
		return slices.Index(order, a.Verdict) - slices.Index(order, b.Verdict)
	})

	if files := s.provenFiles(); len(files) > 0 {
		s.result.Patch = patch.Format(files, s.repo.UsesSHA256())
	}
}

// provenFiles puts back the blocks of all proven findings together.
func (s *triageRun) provenFiles() []patch.FileDiff {
	var sets []*changes.Set
	ids := map[*changes.Set][]int{}
	for _, f := range s.result.Findings {
		if f.Verdict != Proven {
			continue
		}
		if ids[f.search.set] == nil {
			sets = append(sets, f.search.set)
		}
		ids[f.search.set] = append(ids[f.search.set], f.changes...)
	}
	byPath := map[string]patch.FileDiff{}
	for _, set := range sets {
		for _, f := range set.Revert(slices.Compact(slices.Sorted(slices.Values(ids[set])))) {
			if earlier, ok := byPath[f.Path]; ok {
				f = merged(earlier, f)
			}
			byPath[f.Path] = f
		}
	}
	return slices.SortedFunc(maps.Values(byPath), func(a, b patch.FileDiff) int { return strings.Compare(a.Path, b.Path) })
}

// merged joins two patches of one file. If they overlap, it takes the larger.
func merged(a, b patch.FileDiff) patch.FileDiff {
	now := string(a.From.Data)
	x, y := udiff.Lines(now, string(a.To.Data)), udiff.Lines(now, string(b.To.Data))
	if both, ok := udiff.Merge(x, y); ok && a.To.Exists() && b.To.Exists() {
		a.To.Data = changes.Apply(a.From.Data, both)
	} else if len(y) > len(x) || !b.To.Exists() {
		return b
	}
	return a
}

// isCombination reports whether a finding only adds up smaller ones, as when a
// test runs into two independent faults. Its tests then go to those.
func (s *triageRun) isCombination(f *Finding) bool {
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
