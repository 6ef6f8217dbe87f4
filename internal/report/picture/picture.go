// Package picture draws a weighted tree beside its plan, for Graphviz or as one
// HTML file that works offline. Names are only ever text in either.
package picture

import (
	"fmt"
	"math"

	"testsearch/internal/report"
	"testsearch/internal/solver"
	"testsearch/internal/sys/terminal"
)

// A scene is a solved tree with what both pictures derive from it.
type scene struct {
	report.Solved
	modules solver.Modules
	total   []float64 // the price of finding each node

	minCost, maxCost float64 // of the costs above zero
}

func newScene(in report.Solved) (*scene, error) {
	s := &scene{Solved: in, total: make([]float64, len(in.Nodes)), minCost: math.Inf(1)}
	for _, cost := range in.Tree.Cost {
		if cost > 0 {
			s.minCost, s.maxCost = min(s.minCost, cost), max(s.maxCost, cost)
		}
	}
	for _, v := range in.Plan.Order {
		if s.total[v] = in.Tree.Cost[v]; in.Plan.After[v] >= 0 {
			s.total[v] += s.total[in.Plan.After[v]]
		}
	}
	var err error
	s.modules, err = solver.HeavyModules(in.Tree)
	return s, err
}

func (s *scene) name(v int) string { return terminal.Plain(s.Name(v)) }

// saving words a node's mock saving, if it has one.
func (s *scene) saving(v int) string {
	if s.Nodes[v].MockSaving <= 0 {
		return ""
	}
	return "mocks save " + s.Amount(s.Nodes[v].MockSaving)
}

// shades are light enough for black text, from cheap to costly.
var shades = [...]string{"#fff8e6", "#feeab9", "#fdd68b", "#fdbb66", "#fb9b51", "#f47b47"}

// shade places a node's cost among the shades, on a logarithmic scale.
func (s *scene) shade(v int) int {
	cost := s.Tree.Cost[v]
	if cost <= s.minCost {
		return 0
	}
	share := (math.Log(cost) - math.Log(s.minCost)) / (math.Log(s.maxCost) - math.Log(s.minCost) + 1e-9)
	return min(int(share*float64(len(shades))), len(shades)-1)
}

// answer words the answer that leads to step v.
func (s *scene) answer(v int) string {
	switch after, toward := s.Plan.After[v], s.Plan.Toward[v]; {
	case after < 0:
		return ""
	case toward == s.Tree.Parent[after]:
		return "elsewhere"
	case toward == v: // the step itself shows the name
		return "inside"
	default:
		return "in " + s.name(toward)
	}
}

func (s *scene) summary() string {
	return fmt.Sprintf("%s, k = %d. %s", report.Count(len(s.Nodes), "node"), s.Plan.K,
		report.Summary(s.Plan.Quality, s.Amount))
}

// caveat tells why the totals exceed the forecast that plan prints.
func (s *scene) caveat() string {
	if !s.Seconds {
		return ""
	}
	return "Totals add up the steps. A real search runs a shared test once, so it can be quicker."
}

func (s *scene) modulesLegend() string {
	return "heavy module: connected nodes that cost more than " + s.Amount(s.modules.Threshold)
}
