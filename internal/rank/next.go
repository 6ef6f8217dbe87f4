package rank

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/plan"
	"testsearch/internal/solver"
	"testsearch/internal/sys/sift"
)

// A Question says where a search stands, and what to ask next.
type Question struct {
	// Block is what to ask about, or, if Found, the block that the answers lead
	// to. It is nil if every block that is left has been skipped.
	Block *codetree.Node
	Found bool
	Why   string
	// Ask, if set, is a question that takes a yes or a no; see Reply. Call is the one that it is about, if any.
	Ask  string
	Call int
	// Tests are those worth running for the block, cheapest first. With none
	// left, only a person can narrow the search further.
	Tests []*costs.PricedTest

	Blocks int // how many are still suspect
	// Functions and Calls count the declarations and the calls that are, once a person is being asked.
	Functions, Calls int
	Seconds          float64 // the test time that the rest of the search takes at most

	Conflicts []Conflict
	// Overruled is set when the answers exclude all that the failing tests ran.
	Overruled bool
}

// Next plans the rest of the search, and returns its first step.
func (s *Search) Next() Question {
	if s.calls != nil && len(s.Pending()) == 0 && len(s.Suspects(1)) > 0 && len(s.believe().open) > 1 {
		return s.ask()
	}
	return s.next(math.Inf(1))
}

// next is Next among the tests that take at most the given seconds.
func (s *Search) next(affordable float64) Question {
	b := s.believe()
	step := Question{Blocks: len(b.weight), Conflicts: b.conflicts, Overruled: b.overruled}
	if len(b.open) == 1 && len(s.answers) > 0 {
		step.Block, step.Found, step.Why = b.open[0], true, "the answers leave no other block"
	}
	if step.Found || len(b.open) == 0 {
		return step
	}
	q := s.questionTree(b, affordable)
	// The tree is well formed, and only Exact can find one too hard.
	solution, _ := solver.Solve(q.tree, solver.Options{Objective: solver.Mean, Quick: true})
	step.Seconds, _ = plan.PathSeconds(solution, nil, func(v int) []*costs.PricedTest { return q.tests[v] })

	askable := func(v int) bool { return q.tree.Weight[v] > 0 && !b.skipped[q.nodes[v]] }
	v, planned := s.plannedStep(q, askable)
	if !planned {
		v = q.first(solution, func(v int) bool { return askable(v) && len(q.tests[v]) > 0 })
	}
	if v < 0 {
		v = q.likeliest(askable)
	}
	if v >= 0 {
		step.Block, step.Tests, step.Why = q.nodes[v], q.tests[v], q.why(v, b, planned)
		if len(s.failing) > 0 && b.failed == 0 && !slices.ContainsFunc(s.failing, s.hasNotPassed) {
			step.Why = "the tests that the search is for pass now, so there may be nothing left to find"
		}
	}
	return step
}

func (s *Search) hasNotPassed(id testid.ID) bool {
	return s.byTest[id] == nil || s.byTest[id].Outcome != testlog.Pass
}

// plannedStep follows the original plan for as long as answers are the only
// evidence, which keeps such a search within that plan's worst case.
func (s *Search) plannedStep(q *questionTree, askable func(int) bool) (v int, ok bool) {
	var best *plan.Step
	for i, n := range q.nodes {
		node := s.plan.NodeOf(n)
		if len(s.results) > 0 || node == nil || node.Node != n || !askable(i) {
			continue
		}
		if step := s.plan.StepOf(node); best == nil || cmp.Or(step.Number-best.Number, best.Blocks-step.Blocks) < 0 {
			v, best = i, step
		}
	}
	return v, best != nil
}

// A questionTree is the suspect part of the code, as the solver takes it.
type questionTree struct {
	nodes []*codetree.Node      // in preorder
	tests [][]*costs.PricedTest // what each would run
	tree  solver.WeightedTree
	below []float64 // the chance that the fault is in each subtree
}

func (s *Search) questionTree(b *belief, affordable float64) *questionTree {
	vertex := map[*codetree.Node]int{}
	q := &questionTree{}
	var add func(n *codetree.Node) int
	add = func(n *codetree.Node) int {
		if n == nil {
			return -1
		}
		if v, ok := vertex[n]; ok {
			return v
		}
		parent := add(n.Parent)
		if _, isSuspect := b.weight[n]; !isSuspect && n.Kind.IsNested() {
			return parent
		}
		vertex[n], q.nodes = len(q.nodes), append(q.nodes, n)
		q.tree.Parent, q.tree.Weight = append(q.tree.Parent, parent), append(q.tree.Weight, b.weight[n])
		return vertex[n]
	}
	for _, n := range b.open {
		if _, isSuspect := b.weight[n]; isSuspect {
			add(n)
		}
	}
	q.below = slices.Clone(q.tree.Weight)
	for v := len(q.nodes) - 1; v > 0; v-- {
		q.below[q.tree.Parent[v]] += q.below[v]
	}

	worth := s.worthwhile(b, affordable)
	for v, n := range q.nodes {
		tests := s.testsFor(n, worth)
		q.tests, q.tree.Cost = append(q.tests, tests), append(q.tree.Cost, costs.Seconds(tests))
		// A file or a package that holds the suspects has no code of its own, but is worth asking about.
		if len(s.results) > 0 && !b.overruled && q.tree.Weight[v] == 0 && q.below[v] < 1-negligible {
			if _, open := slices.BinarySearchFunc(b.open, n, byPreorder); open {
				q.tree.Weight[v] = math.SmallestNonzeroFloat32
			}
		}
	}
	return q
}

