package solver

// These let the tests outside the package reach steps that a small tree never needs.

func mustInstance(t WeightedTree) *instance {
	in, err := newInstance(t)
	if err != nil {
		panic(err)
	}
	return in
}

func (in *instance) inUnits(t ticks) float64 { return timesPow10(float64(t), -int(in.unit)) }

// Sweep runs one pass, and returns its bound, and the claimed and true cost of its plan, if any.
func Sweep(t WeightedTree, width int, relax bool) (bound, claimed, cost float64) {
	in := mustInstance(t)
	r := newSweep(in.rootedTree).run(&pass{
		width: width, relax: relax, limit: 2 * in.ranking().cost, budget: &budget{left: 1e9},
	})
	if r.tails != nil {
		cost, _ = in.price(in.planFromOrder(byTail(r.tails)))
	}
	return in.inUnits(r.bound), in.inUnits(r.cost), cost
}

// EdgeSweepBound returns the bound of one relaxed pass over the edges.
func EdgeSweepBound(t WeightedTree, width int) float64 {
	e, err := newEdgeInstance(t)
	if err != nil {
		panic(err)
	}
	return e.inUnits(e.sweep(&pass{width: width, relax: true, limit: forever, budget: &budget{left: 1e9}}).bound)
}

// CostlyPartBound returns the bound from ranking the costliest vertices.
func CostlyPartBound(t WeightedTree) float64 {
	in := mustInstance(t)
	return in.unit.bound(float64(in.costlyPartBound()), in.size())
}

// MeanBound returns the bound that large trees get.
func MeanBound(t WeightedTree) float64 {
	in := mustInstance(t)
	return in.unit.bound(in.meanBound(false), in.size())
}

// Lift improves the ranking within its own worst case.
func Lift(t WeightedTree) *Strategy {
	in := mustInstance(t)
	start := in.ranking()
	l := in.newLifter(start.plan, &budget{left: 1e9})
	l.improve(start.cost)
	p := in.export(l.plan())
	p.Quality, _ = in.assess(l.plan(), optimality{}, Options{})
	return p
}

// PaperWithin runs the paper's algorithm with the given steps for its auxiliary trees.
func PaperWithin(t WeightedTree, steps int64) (cost float64, g Guarantee, factor float64) {
	in := mustInstance(t)
	o := in.paper(func(int) *budget { return &budget{left: steps} })
	return in.inUnits(o.cost), o.guarantee, o.factor
}

// Rounded returns the costs after rounding.
func Rounded(t WeightedTree) []float64 {
	in := mustInstance(t)
	costs := make([]float64, in.size())
	for v, c := range in.rounded().cost {
		costs[in.label[v]] = in.inUnits(c)
	}
	return costs
}

// A Level is what the paper's algorithm sees at one cost level.
type Level struct {
	Rest, Heavy, InZ []bool
	Auxiliary        []WeightedTree
}

// Levels steps through the paper's algorithm.
func Levels(t WeightedTree) []Level {
	in := mustInstance(t)
	var levels []Level
	r, s, n := in.newLevelRun(), newSeparator(in.rootedTree), in.size()
	for _, a := range in.costLevels() {
		l := Level{Rest: make([]bool, n), Heavy: make([]bool, n), InZ: make([]bool, n)}
		for _, v := range r.rest {
			l.Rest[in.label[v]], l.Heavy[in.label[v]] = true, in.cost[v] > a
		}
		for _, aux := range s.auxiliaryTrees(r.rest, r.placed, a) {
			l.Auxiliary = append(l.Auxiliary, WeightedTree{Parent: aux.parent, Cost: gather(in.given, aux.label)})
			for _, v := range aux.label {
				l.InZ[in.label[v]] = true
			}
			r.placeAuxiliary(aux, &budget{left: 1e6})
		}
		r.placeHeavy(a)
		levels = append(levels, l)
	}
	return levels
}
