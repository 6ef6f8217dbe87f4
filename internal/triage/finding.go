package triage

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes"
	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/changes/patch"
	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
)

// byBlock groups changes under the blocks that are reported. A block takes in
// those nested in it, and its own change comes first.
func (x *search) byBlock(ids []int) [][]int {
	ids = slices.Clone(ids)
	slices.SortStableFunc(ids, func(a, b int) int {
		c, d := x.set.Changes[a], x.set.Changes[b]
		if c.Gone != d.Gone { // what is still there is what people look at first
			return map[bool]int{true: 1, false: -1}[c.Gone]
		}
		return cmp.Or(strings.Compare(c.File.Path, d.File.Path), c.Block.Start-d.Block.Start, d.Block.End-c.Block.End)
	})
	var groups [][]int
	for _, id := range ids {
		if n := len(groups) - 1; n >= 0 && holds(x.set.Changes[groups[n][0]], x.set.Changes[id]) {
			groups[n] = append(groups[n], id)
		} else {
			groups = append(groups, []int{id})
		}
	}
	return groups
}

func holds(outer, inner *changes.Change) bool {
	key := outer.Block.Key
	return outer.File == inner.File && key != "" && outer.Gone == inner.Gone && (inner.Block.Key == key || strings.HasPrefix(inner.Block.Key, key+"/"))
}

func (x *search) blocks(ids []int) []Place {
	var blocks []Place
	for _, group := range x.byBlock(ids) {
		blocks = append(blocks, x.block(group))
	}
	return blocks
}

func (x *search) block(group []int) Place {
	c := x.set.Changes[group[0]]
	file := x.Go.Rel(x.absolute(c.File.Path))
	b := Place{ID: file, Name: c.Block.Name, Kind: c.Block.Kind, File: file, Line: c.Block.Line, EndLine: c.Block.EndLine, Gone: c.Gone}
	if c.Block.Key != "" {
		b.ID += ":" + c.Block.Key
	}
	for _, f := range x.set.Revert(group) {
		if f.Path == c.File.Path && f.From.IsText() && f.To.IsText() {
			b.Diff = patch.Hunks(f.To.Data, f.From.Data)
		}
	}
	return b
}

// proven returns the finding for the passing set.
func (x *search) proven(ctx context.Context, evidence Evidence) *Finding {
	finding := x.unproven(x.w, Proven, "")
	finding.Evidence, finding.changes, finding.search = evidence, x.passing, x
	for _, group := range x.byBlock(x.passing) {
		block := x.block(group)
		block.Commit = x.commitOf(ctx, group)
		finding.Blocks = append(finding.Blocks, block)
	}
	finding.NewCode, finding.Renames = x.blocks(x.set.AddedFor(x.passing)), x.renamesBehind(x.passing)
	files := x.set.Revert(x.passing)
	finding.Patch = patch.Format(files, x.repo.UsesSHA256())
	for _, f := range files {
		finding.Edits = append(finding.Edits, x.fileEdit(f))
	}
	return finding
}

func (s *triageRun) fileEdit(f patch.FileDiff) FileEdit {
	edit := FileEdit{
		File: s.Go.Rel(s.absolute(f.Path)), Create: !f.From.Exists(), Delete: !f.To.Exists(), Before: f.From.Data,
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

// commitOf finds who wrote the first line that the block's patch would remove or,
// if it only adds, who removed what it adds.
func (x *search) commitOf(ctx context.Context, group []int) *gitrepo.Commit {
	c, base := x.set.Changes[group[0]], x.result.Base.Commit
	var from, to string
	for _, f := range x.set.Revert(group) {
		if f.Path == c.File.Path && f.From.IsText() && f.To.IsText() {
			from, to = string(f.From.Data), string(f.To.Data)
		}
	}
	var onlyRenames func(was, is string) bool
	if len(x.set.Renames) > 0 {
		onlyRenames = x.set.OnlyRenames
	}
	var restored string
	for _, e := range udiff.Lines(from, to) {
		line := 1 + strings.Count(from[:e.Start], "\n")
		if len(c.Edits) > 0 && c.Kind != changes.Import && !c.Gone && line < c.Block.Line {
			continue // an import that follows the code
		}
		if removed := from[e.Start:e.End]; strings.TrimSpace(removed) != "" {
			blank := len(removed) - len(strings.TrimLeft(removed, " \t\r\n"))
			return x.repo.Wrote(ctx, base, c.File.Path, line+strings.Count(removed[:blank], "\n"), onlyRenames)
		}
		for text := range strings.Lines(e.New) {
			if text = strings.TrimSpace(text); len(text) > len(restored) {
				restored = text
			}
		}
	}
	return x.repo.Removed(ctx, base, c.File.Path, restored)
}

// suspected ranks the changes by what the search has learned so far.
func (x *search) suspected(reason string) *Finding {
	finding := x.unproven(x.w, Suspected, reason)
	top := testid.TopLevel(x.w.name)
	ranks := []struct {
		reason string
		holds  func(id int, c *changes.Change) bool
	}{
		{"the search had narrowed down to it", func(id int, _ *changes.Change) bool { return slices.Contains(x.likely, id) }},
		{"the test passed with it and others put back", func(id int, _ *changes.Change) bool { return slices.Contains(x.passing, id) }},
		{"it changed, and the test runs it", func(id int, _ *changes.Change) bool { return x.reaches(id) }},
		{"it is new, and changed code or the test names it", func(_ int, c *changes.Change) bool { return c.Kind == changes.Added && x.isNamed(c, top) }},
		{"it is the test itself, which changed", func(_ int, c *changes.Change) bool { return c.File.IsTest() && c.Declaration() == top }},
		{"it changed", func(id int, c *changes.Change) bool {
			return !x.switches.Switches(id) && !c.File.IsTest() && !c.Gone && c.Block.Kind != codetree.KindFile || c.Kind == changes.Modules
		}},
	}
	const most = 30
	var taken []int
	for _, rank := range ranks {
		ids := slices.DeleteFunc(everyChange(x.set), func(id int) bool {
			c := x.set.Changes[id]
			return slices.Contains(taken, id) || !rank.holds(id, c) || x.linked != nil && x.distance(c.File, x.w.pkg, x.linked) == unrelated
		})
		taken = append(taken, ids...)
		for _, group := range x.byBlock(ids) {
			if len(finding.Blocks) < most {
				block := x.block(group)
				block.Reason = rank.reason
				finding.Blocks = append(finding.Blocks, block)
			}
		}
	}
	return finding
}

// isNamed reports whether the witness's own change, or one that it reaches, names a declaration.
func (x *search) isNamed(declaration *changes.Change, test string) bool {
	for id, c := range x.set.Changes {
		if c != declaration && (x.reaches(id) || c.Declaration() == test) && c.Is.HasAny(declaration.Defines) {
			return true
		}
	}
	return false
}
