package changes

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"testsearch/internal/changes/modules"
	"testsearch/internal/changes/parts"
	"testsearch/internal/changes/patch"
	"testsearch/internal/codetree"
)

// A Piece says which part of its block a change is.
type Piece struct {
	Name   string // in the user's words; empty if it has only a place
	Action parts.Action
	Span   codetree.Span
	Bump   *modules.Bump // if it is one module of a go.mod

	part parts.Part
}

// A division is what Split made of a change: the parts of a text, or the bumps of an update.
type division struct {
	ids    []int
	text   *parts.Division
	update *modules.Update
}

// Split divides a change into parts that can be put back alone, and returns their ids. If
// it has only one part, Split returns none, and gives the change that Piece.
//
// The parts are added to Changes, so that findings can share them, and no other use of the set may overlap.
func (s *Set) Split(id int) []int {
	c := s.Changes[id]
	if c.division != nil {
		return c.division.ids
	}
	d, pieces := s.divide(c)
	if len(pieces) == 0 {
		return nil
	}
	if c.division = d; len(pieces) == 1 && c.isAll(pieces[0]) {
		if pieces[0].Name != "" && !c.isOneLineStatement() || c.Block.EndLine > c.Block.Line && c.Kind != Statement {
			c.Piece = pieces[0]
		}
		return nil
	}
	for _, piece := range pieces {
		d.ids, s.Changes = append(d.ids, len(s.Changes)), append(s.Changes, c.part(piece))
	}
	return d.ids
}

func (s *Set) divide(c *Change) (d *division, pieces []*Piece) {
	f, d := c.File, new(division)
	isPlainText := func(c patch.Content) bool { return c.Exists() && c.IsText() && c.Mode != patch.Symlink }
	switch {
	case c.whole != nil || !isPlainText(f.To):
		return nil, nil
	case c.Kind == Modules && path.Base(f.Path) == "go.mod":
		d.update = modules.Compare(plain(c.files()), s.GoModOf)
		for _, b := range d.update.Bumps {
			piece := &Piece{Name: b.String(), Span: spanOf(f.To.Data, Range{b.Start, b.End}), Bump: b}
			if b.IsAdded() {
				piece.Action = parts.Added
			} else if b.IsRemoved() {
				piece.Action = parts.Removed
			}
			pieces = append(pieces, piece)
		}
		return d, pieces
	case c.inPlace:
		d.text = parts.Source(Apply(f.now.Text, c.Edits), f.now.Text)
	case c.Kind == WholeFile && !f.IsGo() && c.followers == nil && isPlainText(f.From):
		d.text = parts.File(f.Path, string(f.From.Data), string(f.To.Data))
	default:
		return nil, nil
	}
	for _, p := range d.text.Parts {
		span := spanOf(f.To.Data, Range{p.Start, p.End})
		pieces = append(pieces, &Piece{Name: p.Name, Action: p.Action, Span: span, part: p})
	}
	return d, pieces
}

// isAll reports whether putting back one piece does all that the change does, as far as is worth a trial.
func (c *Change) isAll(piece *Piece) bool {
	patched := Apply(c.File.To.Data, piece.part.Edits)
	switch c.Kind {
	case Modules:
		return false
	case WholeFile:
		return c.File.From.Equal(patch.Content{Data: patched, Mode: c.File.To.Mode})
	}
	whole := Apply(c.File.To.Data, c.Edits)
	sameWord := func(a, b codetree.Lexeme) bool { return a.Text == b.Text }
	return slices.EqualFunc(bytes.Fields(patched), bytes.Fields(whole), bytes.Equal) ||
		piece.Name == "" && slices.EqualFunc(codetree.Scan(patched), codetree.Scan(whole), sameWord)
}

func (c *Change) isOneLineStatement() bool {
	return c.Kind == Statement && !strings.Contains(c.File.now.slice(c.at), "\n")
}

// part returns a piece of the change as a change of its own.
func (c *Change) part(piece *Piece) *Change {
	var was, is []string
	for _, e := range piece.part.Edits {
		was, is = append(was, e.New), append(is, string(c.File.To.Data[e.Start:e.End]))
	}
	return &Change{
		Kind: c.Kind, File: c.File, Block: c.Block, Site: c.Site, Piece: piece, Edits: piece.part.Edits,
		Formerly: c.Formerly, Was: namesIn(strings.Join(was, " ")), Is: namesIn(strings.Join(is, " ")),
		origin: c.origin, whole: c,
	}
}

// Update returns the change to go.mod that c is a part of, or nil.
func (c *Change) Update() *modules.Update {
	if c.whole == nil {
		return nil
	}
	return c.whole.division.update
}

// Workable returns ids with the parts that they cannot go back without, as when one module requires the new version of
// another. It reports false if they would leave a text malformed: a test may pass just because it cannot read that.
func (s *Set) Workable(ids []int) (all []int, ok bool) {
	all = slices.Clone(ids)
	chosen := map[*division][]parts.Part{}
	for n := 0; n < len(all); n++ {
		c := s.Changes[all[n]]
		if c.whole == nil {
			continue
		}
		d := c.whole.division
		if d.text != nil {
			chosen[d] = append(chosen[d], c.Piece.part)
			continue
		}
		for _, id := range d.ids {
			if slices.Contains(c.Piece.Bump.Needs, s.Changes[id].Piece.Bump) && !slices.Contains(all, id) {
				all = append(all, id)
			}
		}
	}
	for d, some := range chosen {
		if !d.text.WellFormed(some...) {
			return nil, false
		}
	}
	slices.Sort(all)
	return all, true
}
