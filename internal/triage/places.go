package triage

import (
	"bytes"
	"context"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes"
	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/changes/patch"
)

// places returns the blocks that the changes lie in.
func (l *goLab) places(set *changes.Set, ids []int) []Place {
	var places []Place
	for _, group := range set.ByBlock(ids) {
		places = append(places, l.placeOf(set, group))
	}
	return places
}

// placeOf describes one of the groups that ByBlock makes.
func (l *goLab) placeOf(set *changes.Set, group []int) Place {
	c := set.Changes[group[0]]
	b, file := c.Block, l.Go.Rel(l.absolute(c.File.Path))
	place := Place{ID: file, Name: b.Name, Kind: b.Kind, File: file, Line: b.Line, EndLine: b.EndLine, Gone: c.Gone}
	if b.Key != "" {
		place.ID += ":" + b.Key
	}
	current, patched := textsOf(set, group)
	place.Diff = patch.Hunks([]byte(patched), []byte(current))
	return place
}

// textsOf returns a block's file as it is, and with the block put back. Both are empty if it is not text.
func textsOf(set *changes.Set, group []int) (current, patched string) {
	for _, f := range set.Revert(group) {
		if f.Path == set.Changes[group[0]].File.Path && f.From.IsText() && f.To.IsText() {
			return string(f.From.Data), string(f.To.Data)
		}
	}
	return "", ""
}

// commitOf finds who wrote the first line that the block's patch would remove or,
// if it only adds, who removed what it adds.
func (l *goLab) commitOf(ctx context.Context, set *changes.Set, group []int) *gitrepo.Commit {
	c, base := set.Changes[group[0]], l.base.Commit
	from, to := textsOf(set, group)
	var onlyRenames func(was, is string) bool
	if len(set.Renames) > 0 {
		onlyRenames = set.OnlyRenames
	}
	var restored string
	for _, e := range udiff.Lines(from, to) {
		line := 1 + strings.Count(from[:e.Start], "\n")
		if len(c.Edits) > 0 && c.Kind != changes.Import && !c.Gone && line < c.Block.Line {
			continue // an import that follows the code
		}
		if removed := from[e.Start:e.End]; strings.TrimSpace(removed) != "" {
			blank := len(removed) - len(strings.TrimLeft(removed, " \t\r\n"))
			return l.repo.Wrote(ctx, base, c.File.Path, line+strings.Count(removed[:blank], "\n"), onlyRenames)
		}
		for text := range strings.Lines(e.New) {
			if text = strings.TrimSpace(text); len(text) > len(restored) {
				restored = text
			}
		}
	}
	return l.repo.Removed(ctx, base, c.File.Path, restored)
}

func (l *goLab) fileEdit(f patch.FileDiff) FileEdit {
	edit := FileEdit{
		File: l.Go.Rel(l.absolute(f.Path)), Create: !f.From.Exists(), Delete: !f.To.Exists(), Before: f.From.Data,
		Binary: !f.From.IsText() || !f.To.IsText() || f.From.Mode == patch.Symlink || f.To.Mode == patch.Symlink,
	}
	if edit.Binary || edit.Delete {
		return edit
	}
	line := func(offset int) int {
		before := f.From.Data[:offset]
		if offset > 0 && before[offset-1] != '\n' {
			return bytes.Count(before, []byte("\n")) + 1 // the end of a last line that has no newline
		}
		return bytes.Count(before, []byte("\n"))
	}
	for _, e := range udiff.Lines(string(f.From.Data), string(f.To.Data)) {
		edit.Lines = append(edit.Lines, LineEdit{line(e.Start), line(e.End), e.New})
	}
	return edit
}
