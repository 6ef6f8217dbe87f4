package solver

import "iter"

// Relax yields plans for t that give up more and more of s's worst case for a
// lower mean, until the worst case is no limit. It is for a caller whose real
// costs are not quite sums, and who can tell which of them is best.
//
// s must be the result of Solve for t and the worst case. Each plan is judged by its bound.
func Relax(t WeightedTree, s *Strategy) iter.Seq[*Strategy] {
	return func(yield func(*Strategy) bool) {
		in, err := newInstance(t)
		if err != nil {
			return
		}
		plan := in.importPlan(s)
		strict, mean := float64(in.worstCase(plan)), in.mean(plan)
		for _, ratio := range []float64{1.03, 1.1, 1.25, 1.5, 4} {
			l := in.newLifter(plan, Options{Quick: true}.meanBudget(in.size()))
			l.improve(ticks(min(ratio*strict, float64(forever))))
			lifted := l.plan()
			if in.mean(lifted) >= mean {
				continue
			}
			plan, mean = lifted, in.mean(lifted)
			if !yield(in.exportLike(plan, s)) {
				return
			}
		}
	}
}

// exportLike exports a plan with what is known from s, another plan of the same tree.
func (in *instance) exportLike(plan decisionTree, s *Strategy) *Strategy {
	p := in.export(plan)
	p.Quality, p.K, p.Guarantee = s.Quality, s.K, NoGuarantee
	p.WorstCase, p.Mean = in.price(plan)
	p.Optimal = s.Optimal && p.WorstCase <= s.WorstCase
	if p.WorstCase <= s.Factor*s.LowerBound {
		p.Guarantee, p.Factor = s.Guarantee, s.Factor
	}
	return p
}
