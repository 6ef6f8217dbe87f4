package impact

import (
	"cmp"
	"go/ast"
	"go/token"
	"maps"
	"path"
	"regexp"
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/history"
	"testsearch/internal/variant/activity"
)

// Tests often draw their ports or ids from a counter, which would chain each of them to all the earlier ones. So we
// note where each test found it and how far it moved it. A test can then run without the others, from the very
// value that they would have left, and must run again only if that value changes.

var (
	integerTypes = regexp.MustCompile(`^(u?int(8|16|32|64)?|byte|rune)$`)
	countsAtomic = regexp.MustCompile(`^atomic\.(Add|Load)`)
)

// Counters returns the integer variables of the package's test files that are only ever added to, or
// made to wrap around by a function that adds to them.
func (c *Choice) Counters() (counters []*codetree.Symbol) {
	c.analysis.mu.Lock()
	defer c.analysis.mu.Unlock()
	s := c.analysis.scopes[c.Package.ImportPath+testSuffix].parsed(c.analysis.world)
	declared := map[string]int{}
	var integers []*codetree.Symbol
	for _, f := range s.files {
		for i := range f.Symbols {
			if symbol := &f.Symbols[i]; s.variables[symbol].isInteger {
				integers = append(integers, symbol)
			}
			declared[f.Symbols[i].Name()]++ // The external tests may have one of the same name.
		}
	}
	if len(integers) == 0 || len(s.sources) < len(s.files) {
		return nil
	}
	counts := map[*codetree.Symbol]map[ast.Node]bool{} // for each declaration that assigns to it, whether it adds too
	for _, src := range s.sources {
		ast.PreorderStack(src.Syntax, nil, func(n ast.Node, stack []ast.Node) bool {
			if symbol := src.resolve(n); symbol != nil && s.variables[symbol].isInteger {
				if assigns, _ := useOf(n, stack, inertValue); assigns {
					if counts[symbol] == nil {
						counts[symbol] = map[ast.Node]bool{}
					}
					user := stack[1]
					if _, isAddress := stack[len(stack)-1].(*ast.UnaryExpr); isAddress && !isCounting(stack) {
						user = n // Whoever gets the pointer may do anything.
					}
					counts[symbol][user] = counts[symbol][user] || isCounting(stack)
				}
			}
			return true
		})
	}
	return slices.DeleteFunc(integers, func(v *codetree.Symbol) bool {
		adds := slices.Collect(maps.Values(counts[v]))
		return len(adds) == 0 || slices.Contains(adds, false) || declared[v.Name()] > 1
	})
}

// isInteger reports whether a declaration is of one integer, which starts at a constant.
func isInteger(spec *ast.ValueSpec) bool {
	if len(spec.Names) > 1 || len(spec.Values) == 0 {
		return len(spec.Names) == 1 && integerTypes.MatchString(nameOf(spec.Type))
	}
	value := spec.Values[0]
	if call, ok := value.(*ast.CallExpr); ok && len(call.Args) == 1 && integerTypes.MatchString(nameOf(call.Fun)) {
		value = call.Args[0]
	}
	literal, ok := value.(*ast.BasicLit)
	return ok && literal.Kind == token.INT && (spec.Type == nil || integerTypes.MatchString(nameOf(spec.Type)))
}

// isCounting takes the nodes around a mention that assigns to a variable.
func isCounting(stack []ast.Node) bool {
	switch parent := stack[len(stack)-1].(type) {
	case *ast.IncDecStmt:
		return parent.Tok == token.INC
	case *ast.AssignStmt:
		return parent.Tok == token.ADD_ASSIGN
	case *ast.UnaryExpr:
		call, ok := stack[len(stack)-2].(*ast.CallExpr)
		return ok && countsAtomic.MatchString(nameOf(call.Fun))
	}
	return false
}

