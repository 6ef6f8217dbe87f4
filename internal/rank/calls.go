package rank

import (
	"cmp"
	"context"
	"math"
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/solver"
	"testsearch/internal/sys/sift"
	"testsearch/internal/variant/calls"
)

// A CallWatcher runs a test, and tells of the calls that it makes until it fails. There are none if it passes.
type CallWatcher interface {
	WatchCalls(ctx context.Context, watch calls.Watch) (*calls.Seen, error)
}

const (
	describedFunctions = 40
	// plannedCalls are the most telling, among which the solver chooses.
	plannedCalls = 8
	// reading is the effort of looking for a bug in a function, where that of the shortest question is 1.
	reading = 5
	// wentRight is what each call that was right leaves of its function's chance, beyond that call's own share.
	wentRight = 0.6
	// overlooked is the chance that a person finds a call right for want of a value that was too long to show.
	overlooked = 0.1
)

// WatchCalls learns what the suspects were called with, and what they returned. From then on, the search asks a
// person questions of yes or no. The log is nil if no test has failed.
func (s *Search) WatchCalls(ctx context.Context, watcher CallWatcher) (*calls.Seen, error) {
	failures := s.explained()
	if len(failures) == 0 {
		return nil, nil
	}
	witness := slices.MinFunc(failures, func(a, b *weighedResult) int {
		return cmp.Or(len(a.Cases)-len(b.Cases), cmp.Compare(a.Seconds, b.Seconds))
	})
	log := &calls.Seen{Watch: calls.Watch{Test: witness.Test, Described: describedFunctions}}
	for _, suspect := range s.Suspects(math.MaxInt) {
		if d := suspect.Block.Declaration(); isFunction(d) {
			log.Functions = append(log.Functions, d.ID)
		}
	}
	if !witness.Hung {
		var err error
		if log, err = watcher.WatchCalls(ctx, log.Watch); err != nil {
			return nil, err
		}
	}
	s.Add(Event{Calls: log})
	return log, nil
}

func isFunction(n *codetree.Node) bool {
	return n != nil && (n.Kind == codetree.KindFunction || n.Kind == codetree.KindMethod)
}

// A callSearch is what the answers have left of the calls. The fault is in the innermost call that was
// wrong, and in none that was right.
type callSearch struct {
	*calls.Seen
	scope    calls.Call
	right    []calls.Call    // inside scope, and none inside another
	skipped  map[int]bool    // functions
	approved map[int]int     // in how many of the right calls each function ran
	left     map[int]float64 // how many calls of each function may be the faulty one
	number   map[string]int  // of each function
}

// searchCalls returns nil if no call is known.
func (s *Search) searchCalls() *callSearch {
	if s.calls == nil || len(s.calls.Calls) == 0 {
		return nil
	}
	c := &callSearch{Seen: s.calls, scope: s.calls.Calls[0], skipped: map[int]bool{}, approved: map[int]int{}}
	c.number = map[string]int{}
	for i, id := range c.Functions {
		c.number[id] = i
	}
	var approved []calls.Call
	for _, a := range s.callAnswers {
		switch call := c.Calls[a.Call]; a.Kind {
		case Inside:
			c.scope = call
		case Elsewhere:
			approved = append(approved, call)
			for function := range call.Ran {
				c.approved[function]++
			}
		default:
			c.skipped[call.Function] = true
		}
	}
	for _, call := range c.Calls[1:] {
		if c.isOpen(call) && slices.ContainsFunc(approved, call.IsLike) {
			c.right = append(c.right, call)
		}
	}
	c.left = c.leftIn(c.scope)
	return c
}

func (c *callSearch) isOpen(call calls.Call) bool {
	return c.scope.Holds(call) && call.Start != c.scope.Start &&
		!slices.ContainsFunc(c.right, func(right calls.Call) bool { return right.Holds(call) })
}

func (c *callSearch) leftIn(call calls.Call) map[int]float64 {
	left := map[int]float64{}
	for function, times := range call.Ran {
		left[function] = float64(times)
	}
	for _, right := range c.right {
		cleared := 1.0
		if right.Partial {
			cleared -= overlooked * overlooked // The odds go by the root.
		}
		for function, times := range right.Ran {
			if call.Holds(right) {
				left[function] -= cleared * float64(times)
			}
		}
	}
	return left
}

// odds returns what the answers leave of a declaration's chance. A fault seldom shows in only one
// call of many, so this is the root of its share of calls.
func (c *callSearch) odds(d *codetree.Node) float64 {
	function, isWatched := 0, false
	if d != nil {
		function, isWatched = c.number[d.ID]
	}
	switch all := c.Calls[0].Ran[function]; {
	case isWatched && all > 0:
		return math.Sqrt(max(0, c.left[function])/float64(all)) * math.Pow(wentRight, float64(c.approved[function]))
	case c.scope.Start == c.Calls[0].Start:
		return 1
	}
	return 0
}

// open returns the indexes of the calls that could be asked about.
func (c *callSearch) open() (open []int) {
	for i, call := range c.Calls {
		if i > 0 && c.isOpen(call) && !c.skipped[call.Function] {
			open = append(open, i)
		}
	}
	return open
}

