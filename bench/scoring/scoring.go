// Package scoring says where a ranking puts a fault, and has Ochiai's ranking to compare with.
package scoring

import (
	"context"
	"fmt"
	"math"

	"testsearch/bench/meter"
	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/project"
	"testsearch/internal/rank"
	"testsearch/internal/rank/session"
	"testsearch/internal/suite/record"
)

// Scores rank declarations, the highest first.
type Scores map[*codetree.Node]float64

// Rank counts ties at their middle, and is infinite for a declaration that is not ranked.
func (s Scores) Rank(declaration *codetree.Node) float64 {
	own, ranked := s[declaration]
	if !ranked {
		return math.Inf(1)
	}
	rank := 0.5
	for _, other := range s {
		if math.Abs(other-own) <= 1e-9*own {
			rank += 0.5
		} else if other > own {
			rank++
		}
	}
	return rank
}

// RunSuite runs each test alone, for at most limit seconds unless that is zero, and returns what each reached.
func RunSuite(
	ctx context.Context, p *project.Project, tree *codetree.Tree, scratch string, limit float64,
) []rank.Observation {
	var tests []testid.ID
	for _, t := range record.Selected(p, tree) {
		tests = append(tests, testid.Of(t.Package.ImportPath, t.Name))
	}
	return meter.Must(session.NewTester(p, tree, scratch, session.Options{}).Run(ctx, tests, limit))
}

// Ochiai scores each unit over a suite's runs, and each declaration by its best unit.
func Ochiai(tree *codetree.Tree, runs []rank.Observation) Scores {
	failed, passed := make([]float64, len(tree.Owners)), make([]float64, len(tree.Owners))
	failures := 0.0
	for _, r := range runs {
		counts := passed
		if r.Outcome == testlog.Fail {
			counts, failures = failed, failures+1
		}
		for unit := range r.Ran.All() {
			counts[unit]++
		}
	}
	scores := Scores{}
	for unit, owner := range tree.Owners {
		if decl := owner.Declaration(); failed[unit] > 0 {
			scores[decl] = max(scores[decl], failed[unit]/math.Sqrt(failures*(failed[unit]+passed[unit])))
		}
	}
	return scores
}

// Collect returns a value of each trial.
func Collect[T any](trials []T, value func(T) float64) []float64 {
	values := make([]float64, len(trials))
	for i, t := range trials {
		values[i] = value(t)
	}
	return values
}

// Within formats the share of the trials whose value is at most limit.
func Within[T any](trials []T, limit float64, value func(T) float64) string {
	met := 0.0
	for _, t := range trials {
		if value(t) <= limit {
			met++
		}
	}
	return Percent(met/float64(len(trials)), 0)
}

// Percent formats a share, which is NaN if it is one of nothing.
func Percent(share float64, decimals int) string {
	if math.IsNaN(share) {
		return "-"
	}
	return fmt.Sprintf("%.*f%%", decimals, 100*share)
}

// Median is NaN if there are no values.
func Median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return meter.Median(values)
}
