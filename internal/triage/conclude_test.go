package triage

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/triage/diagnosis"
)

func findingFor(pkg, test string, verdict diagnosis.Verdict) *Finding {
	return &Finding{Verdict: verdict, Tests: []testid.ID{testid.Of(pkg, test)}}
}

func provenBy(test string, set *changes.Set, ids ...int) *Finding {
	f := findingFor("p", test, diagnosis.Proven)
	f.set, f.changes, f.Patch = set, ids, patch.Format(set.Revert(ids), false)
	return f
}

const passingSource = `package p

func A() int { return 1 }

func B() int { return 2 }

func C() int { return 3 }
`

// threeChanges has a change in each of A, B and C.
func threeChanges() *changes.Set {
	return changes.Diff([]patch.FileDiff{{
		Path: "p.go",
		From: patch.Content{Mode: patch.Regular, Data: []byte(passingSource)},
		To:   patch.Content{Mode: patch.Regular, Data: []byte(strings.ReplaceAll(passingSource, "return ", "return -"))},
	}}, func(string, []byte) bool { return true })
}

func TestFindingsWithOneCauseMerge(t *testing.T) {
	set, p := threeChanges(), new(pipeline)
	for _, f := range []*Finding{
		nil, provenBy("TestA", set, 0), provenBy("TestB", set, 1), provenBy("TestC", set, 0), provenBy("TestC", set, 0),
		findingFor("p", "TestD", diagnosis.Flaky), findingFor("q", "TestE", diagnosis.Flaky),
		findingFor("p", "TestF", diagnosis.Flaky), findingFor("p", "TestG", diagnosis.FailsOnBase),
	} {
		p.record(f)
	}
	var got []string
	for _, f := range p.findings {
		got = append(got, strings.Join(testid.Names(f.Tests), " "))
	}
	assert.Equal(t, []string{"TestA TestC", "TestB", "TestD TestF", "TestE", "TestG"}, got)
}

func TestAFindingThatAddsUpOthersGivesThemItsTests(t *testing.T) {
	set := threeChanges()
	a, b := provenBy("TestA", set, 0), provenBy("TestB", set, 1)
	both, more := provenBy("TestBoth", set, 0, 1), provenBy("TestMore", set, 0, 2)
	p := &pipeline{findings: []*Finding{both, more, a, b}}
	assert.False(t, p.isCombination(a))
	assert.False(t, p.isCombination(more), "no other finding has its second change")
	assert.True(t, p.isCombination(both))
	assert.Equal(t, both.Tests, a.Shared)
	assert.Equal(t, both.Tests, b.Shared)
}

func TestProofsFromDifferentSplitsMakeOnePatch(t *testing.T) {
	set, other := threeChanges(), threeChanges()
	for name, c := range map[string]struct {
		second *Finding
		want   string
	}{
		"apart":       {provenBy("TestC", other, 2), strings.Replace(passingSource, "2", "-2", 1)},
		"overlapping": {provenBy("TestAll", other.ByFile(), 0), passingSource},
	} {
		files := provenFiles([]*Finding{provenBy("TestA", set, 0), findingFor("p", "TestD", diagnosis.Flaky), c.second})
		require.Len(t, files, 1, name)
		assert.Equal(t, c.want, string(files[0].To.Data), name)
	}
}

func TestTheSurestFindingsComeFirst(t *testing.T) {
	flaky, old := findingFor("p", "TestA", diagnosis.Flaky), findingFor("p", "TestB", diagnosis.FailsOnBase)
	broken := findingFor("q", "", diagnosis.BuildFailure)
	p := &pipeline{ledger: new(ledger), findings: []*Finding{flaky, old, broken}}
	assert.Equal(t, []*Finding{broken, old, flaky}, p.conclude().Findings)
}

func TestRunningOutOfTimeIsNeverAPass(t *testing.T) {
	p := &pipeline{ledger: new(ledger)}
	p.giveUp()
	require.Len(t, p.conclude().Findings, 1)
	assert.Equal(t, diagnosis.Inconclusive, p.findings[0].Verdict)
}
