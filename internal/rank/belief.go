package rank

import (
	"cmp"
	"math"
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/sift"
)

// A location is a place where the fault may be: a unit, a declaration without
// code, or, until a test has failed, a whole node of the plan.
type location struct {
	node       *codetree.Node
	question   *codetree.Node // the block that stands for it in a step
	first, end int            // its units; none for a declaration without code
	line       int            // where to look first; 0 for a whole node
	// inHelper marks code that holds the assertions, where any flip would look like a fix.
	inHelper bool

	failed, passed int     // results that reach it
	score          float64 // the logarithm of its likelihood, up to a constant
	chance         float64 // that the fault is here; all sum to 1
	clues          []string
}

// A belief is all that follows from the evidence.
type belief struct {
	openQuestions
	locations []*location
	failed    int // results, in all
	// weight is each open question's own share of the chance.
	weight map[*codetree.Node]float64
	// overruled is set when the answers exclude all that the failing tests ran.
	overruled bool
	calls     *callSearch // nil if none is known
}

// The model of a test: one that reaches the fault fails with a chance that is
// unknown, and drawn from Beta(exposeA, exposeB) once for the fault. So the
// hundredth pass says less than the first, which suits tests that are much alike.
const (
	exposeA, exposeB = 0.8, 0.6
	// otherCause is the chance that a failure has nothing to do with the fault.
	otherCause = 0.01
	// Tests are more alike than even that model has them, so all their evidence is taken to a power below 1.
	evidenceExponent = 0.66
	sizeExponent     = 0.83
)

func (s *Search) believe() *belief {
	if s.belief != nil {
		return s.belief
	}
	b := &belief{locations: s.failureLocations(), calls: s.searchCalls()}
	b.openQuestions = s.applyAnswers(s.assignQuestions(b.locations))
	isOpen := make([]bool, len(s.tree.Nodes))
	for _, n := range b.open {
		isOpen[n.Index] = true
	}
	b.overruled = len(b.locations) > 0
	b.locations = sift.Where(b.locations, func(at *location) bool {
		if b.calls != nil {
			at.score += math.Log(b.calls.odds(at.node.Declaration()))
		}
		return isOpen[at.question.Index] && !math.IsInf(at.score, -1)
	})
	if len(b.locations) > 0 {
		b.overruled = false
		s.weighClues(b.locations)
	} else {
		for _, n := range b.open {
			b.locations = append(b.locations, &location{node: n, question: n, first: n.FirstUnit, end: n.EndUnit})
		}
	}
	s.weighResults(b)
	b.normalise()
	s.belief = b
	return b
}

// failureLocations returns what the failing tests ran or depend on, each with its prior.
func (s *Search) failureLocations() []*location {
	ran := coverage.NewWindow(0, len(s.tree.Owners))
	var locations []*location
	seen, failing := map[*codetree.Symbol]bool{}, map[string]bool{}
	for _, o := range s.toExplain() {
		failing[o.Test.Package] = true
		ran.Add(o.Ran)
		for _, used := range costs.Dependencies(s.tree, o.Ran, s.testOf(o)) {
			if n := used.Node; n != nil && !seen[used] && n.FirstUnit == n.EndUnit && !s.plan.IsScaffolding(used) {
				seen[used] = true
				locations = append(locations, &location{node: n, score: math.Log(declarationPrior[n.Kind])})
			}
		}
	}
	for unit := range ran.Set().All() {
		if owner, u := s.tree.Owners[unit], s.tree.Unit(unit); !s.plan.IsScaffolding(owner.Symbol()) {
			// Faults are spread over the text, though a long literal is less of a risk than its lines suggest.
			prior := sizeExponent * math.Log(float64(u.EndLine-u.Line+1))
			locations = append(locations, &location{node: owner, first: unit, end: unit + 1, line: u.Line, score: prior})
		}
	}
	for _, at := range locations {
		if p := at.node.Package; s.plan.IsHelper(p) && !failing[p.ImportPath] {
			at.inHelper = true
			at.score += math.Log(helperPrior)
		} else if at.node.IsGenerated() {
			at.score += math.Log(generatedPrior)
		}
	}
	return locations
}

// The priors of code in a package of test helpers and of generated code, where other code has 1.
const helperPrior, generatedPrior = 0.05, 0.05

// declarationPrior is the prior of a declaration without code, where a line of code has 1.
var declarationPrior = map[codetree.Kind]float64{
	codetree.KindConst: 0.4, codetree.KindVar: 0.4, codetree.KindType: 0.13,
}

// assignQuestions gives each location its question, and returns all questions in
// preorder: the plan's nodes, the declarations of the locations, and the blocks
// that answers name, with their ancestors.
func (s *Search) assignQuestions(locations []*location) []*codetree.Node {
	isQuestion := make([]bool, len(s.tree.Nodes))
	mark := func(n *codetree.Node) {
		for ; n != nil && !isQuestion[n.Index]; n = n.Parent {
			if isQuestion[n.Index] = true; n.Kind.IsNested() {
				break // The blocks around it may have been merged away.
			}
		}
	}
	for _, n := range s.plan.Nodes {
		mark(n.Node)
	}
	for _, a := range s.answers {
		for _, id := range []string{a.Block, a.Part} {
			if n := s.tree.ByID(id); n != nil {
				mark(n.Declaration())
				mark(n)
			}
		}
	}
	for _, at := range locations {
		mark(at.node.Declaration())
		for at.question = at.node; !isQuestion[at.question.Index]; {
			at.question = at.question.Parent
		}
	}
	return sift.Where(s.tree.Nodes, func(n *codetree.Node) bool { return isQuestion[n.Index] })
}

func (s *Search) weighResults(b *belief) {
	for _, o := range s.results {
		if o.Outcome == testlog.NotRun || !s.usesClue(ClueCases) && o.Test != o.Test.Top() || s.failsForAPart(o) {
			continue
		}
		if o.Outcome == testlog.Fail {
			b.failed++
		}
		for _, at := range b.locations {
			switch {
			case !s.reaches(o, at):
			case o.Outcome == testlog.Fail:
				at.failed++
			default:
				at.passed++
			}
		}
	}
	for _, at := range b.locations {
		at.score += evidenceExponent * (logBeta(exposeA+float64(at.failed), exposeB+float64(at.passed)) +
			float64(b.failed-at.failed)*math.Log(otherCause))
	}
}

func logBeta(a, b float64) float64 {
	x, _ := math.Lgamma(a)
	y, _ := math.Lgamma(b)
	z, _ := math.Lgamma(a + b)
	return x + y - z
}

func (b *belief) normalise() {
	b.weight = map[*codetree.Node]float64{}
	if len(b.locations) == 0 {
		return
	}
	// The floor keeps any number of passes from rounding a chance to zero.
	const floor = -600
	best := slices.MaxFunc(b.locations, func(x, y *location) int { return cmp.Compare(x.score, y.score) }).score
	total := 0.0
	for _, at := range b.locations {
		at.chance = math.Exp(max(at.score-best, floor))
		total += at.chance
	}
	for _, at := range b.locations {
		at.chance /= total
		b.weight[at.question] += at.chance
	}
}
