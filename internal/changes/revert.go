package changes

import (
	"cmp"
	"slices"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes/patch"
)

// Revert returns the files that differ once the changes are put back: From is
// the current version, and To the patched one.
func (s *Set) Revert(ids []int) []patch.FileDiff {
	byFile := map[*ChangedFile][]*Change{}
	for _, id := range slices.Sorted(slices.Values(ids)) {
		c := s.Changes[id]
		for _, f := range append([]*ChangedFile{c.File}, c.followers...) {
			byFile[f] = append(byFile[f], c)
		}
	}
	var files []patch.FileDiff
	for _, f := range s.Files {
		if changes := byFile[f]; changes != nil {
			if to := f.revert(changes); !to.Equal(f.To) {
				files = append(files, patch.FileDiff{Path: f.Path, From: f.To, To: to})
			}
		}
	}
	return files
}

func (f *ChangedFile) revert(changes []*Change) patch.Content {
	if f.now == nil {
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
