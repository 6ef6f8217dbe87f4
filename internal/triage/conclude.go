package triage

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/witness"
)

// record adds a finding, which may be nil, or joins it to one with the same cause.
func (t *pipeline) record(finding *Finding) {
	if finding == nil {
		return
	}
	finding.Message = strings.Trim(finding.Message, "\r\n")
	if i := slices.IndexFunc(t.findings, finding.hasSameCause); i >= 0 {
		t.findings[i].add(finding.Tests...)
	} else {
		t.findings = append(t.findings, finding)
	}
}

// add lists tests that the finding does not list yet.
func (f *Finding) add(tests ...testid.ID) {
	for _, test := range tests {
		if !slices.Contains(f.Tests, test) {
			f.Tests = append(f.Tests, test)
		}
	}
}

// covers reports whether the finding, which may be nil, lists the test.
func (f *Finding) covers(test testid.ID) bool {
	return f != nil && slices.Contains(f.Tests, reported(test))
}

func (f *Finding) hasSameCause(other *Finding) bool {
	if f.Verdict != other.Verdict || f.Verdict == diagnosis.Proven {
		return f.Verdict == other.Verdict && f.Patch == other.Patch
	}
	if f.Cause != "" || other.Cause != "" {
		return f.Cause == other.Cause && f.Reason == other.Reason
	}
	return f.Reason == other.Reason && f.Tests[0].Package == other.Tests[0].Package &&
		slices.Equal(f.Blocks, other.Blocks) && slices.Equal(f.Differences, other.Differences)
}

// giveUp reports what is left when the time has run out.
func (t *pipeline) giveUp() {
	t.pending = append(t.pending, t.postponed...)
	switch reason := errBudget.Error(); {
	case len(t.pending) > 0:
		d := diagnosis.Unproven(witness.New(t.lab.harness, *t.pending[0]), diagnosis.Inconclusive, "%s", reason)
		finding := t.lab.explain(context.Background(), d)
		finding.Tests = nil
		for _, f := range t.pending {
			finding.add(reported(f.ID))
		}
		t.record(finding)
	case len(t.findings) == 0:
		t.findings = []*Finding{{Verdict: diagnosis.Inconclusive, Reason: reason + " before all tests had run"}}
	default:
		t.warn("%s, so there may be more to find", reason)
	}
}

// conclude puts the findings in their final form.
func (t *pipeline) conclude() *Result {
	r := &Result{Runs: t.runs, Builds: t.builds, TestTime: t.testTime, Warnings: t.warnings}
	r.Findings = slices.DeleteFunc(slices.Clone(t.findings), t.isCombination)
	for _, finding := range r.Findings {
		finding.Unrun = unrun(sift.Where(t.found, func(f *failures.Failure) bool { return finding.covers(f.ID) }))
	}
	order := []diagnosis.Verdict{
		diagnosis.BuildFailure, diagnosis.Proven, diagnosis.Suspected,
		diagnosis.FailsOnBase, diagnosis.Flaky, diagnosis.Inconclusive,
	}
	slices.SortStableFunc(r.Findings, func(a, b *Finding) int {
		return slices.Index(order, a.Verdict) - slices.Index(order, b.Verdict)
	})
	if l := t.lab; l != nil {
		r.Builds += l.builder.Builds()
		r.Base, r.Top, r.ChangedFiles, r.Changes = l.base, l.root, len(l.set.Files), len(l.set.All())+len(l.set.Renames)
	}
	if files := provenFiles(r.Findings); len(files) > 0 {
		r.Patch = t.lab.patch(context.Background(), files) // even if the budget has run out
	}
	return r
}

// unrun returns the tests that some failures kept from running, each once.
func unrun(all []*failures.Failure) []string {
	var names []string
	listed := map[string]bool{}
	for _, f := range all {
		for _, name := range f.Unrun {
			if !listed[name] {
				names, listed[name] = append(names, name), true
			}
		}
	}
	return names
}

// provenFiles puts back the blocks of all proven findings together.
func provenFiles(findings []*Finding) []patch.FileDiff {
	var sets []*changes.Set
	ids := map[*changes.Set][]int{}
	for _, f := range findings {
		if f.Verdict != diagnosis.Proven {
			continue
		}
		if ids[f.set] == nil {
			sets = append(sets, f.set)
		}
		ids[f.set] = append(ids[f.set], f.changes...)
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
func (t *pipeline) isCombination(f *Finding) bool {
	var parts []*Finding
	left := f.changes
	for _, other := range t.findings {
		if f.Verdict == diagnosis.Proven && other.Verdict == diagnosis.Proven && other.set == f.set &&
			len(other.changes) < len(f.changes) && len(sift.Without(other.changes, f.changes)) == 0 {
			parts, left = append(parts, other), sift.Without(left, other.changes)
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
