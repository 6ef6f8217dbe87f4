package triage

import (
	"slices"

	"testsearch/internal/changes"
	"testsearch/internal/changes/modules"
)

// A Dependency is a module whose new version is proven to break a test.
type Dependency struct {
	Module   string
	From, To string // versions; either is empty where go.mod does not require the module
	// With are the other modules that the patch puts back, as go.mod would not be valid without them.
	With []string
	// Inside is the finding in the module's own change, with paths that begin "module@version/", and a patch
	// that applies in the module's folder. If it is nil, Unexplained says why.
	Inside      *Finding
	Unexplained string
	// Suspects, with no Inside, are the module's changed functions that the test enters, if that is known.
	Suspects []Place

	bump   *modules.Bump
	update *modules.Update
}

// dependenciesOf returns the modules that some proven changes accuse.
func dependenciesOf(set *changes.Set, ids []int) (all []*Dependency) {
	for _, group := range set.ByBlock(ids) {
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
			if b := piece.Bump; b.IsModule() {
				all = append(all, &Dependency{Module: b.Path, From: b.From, To: b.To, With: followers, bump: b, update: update})
			}
		}
	}
	return all
}
