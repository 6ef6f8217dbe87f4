package report_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/plan/treefile"
	"testsearch/internal/report"
	"testsearch/internal/solver"
	"testsearch/internal/solver/treegen"
)

func TestClosenessRoundsAgainstThePlan(t *testing.T) {
	for worst, want := range map[float64]string{
		100.0000001: "within 0.1% of optimal",
		100.41:      "within 0.5% of optimal",
		102.1:       "within 3% of optimal",
		103:         "within 3% of optimal",
		241:         "within 2.5 times optimal",
	} {
		assert.Equal(t, want, report.Closeness(solver.Quality{WorstCase: worst, LowerBound: 100}))
	}
	assert.Equal(t, "within 10% of optimal",
		report.Closeness(solver.Quality{Objective: solver.Mean, WorstCase: 50, Mean: 11, LowerBound: 10}))
}

func TestWords(t *testing.T) {
	for s, want := range map[float64]string{
		0.00042: "0.42 ms", 0.00999: "10 ms", 0.9999: "1.0 s", 9.99: "10 s", 150: "2.5 min",
	} {
		assert.Equal(t, want, report.Seconds(s))
	}
	assert.Equal(t, "1,234,567 nodes", report.Count(1234567, "node"))
	assert.Equal(t, "ab…xyz", report.Shorten("abcdefuvwxyz", 6))
}

func TestSolveTextFitsAScreen(t *testing.T) {
	for _, f := range treegen.Families {
		tree := f.Tree(500, 1)
		plan, err := solver.Solve(tree, solver.Options{Algorithm: solver.TopDown, Quick: true})
		require.NoError(t, err)
		var b strings.Builder
		input := &treefile.TreeFile{Tree: tree, Nodes: make([]treefile.InputNode, 500)}
		require.NoError(t, report.Solved{TreeFile: input, Plan: plan}.Write(&b))
		assert.LessOrEqual(t, strings.Count(b.String(), "\n"), 24, f.Name)
		assert.Contains(t, b.String(), "steps not shown")
	}
}
