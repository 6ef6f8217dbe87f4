// Package picture draws a weighted tree beside its plan, for Graphviz or as one
// HTML file that works offline. Names are only ever text in either.
package picture

import (
	"cmp"
	"fmt"
	"math"

	"testsearch/internal/report"
	"testsearch/internal/solver"
	"testsearch/internal/sys/terminal"
)

// Input is a tree and its plan. A node's index is its vertex in the plan.
type Input struct {
	Title   string
	Nodes   []Vertex
	Plan    *solver.Strategy
	Seconds bool // costs are the times of probes
}

// Vertex is a vertex of the tree.
type Vertex struct {
	ID         string
	Name       string // the id stands in for an empty one
	Parent     int    // -1 for the root
	Cost       float64
	MockSaving float64
	Location   string // file:line; may be empty
}

func (n Vertex) name() string { return terminal.Plain(cmp.Or(n.Name, n.ID)) }

// A scene is an input with what both pictures derive from it.
type scene struct {
	Input
	modules solver.Modules
	total   []float64 // the price of finding each node

	cheapest, dearest float64 // of the costs above zero
}

func newScene(in Input) (*scene, error) {
	s := &scene{Input: in, total: make([]float64, len(in.Nodes)), cheapest: math.Inf(1)}
	var tree solver.WeightedTree
	for _, n := range in.Nodes {
		tree.Parent, tree.Cost = append(tree.Parent, n.Parent), append(tree.Cost, n.Cost)
		if n.Cost > 0 {
			s.cheapest, s.dearest = min(s.cheapest, n.Cost), max(s.dearest, n.Cost)
		}
	}
	for _, v := range in.Plan.Order {
		if s.total[v] = in.Nodes[v].Cost; in.Plan.After[v] >= 0 {
			s.total[v] += s.total[in.Plan.After[v]]
		}
	}
	var err error
	s.modules, err = solver.HeavyModules(tree)
	return s, err
}

func (s *scene) amount(x float64) string {
	if s.Seconds {
		return report.Seconds(x)
	}
	return report.Amount(x)
}

// saving words a node's mock saving, if it has one.
func (s *scene) saving(v int) string {
	if s.Nodes[v].MockSaving <= 0 {
		return ""
	}
	return "mocks save " + s.amount(s.Nodes[v].MockSaving)
}

// shades are light enough for black text, from cheap to dear.
var shades = [...]string{"#fff8e6", "#feeab9", "#fdd68b", "#fdbb66", "#fb9b51", "#f47b47"}

// shade places a node's cost among the shades, on a logarithmic scale.
func (s *scene) shade(v int) int {
	cost := s.Nodes[v].Cost
	if cost <= s.cheapest {
		return 0
	}
	share := (math.Log(cost) - math.Log(s.cheapest)) / (math.Log(s.dearest) - math.Log(s.cheapest) + 1e-9)
	return min(int(share*float64(len(shades))), len(shades)-1)
}

// answer words the answer that leads to step v.
func (s *scene) answer(v int) string {
	switch after, toward := s.Plan.After[v], s.Plan.Toward[v]; {
	case after < 0:
		return ""
	case toward == s.Nodes[after].Parent:
		return "elsewhere"
	case toward == v: // the step itself shows the name
		return "inside"
	default:
		return "in " + s.Nodes[toward].name()
	}
}

func (s *scene) summary() string {
	return fmt.Sprintf("%s, k = %d. %s", report.Count(len(s.Nodes), "node"), s.Plan.K, report.Summary(s.Plan.Quality, s.amount))
}

// caveat tells why the totals exceed the forecast that plan prints.
func (s *scene) caveat() string {
	if !s.Seconds {
		return ""
	}
	return "Totals add up the steps. A real search runs a shared test once, so it can be quicker."
}

func (s *scene) modulesLegend() string {
	return "heavy module: connected nodes that cost more than " + s.amount(s.modules.Threshold)
}
