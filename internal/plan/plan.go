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
	// Matched is set if Solution was chosen for its mean. It is the quality of
	// the plan for the worst case, whose Forecast.Worst this one matches.
	Matched *solver.Quality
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
	Next   []*Step // the likeliest first
	Blocks int     // how many are still suspect at this step, its own included
}

// A Forecast is the test time of a search, in seconds. Unlike the solver, it
// counts a test once however many steps share it, as a real search would run it.
type Forecast struct {
	Worst float64 `json:"worst"` // over the blocks that the bug may be in
	Mean  float64 `json:"mean"`
	Suite float64 `json:"suite"` // of running every test
}

// sameWorst is the ratio within which two worst cases cannot be told apart by running them.
const sameWorst = 1.02

// New plans the search of a model. If opts leaves every choice open, it keeps
// the worst case low, and then the mean, both as the Forecast counts them.
func New(m *costs.Model, opts solver.Options) (*Plan, error) {
	p := &Plan{Model: m, Steps: make([]Step, len(m.Nodes)), Forecast: Forecast{Suite: costs.Seconds(m.Tests)}}
	if len(m.Nodes) == 0 {
		p.Solution = &solver.Strategy{
			Quality:   solver.Quality{Algorithm: opts.Algorithm, Objective: opts.Objective, Optimal: true},
			Guarantee: solver.NoGuarantee,
		}
		return p, nil
	}
	tree := p.WeightedTree()
	solution, err := solver.Solve(tree, opts)
	if err != nil {
		return nil, err
	}
	p.Solution, p.Forecast = solution, p.forecast(solution, tree.Weight)
	if opts == (solver.Options{}) {
		p.lowerMean(tree)
	}
	p.link(tree.Weight)
	return p, nil
}

// lowerMean trades the solver's worst case for the mean, where that costs no real time. The solver pays
// for a slow test at each step that has it, and so asks about it first, although a search runs it once.
func (p *Plan) lowerMean(tree solver.WeightedTree) {
	const worthwhile = 0.9 // A smaller gain is not worth a proof of optimality.
	strict, limit := p.Solution, p.Forecast
	for relaxed := range solver.Relax(tree, strict) {
		f := p.forecast(relaxed, tree.Weight)
		if f.Worst <= sameWorst*limit.Worst && f.Mean < min(p.Forecast.Mean, worthwhile*limit.Mean) {
			p.Solution, p.Forecast, p.Matched = relaxed, f, &strict.Quality
		}
	}
}

func (p *Plan) forecast(s *solver.Strategy, weights []float64) Forecast {
	worst, mean := PathSeconds(s, weights, func(v int) []*costs.PricedTest { return p.Nodes[v].Probe.Tests })
	// Rounding in sums of another order must not put the mean above the worst, or either above the suite.
	suite := p.Forecast.Suite
	return Forecast{Worst: min(worst, suite), Mean: min(mean, worst, suite), Suite: suite}
}

// WeightedTree returns the model's nodes as the solver sees them.
func (p *Plan) WeightedTree() solver.WeightedTree {
	size := len(p.Nodes)
	tree := solver.WeightedTree{Parent: make([]int, size), Cost: make([]float64, size), Weight: make([]float64, size)}
	for i, n := range p.Nodes {
		tree.Parent[i], tree.Cost[i], tree.Weight[i] = n.Above, n.Probe.Seconds, n.Weight
	}
	return tree
}

// StepOf returns the step that asks about a node of the model.
func (p *Plan) StepOf(n *costs.PricedNode) *Step {
	i, _ := slices.BinarySearchFunc(p.Nodes, n.Index, func(m *costs.PricedNode, index int) int { return m.Index - index })
	return &p.Steps[i]
}

// Likeliest returns the steps that a search takes if each has its likeliest answer.
func (p *Plan) Likeliest() (steps []*Step) {
	for step := p.First; step != nil; step = step.Next[0] {
		if steps = append(steps, step); len(step.Next) == 0 {
			break
		}
	}
	for len(steps) > 1 && steps[len(steps)-1].Weight == 0 { // Nothing is left to find there.
		steps = steps[:len(steps)-1]
	}
	return steps
}

// Branches returns, for each step of a solution, the steps that follow it, the likeliest first, and how
// many vertices are still suspect there, and what they weigh. The weights may be nil, for equal ones.
func Branches(s *solver.Strategy, weights []float64) (next [][]int, size []int, reach []float64) {
	next, size, reach = make([][]int, len(s.After)), make([]int, len(s.After)), make([]float64, len(s.After))
	for _, v := range slices.Backward(s.Order) {
		slices.SortFunc(next[v], func(a, b int) int { return cmp.Or(cmp.Compare(reach[b], reach[a]), a-b) })
		size[v], reach[v] = size[v]+1, reach[v]+weightOf(weights, v)
		if after := s.After[v]; after >= 0 {
			size[after], reach[after] = size[after]+size[v], reach[after]+reach[v]
			next[after] = append(next[after], v)
		}
	}
	return next, size, reach
}

func weightOf(weights []float64, v int) float64 {
	if weights == nil {
		return 1
	}
	return weights[v]
}

func (p *Plan) link(weights []float64) {
	next, size, _ := Branches(p.Solution, weights)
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
// No path ends at a vertex that has no weight.
func PathSeconds(s *solver.Strategy, weights []float64, testsOf func(v int) []*costs.PricedTest) (worst, mean float64) {
	next, _, reach := Branches(s, weights)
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
		if weight := weightOf(weights, v); weight > 0 {
			worst, mean = max(worst, seconds), mean+seconds*weight/reach[s.Order[0]]
		}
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
