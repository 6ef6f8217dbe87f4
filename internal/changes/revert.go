package changes

import (
	"cmp"
	"slices"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes/modules"
	"testsearch/internal/changes/patch"
)

// Revert returns the files that differ once the changes are put back: From is
// the current version, and To the patched one.
func (s *Set) Revert(ids []int) []patch.FileDiff {
	byFile := map[*ChangedFile][]*Change{}
	updates := map[*modules.Update][]*modules.Bump{}
	all := s.pick(slices.Sorted(slices.Values(ids)))
	for _, c := range all {
		switch {
		case c.whole != nil && slices.Contains(all, c.whole):
		case c.Update() != nil:
			updates[c.Update()] = append(updates[c.Update()], c.Piece.Bump)
		default:
			for _, f := range c.files() {
				byFile[f] = append(byFile[f], c)
			}
		}
	}
	var files []patch.FileDiff
	for update, bumps := range updates {
		files = append(files, update.Revert(bumps)...)
	}
	for _, f := range s.Files {
		if changes := byFile[f]; changes != nil {
			if to := f.revert(changes); !to.Equal(f.To) {
				files = append(files, patch.FileDiff{Path: f.Path, From: f.To, To: to})
			}
		}
	}
	slices.SortStableFunc(files, func(a, b patch.FileDiff) int { return cmp.Compare(a.Path, b.Path) })
	return files
}

func (s *Set) pick(ids []int) []*Change {
	return mapped(ids, func(id int) *Change { return s.Changes[id] })
}

// files returns all that go back with the change.
func (c *Change) files() []*ChangedFile { return append([]*ChangedFile{c.File}, c.followers...) }

func (f *ChangedFile) revert(changes []*Change) patch.Content {
	if f.now == nil && changes[0].whole != nil {
		return patch.Content{Data: Apply(f.To.Data, EditsOf(changes)), Mode: f.To.Mode}
	} else if f.now == nil {
		return f.From
	}
	// What lies in an added function goes with it.
	changes = slices.DeleteFunc(slices.Clone(changes), func(c *Change) bool {
		addsItsFunction := func(other *Change) bool { return other.Kind == Added && other.at == c.Site.Function }
		return c.Site != nil && slices.ContainsFunc(changes, addsItsFunction)
	})
	text := f.fixImports(Apply(f.now.Text, EditsOf(changes)), changes)
	if !f.From.Exists() || !f.To.Exists() {
		// With all of it put back, an added or removed file is as the base has it.
		s := parse(f.Path, text)
		if s != nil && s.code() == f.old.code() && len(s.Syntax.Imports) == len(f.old.Syntax.Imports) {
			if !f.From.Exists() {
				return f.From
			}
			text = f.old.Text
		}
	}
	return patch.Content{Data: text, Mode: cmp.Or(f.To.Mode, f.From.Mode)}
}

// code is the meaning of all declarations but the imports.
func (s *source) code() string {
	decls := s.Syntax.Decls[len(s.importDecls()):]
	if len(decls) == 0 {
		return ""
	}
	return s.meaning(s.between(decls[0].Pos(), decls[len(decls)-1].End()))
}

// EditsOf returns the edits that put the changes back.
func EditsOf(changes []*Change) []udiff.Edit {
	var edits []udiff.Edit
	for _, c := range changes {
		edits = append(edits, c.Edits...)
	}
	return edits
}

// Apply applies edits to text. Insertions at one place keep their order, and
// two deletions may both claim the blank line between them.
func Apply(text []byte, edits []udiff.Edit) []byte {
	edits = slices.Clone(edits)
	udiff.SortEdits(edits)
	var out []byte
	done := 0
	for _, e := range edits {
		out = append(append(out, text[done:max(done, e.Start)]...), e.New...)
		done = max(done, e.End)
	}
	return append(out, text[done:]...)
}
