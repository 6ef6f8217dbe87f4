package main

import (
	"errors"
	"fmt"
	"strconv"

	"testsearch/bench/meter"
	"testsearch/internal/solver"
	"testsearch/internal/solver/treegen"
	"testsearch/internal/solver/validate"
)

func qualityTable(modules []module) {
	fmt.Print("Mean cost over the lower bound, and in brackets the plans that are proved optimal:\n\n")
	meter.Header("trees", "vertices", "count", "`auto`", "`exact`", "`paper`", "`ranking`", "`topdown`",
		"`--objective mean`", "edge queries")
	for _, f := range treegen.Families {
		qualityRow(f.Name, draw(f, 20, 100))
		qualityRow(f.Name, draw(f, 60, 100))
		qualityRow(f.Name, draw(f, 2000, 20))
	}
	for _, m := range modules {
		qualityRow(m.name, []solver.WeightedTree{m.tree})
	}
	fmt.Println()
}

func qualityRow(name string, trees []solver.WeightedTree) {
	cells := []string{name, strconv.Itoa(len(trees[0].Parent)), strconv.Itoa(len(trees))}
	for _, o := range []solver.Options{
		{Algorithm: solver.Auto}, {Algorithm: solver.Exact}, {Algorithm: solver.Paper},
		{Algorithm: solver.Ranking}, {Algorithm: solver.TopDown}, {Objective: solver.Mean},
	} {
		cells = append(cells, qualityCell(trees, func(t solver.WeightedTree) (solver.Quality, error) {
			p, err := solver.Solve(t, o)
			if err != nil {
				return solver.Quality{}, err
			}
			return p.Quality, validate.Plan(t, p)
		}))
	}
	meter.Row(append(cells, qualityCell(trees, func(t solver.WeightedTree) (solver.Quality, error) {
		p, err := solver.SolveEdges(t, solver.Options{})
		if err != nil {
			return solver.Quality{}, err
		}
		return p.Quality, validate.EdgePlan(t, p)
	}))...)
}

// qualityCell averages over the trees that the method does not give up on.
func qualityCell(trees []solver.WeightedTree, method func(solver.WeightedTree) (solver.Quality, error)) string {
	ratios, solved, optimal := 0.0, 0, 0
	for _, t := range trees {
		q, err := method(t)
		if errors.Is(err, solver.ErrTooHard) {
			continue
		}
		meter.Check(err)
		if solved++; q.Optimal {
			ratios, optimal = ratios+1, optimal+1
		} else {
			ratios += q.Value() / q.LowerBound
		}
	}
	if solved == 0 {
		return "gives up"
	}
	return fmt.Sprintf("%.3f (%d)", ratios/float64(solved), optimal)
}
