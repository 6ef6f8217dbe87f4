package triage

import (
	"slices"

	"testsearch/internal/changes"
	"testsearch/internal/changes/modules"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/proof"
)

// A Dependency is a module whose new version is proven to break a test.
type Dependency struct {
	Module   string
	From, To string // as go.mod requires them; a replace line may be all that changed
	// With are the other modules that the patch puts back, as go.mod would not be valid without them.
	With []string
	// Inside is the finding in the module's own change, with paths that begin "module@version/", and a patch
	// that applies in the module's folder. If it is nil, Unexplained says why.
	Inside      *Finding
	Unexplained string
	// Suspects, with no Inside, are the module's changed functions that the test enters, if that is known.
	Suspects []Place

	failure failures.Failure // of the witness
	bump    *modules.Bump
	update  *modules.Update
}

// dependenciesOf returns the modules that a proof takes back to other code.
func dependenciesOf(p proof.Proof) (all []*Dependency) {
	set := p.Set
	for _, group := range set.ByBlock(p.IDs) {
		update := set.Changes[group[0]].Update()
		if update == nil {
			continue
		}
		var pieces []*changes.Piece
		for _, id := range group {
			pieces = append(pieces, set.Changes[id].Piece)
		}
		leaders := withoutFollowers(pieces)
		var followers []string
		for _, piece := range pieces {
			if !slices.Contains(leaders, piece) {
				followers = append(followers, piece.Name)
			}
		}
		for _, piece := range leaders {
			if b := piece.Bump; b.Old.Path != "" && b.Now.Path != "" {
				all = append(all, &Dependency{
					Module: b.Path, From: b.From, To: b.To, With: followers, failure: p.Witness.Failure, bump: b, update: update,
				})
			}
		}
	}
	return all
}
