package rank

import (
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/sys/sift"
)

// A Conflict is an answer that was set aside because of later ones.
type Conflict struct {
	Answer Answer
	With   []Answer // later answers that exclude every block that it allows
}

// openQuestions holds what the answers leave open.
type openQuestions struct {
	open      []*codetree.Node // the questions that may still be the target, in preorder
	skipped   map[*codetree.Node]bool
	conflicts []Conflict
}

// applyAnswers applies the answers to the questions, newest first, so that where two
// cannot both be true the older one gives way.
func (s *Search) applyAnswers(questions []*codetree.Node) openQuestions {
	q := openQuestions{open: questions, skipped: map[*codetree.Node]bool{}}
	var accepted []Answer
	for _, a := range slices.Backward(s.answers) {
		allows := s.allows(a)
		if allows == nil {
			continue
		}
		if a.Kind == Skip {
			q.skipped[s.tree.ByID(a.Block)] = true
		} else if left := sift.Where(q.open, allows); len(left) > 0 {
			q.open, accepted = left, append(accepted, a)
		} else {
			q.conflicts = append(q.conflicts, Conflict{a, s.fewestAgainst(sift.Where(questions, allows), accepted)})
		}
	}
	return q
}

// fewestAgainst returns answers that together exclude all of the nodes, and of which none is needless.
func (s *Search) fewestAgainst(nodes []*codetree.Node, answers []Answer) []Answer {
	answers = slices.Clone(answers)
	for i := range slices.Backward(answers) {
		others, left := slices.Delete(slices.Clone(answers), i, i+1), nodes
		for _, a := range others {
			left = sift.Where(left, s.allows(a))
		}
		if len(left) == 0 {
			answers = others
		}
	}
	return answers
}

// allows returns the test of whether a node may be the target given the
// answer, or nil if an edit has removed the block that it was about.
func (s *Search) allows(a Answer) func(*codetree.Node) bool {
	block := s.tree.ByID(a.Block)
	switch {
	case block == nil:
		return nil
	case a.Kind == Here:
		return func(n *codetree.Node) bool { return n == block }
	case a.Kind == Elsewhere:
		return func(n *codetree.Node) bool { return !block.Contains(n) }
	}
	if part := s.tree.ByID(a.Part); part != nil {
		return part.Contains
	}
	return func(n *codetree.Node) bool { return n != block && block.Contains(n) }
}

// Admits reports whether the answer leaves any block, whatever else was said.
func (s *Search) Admits(a Answer) bool {
	allows := s.allows(a)
	if a.Kind == Here || a.Kind == Skip || a.Part != "" {
		return allows != nil
	}
	return allows != nil && slices.ContainsFunc(s.assignQuestions(s.failureLocations()), allows)
}
