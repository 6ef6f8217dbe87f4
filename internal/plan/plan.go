// Package plan puts a priced tree through the solver, and gives the result
// in the terms of the code: steps, the answers that lead to them, and the
// time that a person can expect to wait.
package plan

import (
	"cmp"
	"slices"

	"testsearch/internal/costs"
	"testsearch/internal/solver"
)

// A Plan is the order in which to probe the nodes of a model.
type Plan struct {
	*costs.Model
	Solution *solver.Strategy // over the indexes of Model.Nodes
	Steps    []Step           // one for each of Model.Nodes, in that order
	First    *Step            // nil if there is nothing to probe
	Forecast Forecast
}

// A Step is the question "is the bug here, inside, or elsewhere?" about one node.
type Step struct {
	*costs.PricedNode
	Vertex int   // its index in Plan.Steps
	Number int   // 1 for the first step, 2 for those that follow it, and so on
	After  *Step // the step whose answer leads here
	// Inside is that answer: the part of After's node that holds the bug, or
	// nil for "elsewhere".
	Inside *costs.PricedNode
	Next   []*Step // those with the most blocks first
	Blocks int     // how many are still suspect at this step, its own included
}

// A Forecast is the test time of a search, in seconds. Unlike the solver, it
// counts a test once however many steps share it, as a real search would run it.
type Forecast struct {
	Worst float64 `json:"worst"` // over the blocks that the bug may be in
	Mean  float64 `json:"mean"`
	Suite float64 `json:"suite"` // of running every test
}

// New plans the search of a model.
func New(m *costs.Model, opts solver.Options) (*Plan, error) {
	p := &Plan{Model: m, Steps: make([]Step, len(m.Nodes)), Forecast: Forecast{Suite: costs.Seconds(m.Tests)}}
	if len(m.Nodes) == 0 {
		p.Solution = &solver.Strategy{
			Quality:   solver.Quality{Algorithm: opts.Algorithm, Objective: opts.Objective, Optimal: true},
			Guarantee: solver.NoGuarantee,
		}
		return p, nil
	}
	var err error
	if p.Solution, err = solver.Solve(p.WeightedTree(), opts); err != nil {
		return nil, err
	}
	p.link()
	worst, mean := PathSeconds(p.Solution, func(v int) []*costs.PricedTest { return m.Nodes[v].Probe.Tests })
	// Rounding in sums of another order must not put the mean above the worst, or either above the suite.
	p.Forecast.Worst, p.Forecast.Mean = min(worst, p.Forecast.Suite), min(mean, worst, p.Forecast.Suite)
	return p, nil
}

// WeightedTree returns the model's nodes as the solver sees them.
func (p *Plan) WeightedTree() solver.WeightedTree {
	tree := solver.WeightedTree{Parent: make([]int, len(p.Nodes)), Cost: make([]float64, len(p.Nodes))}
	for i, n := range p.Nodes {
		tree.Parent[i], tree.Cost[i] = n.Above, n.Probe.Seconds
	}
	return tree
}

// StepOf returns the step that asks about a node of the model.
func (p *Plan) StepOf(n *costs.PricedNode) *Step {
	i, _ := slices.BinarySearchFunc(p.Nodes, n.Index, func(m *costs.PricedNode, index int) int { return m.Index - index })
	return &p.Steps[i]
}

// Branches returns, for each step of a solution, the steps that follow it,
// largest first, and its size: how many vertices are still suspect there.
func Branches(s *solver.Strategy) (next [][]int, size []int) {
	next, size = make([][]int, len(s.After)), make([]int, len(s.After))
	for _, v := range slices.Backward(s.Order) {
		slices.SortFunc(next[v], func(a, b int) int { return cmp.Or(size[b]-size[a], a-b) })
		if size[v]++; s.After[v] >= 0 {
			size[s.After[v]] += size[v]
			next[s.After[v]] = append(next[s.After[v]], v)
		}
	}
	return next, size
}

func (p *Plan) link() {
	next, size := Branches(p.Solution)
	for _, i := range p.Solution.Order {
		step := &p.Steps[i]
		step.PricedNode, step.Vertex, step.Number, step.Blocks = p.Nodes[i], i, 1, size[i]
		for _, j := range next[i] {
			step.Next = append(step.Next, &p.Steps[j])
		}
		after := p.Solution.After[i]
		if after < 0 {
			p.First = step
			continue
		}
		step.After, step.Number = &p.Steps[after], p.Steps[after].Number+1
		if toward := p.Solution.Toward[i]; toward != step.After.Above {
			step.Inside = p.Nodes[toward]
		}
	}
}

// PathSeconds returns the test time of the longest and of the mean path through
// a solution, where each test, and each package's start-up, counts once a path.
func PathSeconds(s *solver.Strategy, testsOf func(v int) []*costs.PricedTest) (worst, mean float64) {
	next, _ := Branches(s)
	paid := map[*costs.Duration]bool{}
	var walk func(v int, seconds float64)
	walk = func(v int, seconds float64) {
		var fresh []*costs.Duration
		for _, t := range testsOf(v) {
			for _, d := range []*costs.Duration{&t.Duration, t.Startup} {
				if !paid[d] {
					paid[d], fresh, seconds = true, append(fresh, d), seconds+d.Seconds
				}
			}
		}
		worst, mean = max(worst, seconds), mean+seconds/float64(len(next))
		for _, u := range next[v] {
			walk(u, seconds)
		}
		for _, d := range fresh {
			delete(paid, d)
		}
	}
	walk(s.Order[0], 0)
	return worst, mean
}
