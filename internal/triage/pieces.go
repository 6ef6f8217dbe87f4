package triage

import (
	"fmt"
	"slices"
	"strings"

	"testsearch/internal/changes"
	"testsearch/internal/changes/parts"
)

// namedParts is how many parts of one block are named.
const namedParts = 3

// narrowTo makes a place of only those parts of its block that a group of changes has.
func (p *Place) narrowTo(set *changes.Set, group []int) {
	var pieces []*changes.Piece
	for _, id := range group {
		if set.Changes[id].Piece == nil {
			return
		}
		pieces = append(pieces, set.Changes[id].Piece)
	}
	pieces = withoutFollowers(pieces)
	slices.SortStableFunc(pieces, func(a, b *changes.Piece) int { return a.Span.Start - b.Span.Start })
	p.Line, p.EndLine = pieces[0].Span.Line, 0
	var names []string
	for _, piece := range pieces {
		p.EndLine = max(p.EndLine, piece.Span.EndLine)
		if !slices.Contains(names, piece.Name) {
			names = append(names, piece.Name)
		}
	}
	if slices.Contains(names, "") {
		return // A list that leaves one out would mislead.
	}
	if p.Part = strings.Join(names[:min(len(names), namedParts)], ", "); len(names) > namedParts {
		p.Part += fmt.Sprintf(" and %d more", len(names)-namedParts)
	}
	isThere := func(piece *changes.Piece) bool { return piece.Action != parts.Removed }
	p.Gone = p.Gone || !slices.ContainsFunc(pieces, isThere)
}

// withoutFollowers leaves out the bumps that go back only because another cannot without them.
func withoutFollowers(pieces []*changes.Piece) []*changes.Piece {
	leaders := slices.DeleteFunc(slices.Clone(pieces), func(p *changes.Piece) bool {
		return p.Bump != nil && slices.ContainsFunc(pieces, func(other *changes.Piece) bool {
			return other.Bump != nil && slices.Contains(other.Bump.Needs, p.Bump) && !slices.Contains(p.Bump.Needs, other.Bump)
		})
	})
	if len(leaders) == 0 {
		return pieces
	}
	return leaders
}
