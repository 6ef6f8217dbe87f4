package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"testsearch/internal/solver"
)

// The text of solve fits a screen.
const (
	solveSteps    = 18 // in all
	solveBranches = 4  // after any one step, unless the whole plan fits
	solveNameLen  = 40
)

// SolveText is what solve prints for people.
type SolveText struct {
	Tree   solver.Tree
	Names  []string
	Plan   *solver.Plan
	Amount func(float64) string // words a cost
}

// Write prints the plan's figures, and the steps with the most candidates.
func (s SolveText) Write(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "%s, k = %d\n%s\n%s\n\n", Count(len(s.Names), "node"), s.Plan.K, Summary(s.Plan.Quality, s.Amount), Promise(s.Plan))
	o := newStepOutline(s.Plan)
	s.writeStep(&b, o, s.Plan.Order[0], 1, "")
	if hidden := len(s.Names) - len(o.shown); hidden > 0 {
		fmt.Fprintf(&b, "\n%s not shown; --format json or html has them all.\n", Count(hidden, "step"))
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func (s SolveText) writeStep(b *strings.Builder, o stepOutline, v, depth int, indent string) {
	fmt.Fprintf(b, "%d  %s  (%s)", depth, s.name(v), s.Amount(s.Tree.Cost[v]))
	next := slices.DeleteFunc(slices.Clone(o.next[v]), func(u int) bool { return !o.shown[u] })
	if more := len(o.next[v]) - len(next); more > 0 && len(next) == 0 {
		b.WriteString(" …")
	} else if more > 0 {
		fmt.Fprintf(b, ", with %s not shown", Count(more, "answer"))
	}
	b.WriteString("\n")
	for i, u := range next {
		branch, deeper := "├─ ", "│  "
		if i == len(next)-1 {
			branch, deeper = "└─ ", "   "
		}
		answer := "elsewhere"
		if toward := s.Plan.Toward[u]; toward != s.Tree.Parent[v] {
			answer = "in " + s.name(toward)
		}
		b.WriteString(indent + branch + answer + ": ")
		s.writeStep(b, o, u, depth+1, indent+deeper)
	}
}

func (s SolveText) name(v int) string { return Shorten(Printable(s.Names[v]), solveNameLen) }

// A stepOutline is the part of a plan that fits a screen.
type stepOutline struct {
	next  [][]int // the steps after each shown one, most candidates first
	shown map[int]bool
}

func newStepOutline(p *solver.Plan) stepOutline {
	n := len(p.Order)
	o := stepOutline{make([][]int, n), map[int]bool{}}
	size := make([]int, n)
	for _, v := range slices.Backward(p.Order[1:]) {
		size[p.After[v]] += size[v] + 1
	}
	for _, v := range p.Order[1:] {
		o.next[p.After[v]] = append(o.next[p.After[v]], v)
	}
	largestFirst := func(u, v int) int { return cmp.Compare(size[v], size[u]) }
	for open := []int{p.Order[0]}; len(open) > 0 && len(o.shown) < solveSteps; {
		v := open[0]
		o.shown[v] = true
		slices.SortStableFunc(o.next[v], largestFirst)
		next := o.next[v]
		if n > solveSteps {
			next = next[:min(len(next), solveBranches)]
		}
		open = append(open[1:], next...)
		slices.SortStableFunc(open, largestFirst)
	}
	return o
}
