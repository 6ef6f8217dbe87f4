package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"testsearch/internal/plan"
	"testsearch/internal/solver"
	"testsearch/internal/sys/terminal"
)

// The printed plan fits a screen unless a depth is asked for.
const (
	screenLines    = 13
	screenBranches = 4 // after any one step, unless the whole plan fits
	nameWidth      = 36
	answerWidth    = 24
)

// A stepPrinter draws a decision tree: each answer, and the step that it leads to.
type stepPrinter struct {
	solution *solver.Strategy
	weights  []float64 // nil means equal ones
	parent   func(v int) int
	name     func(v int) string
	part     func(v int) string // v's name as a part of its parent; nil means name
	facts    func(v int) string // what follows the name
	below    string             // a line to put below the first step
	depth    int                // how many levels to show whole; 0 means what fits a screen
	// showChances puts before each answer how likely it is to be reached.
	showChances bool

	next  [][]int
	size  []int
	reach []float64
}

// A row is one printed line. A row with no step counts the answers that were left out.
type row struct {
	answer string // with the tree's lines before it
	step   int    // -1 for none
	number int
}

// write draws the steps from first on, and returns how many it left out.
func (p stepPrinter) write(b *strings.Builder, style terminal.Style, first int) (hidden int) {
	p.next, p.size, p.reach = plan.Branches(p.solution, p.weights)
	number := 1
	for v := first; p.solution.After[v] >= 0; v = p.solution.After[v] {
		number++
	}
	shown := p.choose(first)
	rows := p.rows(nil, shown, first, number, "   ")

	fmt.Fprintf(b, "%d  %s  %s\n", number, style.Bold(terminal.Plain(p.name(first))), p.facts(first))
	if p.below != "" {
		fmt.Fprintf(b, "   %s\n", p.below)
	}
	column := 0
	for _, r := range rows {
		if r.step >= 0 {
			column = max(column, utf8.RuneCountInString(r.answer))
		}
	}
	for _, r := range rows {
		if r.step < 0 {
			fmt.Fprintln(b, style.Dim(r.answer))
			continue
		}
		name := Shorten(terminal.Plain(p.name(r.step)), nameWidth)
		fmt.Fprintf(b, "%-*s  %d  %s  %s\n", column, r.answer, r.number, style.Bold(name), p.facts(r.step))
	}
	return p.size[first] - len(shown)
}

// choose picks the steps to show: down to the depth, or else those that a search is likeliest to reach.
func (p stepPrinter) choose(first int) map[int]bool {
	shown := map[int]bool{first: true}
	if p.depth > 0 || p.size[first] <= screenLines {
		for level, depth := p.next[first], 1; len(level) > 0 && depth != p.depth; depth++ {
			var deeper []int
			for _, v := range level {
				shown[v], deeper = true, append(deeper, p.next[v]...)
			}
			level = deeper
		}
		return shown
	}
	lines := 0
	for open := []int{first}; len(open) > 0; open = open[1:] {
		next := p.next[open[0]]
		lines += min(len(next), screenBranches)
		if lines > screenLines || p.showChances && p.chance(open[0]) < 0.01 {
			break
		}
		if len(next) > screenBranches {
			next = next[:screenBranches-1] // The last line counts the rest.
		}
		for _, v := range next {
			shown[v], open = true, append(open, v)
		}
		slices.SortStableFunc(open[1:], func(u, v int) int { return cmp.Compare(p.reach[v], p.reach[u]) })
	}
	return shown
}

// chance returns how likely a search is to come to a step.
func (p stepPrinter) chance(v int) float64 { return p.reach[v] / p.reach[p.solution.Order[0]] }

func (p stepPrinter) rows(rows []row, shown map[int]bool, v, number int, indent string) []row {
	next := p.next[v]
	for i, u := range next {
		if !shown[u] {
			if i > 0 {
				rows = append(rows, row{answer: indent + "└─ " + Count(len(next)-i, "more answer"), step: -1})
			}
			break
		}
		branch, deeper := "├─ ", "│  "
		if i == len(next)-1 {
			branch, deeper = "└─ ", "   "
		}
		if p.showChances {
			branch += percent(p.chance(u)) + " "
		}
		rows = append(rows, row{indent + branch + p.answer(u), u, number + 1})
		rows = p.rows(rows, shown, u, number+1, indent+deeper)
	}
	return rows
}

// answer words the answer that leads to a step.
func (p stepPrinter) answer(v int) string {
	toward, name := p.solution.Toward[v], p.part
	if toward == p.parent(p.solution.After[v]) {
		return "elsewhere"
	}
	if name == nil {
		name = p.name
	}
	return "in " + Shorten(terminal.Plain(name(toward)), answerWidth)
}
