package changes

import (
	"bytes"
	"maps"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/changes/patch"
	"testsearch/internal/codetree"
	"testsearch/internal/gotest/testid"
)

// This file takes today's test to the past, and a past change to today.

// Whole returns a set in which each file is one change.
func Whole(files []patch.FileDiff) *Set {
	return diff(files, func(string, []byte) bool { return false }, nil)
}

// OnlyTests cuts a package's test files down to what some tests need, since the others may not
// build with old code. It returns the files that differ, with the cut version as From.
func OnlyTests(files map[string]patch.Content, tests []string) []patch.FileDiff {
	var added []patch.FileDiff
	for _, path := range slices.Sorted(maps.Keys(files)) {
		added = append(added, patch.FileDiff{Path: path, To: files[path]})
	}
	set, needed := Diff(added, func(string, []byte) bool { return true }), Names{"TestMain": true, "init": true, "_": true}
	for _, test := range tests {
		needed[testid.TopLevel(test)] = true
	}
	isNeeded := func(c *Change) bool {
		name, method, _ := strings.Cut(c.Declaration(), ".")
		runs := func(test string) bool {
			return test == testid.TopLevel(test) || testid.PartName(testid.PartOf(test)) == method
		}
		isOtherTest := strings.HasPrefix(method, "Test") && !needed[method] && !slices.ContainsFunc(tests, runs)
		name, _, _ = strings.Cut(name, "#")
		return c.Kind != Added || c.Block.Kind == codetree.KindConst || needed.HasAny(c.Defines) && method == "" ||
			needed[name] && !isOtherTest
	}
	unneeded := set.All()
	for before := -1; len(unneeded) != before; {
		before = len(unneeded)
		unneeded = slices.DeleteFunc(unneeded, func(id int) bool {
			c := set.Changes[id]
			if isNeeded(c) {
				maps.Copy(needed, c.Is)
			}
			return isNeeded(c)
		})
	}
	return Reversed(set.Revert(unneeded))
}

// Reversed swaps the two versions of each file.
func Reversed(files []patch.FileDiff) []patch.FileDiff {
	return mapped(files, func(f patch.FileDiff) patch.FileDiff {
		return patch.FileDiff{Path: f.Path, From: f.To, To: f.From}
	})
}

// Between returns an old change, given how today's files differ from the revisions before and after it.
func Between(sinceBefore, sinceAfter []patch.FileDiff) (files []patch.FileDiff) {
	byPath := map[string]patch.FileDiff{}
	for _, f := range sinceBefore {
		byPath[f.Path] = f
	}
	for _, f := range sinceAfter {
		was, differs := byPath[f.Path]
		if !differs {
			was.From = f.To
		}
		byPath[f.Path] = patch.FileDiff{Path: f.Path, From: was.From, To: f.From}
	}
	for _, path := range slices.Sorted(maps.Keys(byPath)) {
		if f := byPath[path]; !f.From.Equal(f.To) {
			files = append(files, f)
		}
	}
	return files
}

// Undone returns how today's files differ from what they would be without an old change, given how they differ from the
// revision after it. Where later edits overlap with it, From is the whole file from before, which is not exact.
func Undone(old, sinceAfter []patch.FileDiff) (files []patch.FileDiff, exact bool) {
	exact = true
	for _, change := range old {
		today := patch.FileDiff{Path: change.Path, From: change.To, To: change.To}
		if i := slices.IndexFunc(sinceAfter, func(f patch.FileDiff) bool { return f.Path == change.Path }); i >= 0 {
			today = sinceAfter[i]
		}
		if !today.To.Exists() && change.To.Exists() {
			today = successor(today, sinceAfter)
		}
		text, merged := withoutChange(change, today.To)
		f := patch.FileDiff{Path: today.Path, From: text, To: today.To}
		isListed := slices.ContainsFunc(files, func(other patch.FileDiff) bool { return other.Path == f.Path })
		if !f.From.Equal(f.To) && !isListed && (today.To.Exists() || !change.To.Exists()) {
			files, exact = append(files, f), exact && merged
		}
	}
	return files, exact
}

// successor returns the new file that has most of a removed one's lines, or else that one.
func successor(removed patch.FileDiff, all []patch.FileDiff) patch.FileDiff {
	lines := map[string]bool{}
	for line := range bytes.Lines(removed.From.Data) {
		lines[string(line)] = true
	}
	best, most := removed, len(lines)/2
	for _, f := range all {
		shared := map[string]bool{}
		for line := range bytes.Lines(f.To.Data) {
			if !f.From.Exists() && lines[string(line)] {
				shared[string(line)] = true
			}
		}
		if len(shared) > most {
			best, most = f, len(shared)
		}
	}
	return best
}

// withoutChange is a three-way merge.
func withoutChange(change patch.FileDiff, is patch.Content) (_ patch.Content, merged bool) {
	was, became := change.From, change.To
	if !was.Exists() || !became.Exists() || !is.Exists() || !was.IsText() || !became.IsText() || !is.IsText() {
		return was, is.Equal(became)
	}
	base := string(became.Data)
	undo, later := udiff.Lines(base, string(was.Data)), udiff.Lines(base, string(is.Data))
	for _, a := range undo {
		if slices.ContainsFunc(later, func(b udiff.Edit) bool { return a.Start < b.End && b.Start < a.End }) {
			return was, false
		}
	}
	was.Data = Apply(became.Data, slices.Concat(undo, later))
	return was, true
}
