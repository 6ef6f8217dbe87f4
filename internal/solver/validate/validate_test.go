package validate_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/solver"
	"testsearch/internal/solver/validate"
)

var line = solver.WeightedTree{Parent: []int{-1, 0, 1}, Cost: []float64{1, 1, 1}}

func TestPlan(t *testing.T) {
	for _, c := range []struct {
		want   string
		damage func(p *solver.Strategy)
	}{
		{"", func(*solver.Strategy) {}},
		{"3 steps", func(p *solver.Strategy) { p.Order = p.Order[:2] }},
		{"repeated", func(p *solver.Strategy) { p.Order[2] = 0 }},
		{"earlier step", func(p *solver.Strategy) { p.After[2] = -1 }},
		{"neighbours 1 and 2", func(p *solver.Strategy) { p.After, p.Order = []int{-1, 0, 0}, []int{0, 1, 2} }},
		{"does not lead from step 0 to step 2", func(p *solver.Strategy) { p.After[2] = 0 }},
		{"worst case is 2", func(p *solver.Strategy) { p.WorstCase = 1.5 }},
		{"mean is", func(p *solver.Strategy) { p.Mean = 2 }},
		{"lower bound", func(p *solver.Strategy) { p.LowerBound = 3 }},
		{"optimal", func(p *solver.Strategy) { p.Optimal = true }},
	} {
		p := &solver.Strategy{
			After: []int{1, -1, 1}, Toward: []int{0, -1, 2}, Order: []int{1, 0, 2},
			Quality: solver.Quality{WorstCase: 2, Mean: 5.0 / 3},
		}
		c.damage(p)
		expect(t, c.want, validate.Plan(line, p))
	}
}

func TestPlanMustTellAnswersApart(t *testing.T) {
	p := &solver.Strategy{After: []int{-1, 0, 1, 2}, Toward: []int{-1, 1, 2, 3}, Order: []int{0, 1, 2, 3}}
	fork := solver.WeightedTree{Parent: []int{-1, 0, 1, 0}, Cost: make([]float64, 4)}
	assert.Error(t, validate.Plan(fork, p), "step 3 is asked under the answer that ruled it out")
}

func TestEdgePlan(t *testing.T) {
	for _, c := range []struct {
		want   string
		damage func(p *solver.EdgePlan)
	}{
		{"", func(*solver.EdgePlan) {}},
		{"search for 0 finds", func(p *solver.EdgePlan) { p.Steps[0].Yes, p.Steps[0].No = 2, 1 }},
		{"later steps", func(p *solver.EdgePlan) { p.Steps[1].No = 0 }},
		{"6 steps", func(p *solver.EdgePlan) { p.Steps = append(p.Steps, p.Steps[4]) }},
		{"worst case", func(p *solver.EdgePlan) { p.WorstCase = 1 }},
	} {
		leaf := func(v int) solver.EdgeStep { return solver.EdgeStep{Vertex: v, Yes: -1, No: -1} }
		p := &solver.EdgePlan{
			Steps:   []solver.EdgeStep{{Vertex: 1, Yes: 1, No: 2}, {Vertex: 2, Yes: 3, No: 4}, leaf(0), leaf(2), leaf(1)},
			Quality: solver.Quality{WorstCase: 2, Mean: 5.0 / 3},
		}
		c.damage(p)
		expect(t, c.want, validate.EdgePlan(line, p))
	}
}

func expect(t *testing.T, want string, err error) {
	t.Helper()
	if want == "" {
		assert.NoError(t, err)
	} else {
		assert.ErrorContains(t, err, want)
	}
}