// next returns the index of the call to ask about, given each function's chance, or 0 if none
// tells more for its effort than the given rate.
func (c *callSearch) next(chance map[int]float64, rate float64) int {
	left, told := map[int]map[int]float64{}, map[int]float64{}
	candidates := sift.Where(c.open(), func(i int) bool {
		left[i] = c.leftIn(c.Calls[i])
		told[i] = c.information(left[i], chance)
		return told[i] > max(rate*effort(c.Calls[i]), negligible)
	})
	if len(candidates) == 0 {
		return 0
	}
	slices.SortStableFunc(candidates, func(i, j int) int {
		return cmp.Compare(told[j]/effort(c.Calls[j]), told[i]/effort(c.Calls[i]))
	})
	// The solver would tell two calls of one function apart, and we only want the function.
	seen := map[int]bool{}
	candidates = sift.Where(candidates, func(i int) bool {
		isFirst := !seen[c.Calls[i].Function]
		seen[c.Calls[i].Function] = true
		return isFirst && len(seen) <= plannedCalls
	})
	slices.Sort(candidates)

	tree := solver.WeightedTree{Parent: []int{-1}, Cost: []float64{0}, Weight: []float64{1}}
	for v, i := range candidates {
		parent := v
		for parent > 0 && !c.Calls[candidates[parent-1]].Holds(c.Calls[i]) {
			parent--
		}
		weight := 0.0
		for function, times := range left[i] {
			weight += chance[function] * times / max(c.left[function], times, 1e-9)
		}
		tree.Weight[parent] = max(0, tree.Weight[parent]-weight)
		tree.Parent, tree.Weight = append(tree.Parent, parent), append(tree.Weight, weight)
		tree.Cost = append(tree.Cost, effort(c.Calls[i]))
	}
	// The tree is well formed, and only Exact can find one too hard.
	planned, _ := solver.SolveEdges(tree, solver.Options{Objective: solver.Mean})
	return candidates[planned.Steps[0].Vertex-1]
}

// information returns what the answer about a call is expected to tell of the faulty function, in nats.
func (c *callSearch) information(inside, chance map[int]float64) float64 {
	wrong, noise := 0.0, 0.0
	for function, times := range inside {
		if in, out := math.Sqrt(max(0, times)), math.Sqrt(max(0, c.left[function]-times)); in > 0 {
			wrong, noise = wrong+chance[function]*in/(in+out), noise+chance[function]*entropy(in/(in+out))
		}
	}
	return entropy(wrong) - noise
}

// effort prices a question by how much there is to read, and to guess.
func effort(call calls.Call) float64 {
	cost := 1 + float64(len(call.String()))/200
	if call.Partial {
		cost += 0.5
	}
	return cost
}

// ask is Next, once the tests have told all that they can.
func (s *Search) ask() Question {
	b, suspects := s.believe(), s.Suspects(math.MaxInt)
	q := Question{Blocks: len(b.weight), Functions: len(suspects), Conflicts: b.conflicts}
	if len(suspects) == 1 && len(s.answers)+len(s.callAnswers) > 0 {
		q.Block, q.Found, q.Why = suspects[0].Block, true, "the answers leave no other function"
		return q
	}
	if c := b.calls; c != nil {
		chance := map[int]float64{}
		for _, suspect := range suspects {
			if function, ok := c.number[suspect.Block.Declaration().ID]; ok {
				chance[function] = suspect.Chance
				c.skipped[function] = c.skipped[function] || b.skipped[suspect.Block.Declaration()]
			}
		}
		if q.Call = c.next(chance, entropy(suspects[0].Chance)/reading); q.Call > 0 {
			call := c.Calls[q.Call]
			q.Block, q.Calls = s.tree.ByID(c.Functions[call.Function]), len(c.open())
			q.Ask, q.Why = call.String()+". Is that right?", "the failing test made this call, and it splits the suspects best"
			return q
		}
	}
	for _, suspect := range suspects {
		if d := suspect.Block.Declaration(); !b.skipped[d] {
			q.Block, q.Ask, q.Why = d, "Is the bug in `"+d.Name+"`?", suspect.Reason
			break
		}
	}
	return q
}

// Reply returns the answer that a yes or a no to the question stands for.
func (q Question) Reply(yes bool) Answer {
	switch {
	case q.Call > 0 && yes:
		return Answer{Kind: Elsewhere, Block: q.Block.ID, Call: q.Call}
	case q.Call > 0:
		return Answer{Kind: Inside, Block: q.Block.ID, Call: q.Call}
	case yes:
		return Answer{Kind: Inside, Block: q.Block.Parent.ID, Part: q.Block.ID}
	}
	return Answer{Kind: Elsewhere, Block: q.Block.ID}
}

// CallOf returns the call that an answer is about, or nil if it is about none that is known.
func (s *Search) CallOf(a Answer) *calls.Call {
	if s.calls == nil || a.Call <= 0 || a.Call >= len(s.calls.Calls) {
		return nil
	}
	return &s.calls.Calls[a.Call]
}
