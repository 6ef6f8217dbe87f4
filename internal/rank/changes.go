package rank

import (
	"slices"

	"testsearch/internal/changes"
	"testsearch/internal/codetree"
)

// TrialEvidence is what putting changes back has shown of a failing test, short of a proof.
type TrialEvidence struct {
	Test    string // top-level
	Passing []int  // the smallest set with which it passed, if any
	Likely  []int  // those of them that were still in question

	Reaches, HasSwitch func(id int) bool
	IsUnrelated        func(*changes.Change) bool
}

// SuspectChanges are the changes in one block, and why they are suspected.
type SuspectChanges struct {
	IDs    []int
	Reason string
}

// Changes ranks the changed blocks, best first. They need not be in the tree: one
// may be gone, or be no Go code.
func Changes(set *changes.Set, e TrialEvidence) []SuspectChanges {
	isNamed := func(declaration *changes.Change) bool {
		return len(set.Where(func(id int, c *changes.Change) bool {
			return c != declaration && (e.Reaches(id) || c.Declaration() == e.Test) && c.Is.HasAny(declaration.Defines)
		})) > 0
	}
	reasonFor := func(id int, c *changes.Change) (rank int, reason string) {
		isCode := !c.File.IsTest() && !c.Gone && c.Block.Kind != codetree.KindFile
		switch {
		case e.IsUnrelated(c):
		case slices.Contains(e.Likely, id):
			return 0, "the search had narrowed down to it"
		case slices.Contains(e.Passing, id):
			return 1, "the test passed with it and others put back"
		case e.Reaches(id):
			return 2, "it changed, and the test runs it"
		case c.Kind == changes.Added && isNamed(c):
			return 3, "it is new, and changed code or the test names it"
		case c.File.IsTest() && c.Declaration() == e.Test:
			return 4, "it is the test itself, which changed"
		case isCode && !e.HasSwitch(id), c.Kind == changes.Modules:
			return 5, "it changed"
		}
		return 0, ""
	}
	var ranks [6]SuspectChanges
	for id, c := range set.Changes {
		if rank, reason := reasonFor(id, c); reason != "" {
			ranks[rank] = SuspectChanges{append(ranks[rank].IDs, id), reason}
		}
	}
	var suspects []SuspectChanges
	for _, rank := range ranks {
		for _, block := range set.ByBlock(rank.IDs) {
			suspects = append(suspects, SuspectChanges{block, rank.Reason})
		}
	}
	return suspects[:min(len(suspects), 2*Shortlist)]
}