// countsOf returns what a test did to the counters among the variables that it reads.
func countsOf(p *codetree.Package, did *activity.Activity, reads map[string]bool) (counts map[string]history.Count) {
	for name, values := range did.Counters {
		if state := p.ImportPath + "." + name; reads[state] && !did.Parallel {
			if counts == nil {
				counts = map[string]history.Count{}
			}
			counts[state] = history.Count{At: values[0], By: values[len(values)-1] - values[0]}
		}
	}
	return counts
}

// unchain sets each test's chains, and returns the counters that are not among them: those whose every use is known.
func unchain(tests []*Standing, trust bool) (counted map[string]bool) {
	counted = map[string]bool{}
	for _, e := range tests {
		for state := range e.Counts {
			counted[state] = true
		}
	}
	maps.DeleteFunc(counted, func(state string, _ bool) bool {
		return !trust || slices.ContainsFunc(tests, func(e *Standing) bool {
			_, known := e.Counts[state]
			return !known && slices.Contains(e.Reads, state)
		})
	})
	for _, e := range tests {
		if e.chains = e.Writes; len(counted) > 0 {
			e.chains = slices.DeleteFunc(slices.Clone(e.Writes), func(state string) bool { return counted[state] })
		}
	}
	return counted
}

// recount brings the chains up to date. If a counter can no longer be followed, nothing is known of its readers.
func (c *Choice) recount() {
	counted := unchain(c.Tests, !c.distrustsCounters)
	for state := range c.counted {
		for _, e := range c.Tests {
			if !counted[state] && !e.Ran() && slices.Contains(e.Reads, state) {
				e.differs, e.Reason = true, cmp.Or(e.Reason, "it reads "+path.Base(state)+", which other tests change")
			}
		}
	}
	c.counted = counted
}

// DistrustCounters treats counters as other variables, if running tests apart has not brought them into line.
func (c *Choice) DistrustCounters() {
	if len(c.miscounted(c.Allowed())) > 0 {
		c.distrustsCounters = true
		c.recount()
	}
}

// miscounted returns each test that found a counter elsewhere than the earlier of these leave it, with that counter.
func (c *Choice) miscounted(among []*Standing) map[*Standing]string {
	found, stands := map[*Standing]string{}, map[string]int64{}
	for _, e := range among {
		for state, count := range e.Counts {
			if c.counted[state] && count.At != stands[state] {
				found[e] = state
			}
			stands[state] += count.By
		}
	}
	return found
}

// chooseForCounters adds the tests that last ran from another value of a counter than they would now.
func (c *Choice) chooseForCounters(chosen map[*Standing]bool) {
	whole, allowed := c.miscounted(c.Tests), c.miscounted(c.Allowed())
	wanted := map[string]bool{} // by a later test that this run answers for
	for _, e := range slices.Backward(c.Allowed()) {
		if state := whole[e]; state != "" && !e.Ran() {
			e.differs, e.Reason = true, cmp.Or(e.Reason, "the tests before it leave "+path.Base(state)+" at another value")
		}
		for state := range e.Counts {
			wanted[state] = wanted[state] || !e.Elsewhere
			isOwed := !e.Ran() && e.differs || allowed[e] != "" && e.Ran() && e.IsFine()
			chosen[e] = chosen[e] || c.counted[state] && wanted[state] && isOwed
		}
	}
}

// Shifts says, for tests that run in this order, what to add to which counter before each.
func (c *Choice) Shifts(order []*Standing, add func(test *Standing, counter string, by int64)) {
	for _, state := range slices.Sorted(maps.Keys(c.counted)) {
		due, stands := map[*Standing]int64{}, int64(0)
		for _, e := range c.Allowed() {
			due[e], stands = stands, stands+e.Counts[state].By
		}
		stands = 0
		for _, e := range order {
			if due[e] != stands {
				add(e, state[len(c.Package.ImportPath)+1:], due[e]-stands)
			}
			stands = due[e] + e.Counts[state].By
		}
	}
}
