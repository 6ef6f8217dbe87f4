package report

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"testsearch/internal/plan/treefile"
	"testsearch/internal/solver"
	"testsearch/internal/sys/terminal"
)

// A Solved is a weighted tree with its strategy: what solve prints, and what package picture draws.
type Solved struct {
	*treefile.TreeFile
	Title string
	Plan  *solver.Strategy
}

// Name returns a vertex's name, or its id if it has none.
func (s Solved) Name(v int) string { return cmp.Or(s.Nodes[v].Name, s.Nodes[v].ID) }

// Amount words a cost, as a time if the tree's costs are times.
func (s Solved) Amount(cost float64) string {
	if s.Seconds {
		return Seconds(cost)
	}
	return Amount(cost)
}

// Write prints the plan's figures, and the steps with the most candidates.
func (s Solved) Write(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "%s, k = %d\n%s\n%s\n\n", Count(len(s.Nodes), "node"), s.Plan.K, Summary(s.Plan.Quality, s.Amount),
		Promise(s.Plan))
	steps := stepPrinter{
		solution: s.Plan, parent: func(v int) int { return s.Tree.Parent[v] },
		name:  s.Name,
		facts: func(v int) string { return s.Amount(s.Tree.Cost[v]) },
	}
	if hidden := steps.write(&b, terminal.StyleFor(w), s.Plan.Order[0]); hidden > 0 {
		fmt.Fprintf(&b, "\n%s not shown; --format json or html has them all.\n", Count(hidden, "step"))
	}
	_, err := io.WriteString(w, b.String())
	return err
}
