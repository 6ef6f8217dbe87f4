package coverage

import (
	"path"
	"slices"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/history"
)

// A placedFile is the stored coverage of a file, with the file of the current tree that it belongs to.
type placedFile struct {
	history.FileCoverage
	file *codetree.File
}

// place finds the files of stored coverage in the tree, each at most once.
func (c *Codec) place(stored *history.Coverage) []placedFile {
	all := make([]placedFile, 0, len(stored.Files))
	var lost []history.FileCoverage
	for _, fc := range stored.Files {
		if f := c.files[fc.Layout.File]; f != nil {
			all = append(all, placedFile{fc, f})
		} else {
			lost = append(lost, fc)
		}
	}
	for _, fc := range lost {
		if f := c.renamed(fc.Layout); f != nil && !slices.ContainsFunc(all, func(p placedFile) bool { return p.file == f }) {
			all = append(all, placedFile{fc, f})
		}
	}
	return all
}

// renamed returns the file of the same package that has most of the declarations
// of one that is gone, or nil.
func (c *Codec) renamed(old *history.Layout) *codetree.File {
	c.mu.Lock()
	defer c.mu.Unlock()
	match, known := c.renames[old.ID]
	p := c.tree.Package(path.Dir(old.File))
	if known || p == nil {
		return match
	}
	keys := map[string]bool{}
	for line := range strings.Lines(old.Decls) {
		keys[line[:max(strings.LastIndexByte(line, ' '), 0)]] = true
	}
	for _, f := range p.Files {
		kept := 0
		for _, s := range f.Symbols {
			if keys[f.Blocks[s.Block].Key] {
				kept++
			}
		}
		if 2*kept > len(keys) {
			match = f
		}
	}
	c.renames[old.ID] = match
	return match
}
