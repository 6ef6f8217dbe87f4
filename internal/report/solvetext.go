package report

import (
	"fmt"
	"io"
	"strings"

	"testsearch/internal/solver"
	"testsearch/internal/sys/terminal"
)

// SolveText is what solve prints for people.
type SolveText struct {
	Tree   solver.WeightedTree
	Names  []string
	Plan   *solver.Strategy
	Amount func(float64) string // words a cost
}

// Write prints the plan's figures, and the steps with the most candidates.
func (s SolveText) Write(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "%s, k = %d\n%s\n%s\n\n", Count(len(s.Names), "node"), s.Plan.K, Summary(s.Plan.Quality, s.Amount), Promise(s.Plan))
	o := stepPrinter{
		solution: s.Plan, parent: func(v int) int { return s.Tree.Parent[v] },
		name:  func(v int) string { return s.Names[v] },
		facts: func(v int) string { return s.Amount(s.Tree.Cost[v]) },
	}
	if hidden := o.write(&b, terminal.StyleFor(w), s.Plan.Order[0]); hidden > 0 {
		fmt.Fprintf(&b, "\n%s not shown; --format json or html has them all.\n", Count(hidden, "step"))
	}
	_, err := io.WriteString(w, b.String())
	return err
}
