package rank

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/sift"
)

// A Suspect is a block that may hold the fault. Nothing here proves that it does.
type Suspect struct {
	Block  *codetree.Node
	Chance float64 // of its whole declaration, under the search's model
	Reason string
	Line   int // of its likeliest statements, or of the flip that cured the test there
}

// Shortlist is how many suspects a report lists.
const Shortlist = 15

// focus is the share of a declaration's chance that a nested block must hold to stand for it.
const focus = 0.8

// Suspects returns one block for each suspect declaration, best first, and at
// most the given number. There are none until a test has failed.
func (s *Search) Suspects(most int) []Suspect {
	b := s.believe()
	if b.failed == 0 || b.overruled {
		return nil
	}
	var decls []*codetree.Node
	chance := map[*codetree.Node]float64{} // of each block, with all that is nested in it
	likeliest := map[*codetree.Node]*location{}
	for _, at := range b.locations {
		decl := at.node.Declaration()
		if decl == nil {
			continue
		}
		if likeliest[decl] == nil {
			decls = append(decls, decl)
		}
		if likeliest[decl] == nil || at.chance > likeliest[decl].chance {
			likeliest[decl] = at
		}
		for n := at.node; n != decl.Parent; n = n.Parent {
			chance[n] += at.chance
		}
	}
	slices.SortStableFunc(decls, func(x, y *codetree.Node) int { return cmp.Compare(chance[y], chance[x]) })

	var suspects []Suspect
	for _, decl := range decls[:min(most, len(decls))] {
		block := likeliest[decl].node
		for block != decl && chance[block] < focus*chance[decl] {
			block = block.Parent
		}
		suspects = append(suspects, Suspect{block, min(1, chance[decl]), b.reason(likeliest[decl]), likeliest[decl].line})
	}
	return suspects
}

// Explains reports whether the first suspect could be why a test fails: it did
// fail and reached the suspect, or it was not run, and its coverage says that it would.
func (s *Search) Explains(test testid.ID) bool {
	if t, first := s.tests[test], s.Suspects(1); s.byTest[test] == nil && t != nil && len(first) > 0 {
		return t.Runs(first[0].Block)
	}
	isOfTest := func(o *weighedResult) bool { return o.Test == test }
	return len(s.toExplain()) > 0 && slices.ContainsFunc(s.explained(), isOfTest)
}

// explained returns the failures that reach the likeliest location. Others may have another cause.
func (s *Search) explained() []*weighedResult {
	if locations := s.believe().locations; len(locations) > 0 {
		best := slices.MaxFunc(locations, func(a, b *location) int { return cmp.Compare(a.score, b.score) })
		failsThere := func(o *weighedResult) bool { return o.Outcome == testlog.Fail && s.reaches(o, best) }
		if failures := sift.Where(s.results, failsThere); len(failures) > 0 {
			return failures
		}
	}
	return s.toExplain()
}

// reason words the evidence about a location, the strongest first.
func (b *belief) reason(at *location) string {
	verb := "run"
	if at.first == at.end {
		verb = "used"
	}
	failing := fmt.Sprintf("%d of %d failing tests", at.failed, b.failed)
	switch {
	case b.failed == 1:
		failing = "the failing test"
	case at.failed == 2 && b.failed == 2:
		failing = "both failing tests"
	case at.failed == b.failed:
		failing = fmt.Sprintf("all %d failing tests", b.failed)
	}
	passing := fmt.Sprintf("%d passing ones", at.passed)
	switch at.passed {
	case 0:
		passing = "no passing one"
	case 1:
		passing = "1 passing one"
	}
	return strings.Join(append(slices.Clone(at.clues), fmt.Sprintf("%s by %s and %s", verb, failing, passing)), "; ")
}

// Parts returns the children of a node that may hold the fault, the likeliest first.
func (s *Search) Parts(n *codetree.Node) []*codetree.Node {
	chance := map[*codetree.Node]float64{}
	for _, at := range s.believe().locations {
		for around := range at.node.Lineage() {
			if at.failed > 0 {
				chance[around] += at.chance
			}
		}
	}
	parts := sift.Where(n.Children, func(part *codetree.Node) bool { return chance[part] > 0 })
	slices.SortStableFunc(parts, func(a, b *codetree.Node) int { return cmp.Compare(chance[b], chance[a]) })
	return parts
}