func byPreorder(a, b *codetree.Node) int { return a.Index - b.Index }

// negligible is a gain, in nats, that is not worth a test's run.
const negligible = 1e-3

// worthwhile returns the tests not yet run that could tell something, those
// that tell most for their time first.
func (s *Search) worthwhile(b *belief, affordable float64) []*costs.PricedTest {
	var tests []*costs.PricedTest
	rate := map[*costs.PricedTest]float64{}
	heavy := sift.Where(b.locations, func(at *location) bool { return at.chance*float64(len(b.locations)) > negligible })
	for _, t := range s.plan.All() {
		seconds := t.Seconds + t.Startup.Seconds
		if s.byTest[t.ID()] != nil || seconds > affordable {
			continue
		}
		gain := 1.0 // Until a test fails, any may; and one without coverage may run anything.
		if b.failed > 0 && t.HasCoverage {
			gain = information(t, heavy)
		}
		if gain > negligible {
			tests, rate[t] = append(tests, t), gain/seconds
		}
	}
	slices.SortStableFunc(tests, func(x, y *costs.PricedTest) int { return cmp.Compare(rate[y], rate[x]) })
	return tests
}

// information returns what a test's result is expected to tell of the fault's place, in nats.
func information(t *costs.PricedTest, locations []*location) float64 {
	fails, noise := 0.0, 0.0
	for _, at := range locations {
		if t.Covers.Any(at.first, at.end) {
			exposes := (exposeA + float64(at.failed)) / (exposeA + exposeB + float64(at.failed+at.passed))
			fails, noise = fails+at.chance*exposes, noise+at.chance*entropy(exposes)
		}
	}
	return entropy(fails) - noise
}

func entropy(p float64) float64 {
	return -p*math.Log(max(p, 1e-300)) - (1-p)*math.Log(max(1-p, 1e-300))
}

// testsFor returns what is still worth running of a node's probe or, once
// that is spent, the best other test that runs the node.
func (s *Search) testsFor(n *codetree.Node, worthwhile []*costs.PricedTest) []*costs.PricedTest {
	var tests []*costs.PricedTest
	if node := s.plan.NodeOf(n); node != nil {
		tests = sift.Where(node.Probe.Tests, func(t *costs.PricedTest) bool { return slices.Contains(worthwhile, t) })
	}
	if len(tests) == 0 {
		bearsOnNode := func(t *costs.PricedTest) bool { return t.Runs(n) || n.Contains(t.Home) }
		if i := slices.IndexFunc(worthwhile, bearsOnNode); i >= 0 {
			return worthwhile[i : i+1]
		}
	}
	slices.SortStableFunc(tests, func(a, b *costs.PricedTest) int { return cmp.Compare(a.Seconds, b.Seconds) })
	return tests
}

// first returns the wanted step that the solution reaches first on its likeliest paths, or -1.
func (q *questionTree) first(solution *solver.Strategy, wanted func(int) bool) int {
	reach := slices.Clone(q.tree.Weight) // the chance that a search comes to each step
	for _, v := range slices.Backward(solution.Order[1:]) {
		reach[solution.After[v]] += reach[v]
	}
	best := -1
	for _, v := range solution.Order {
		if wanted(v) && (best < 0 || reach[v] > reach[best]) {
			best = v
		}
	}
	return best
}

// likeliest returns the wanted node with the most chance of its own, or -1.
func (q *questionTree) likeliest(wanted func(int) bool) int {
	best := -1
	for v, weight := range q.tree.Weight {
		if wanted(v) && (best < 0 || weight > q.tree.Weight[best]) {
			best = v
		}
	}
	return best
}

func (q *questionTree) why(v int, b *belief, planned bool) string {
	share := fmt.Sprintf("it holds %.0f%% of the suspicion", max(1, math.Floor(100*q.below[v])))
	switch {
	case planned:
		return "it is the plan's cheapest way to split what is left"
	case b.failed == 0:
		return "no test has failed yet, and it is the cheapest way to split what is left"
	case len(q.tests[v]) > 0:
		return share + ", and its tests are the cheapest way to learn more"
	}
	return share + ", and no test is left that could tell more"
}
