package coverage

import (
	"fmt"
	"hash/fnv"
	"path"
	"slices"
	"strings"
	"sync"

	"testsearch/internal/codetree"
	"testsearch/internal/history"
)

// A Codec translates coverage to and from one tree. Goroutines may share it.
type Codec struct {
	tree  *codetree.Tree
	files map[string]*codetree.File // by import path and base name

	mu      sync.Mutex
	layouts map[*codetree.File]*history.Layout
	sources map[int64][]int          // by layout: the stored unit that stands for each of the file's, or -1
	renames map[int64]*codetree.File // by layout, for files that are gone
}

// NewCodec returns the codec for a tree.
func NewCodec(tree *codetree.Tree) *Codec {
	c := &Codec{
		tree: tree, files: map[string]*codetree.File{},
		layouts: map[*codetree.File]*history.Layout{}, sources: map[int64][]int{}, renames: map[int64]*codetree.File{},
	}
	for _, p := range tree.Packages {
		for _, f := range p.Files {
			c.files[storedName(f)] = f
		}
	}
	return c
}

func storedName(f *codetree.File) string { return f.Package.ImportPath + "/" + path.Base(f.Path) }

// Store converts a set of the tree's units to the stored form, which stays valid after edits.
func (c *Codec) Store(s UnitSet) *history.Coverage {
	stored := &history.Coverage{}
	var f *codetree.File
	var bits []byte
	for unit := range s.All() {
		if owner := c.tree.Owners[unit].File; owner != f {
			f, bits = owner, make([]byte, (len(owner.Units)+7)/8)
			stored.Files = append(stored.Files, history.FileCoverage{Layout: c.layout(f), Bits: bits})
		}
		unit -= f.Node.FirstUnit
		bits[unit/8] |= 1 << (unit % 8)
	}
	return stored
}

func (c *Codec) layout(f *codetree.File) *history.Layout {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.layouts[f] == nil {
		l := &history.Layout{File: storedName(f), Hash: f.Hash, Units: strings.Join(f.UnitKeys(), "\n")}
		var decls strings.Builder
		for i := range f.Symbols {
			decls.WriteString(declLine(&f.Symbols[i]))
		}
		l.Decls = decls.String()
		sum := fnv.New64a()
		sum.Write([]byte(l.File + "\n" + l.Hash + "\n" + l.Units + "\n" + l.Decls))
		l.ID = int64(sum.Sum64())
		c.layouts[f] = l
	}
	return c.layouts[f]
}

func declLine(s *codetree.Symbol) string {
	return fmt.Sprintf("%s %08x\n", s.File.Blocks[s.Block].Key, s.Sum)
}

// Decode returns the units of the tree that stored coverage stands for.
func (c *Codec) Decode(stored *history.Coverage) UnitSet {
	files := c.place(stored)
	slices.SortFunc(files, func(a, b placedFile) int { return a.file.Node.Index - b.file.Node.Index })
	var s UnitSet
	for _, fc := range files {
		f := fc.file
		for i, source := range c.sourcesOf(f, fc.Layout) {
			if source < 0 || source/8 >= len(fc.Bits) || fc.Bits[source/8]>>(source%8)&1 == 0 {
				continue
			}
			unit := f.Node.FirstUnit + i
			if len(s) == 0 || s[len(s)-1].index != unit/wordBits {
				s = append(s, chunk{index: unit / wordBits})
			}
			s[len(s)-1].bits |= 1 << (unit % wordBits)
		}
	}
	return s
}

// Edited returns the files that have changed since the coverage was taken.
func (c *Codec) Edited(stored *history.Coverage) []*codetree.File {
	var edited []*codetree.File
	for _, fc := range c.place(stored) {
		if fc.file.Hash != fc.Layout.Hash {
			edited = append(edited, fc.file)
		}
	}
	return edited
}

// Changed returns the declarations that are new or different since the
// coverage was taken, in the files that it touches.
func (c *Codec) Changed(stored *history.Coverage) []*codetree.Symbol {
	var changed []*codetree.Symbol
	for _, fc := range c.place(stored) {
		f := fc.file
		if f.Hash == fc.Layout.Hash {
			continue
		}
		old := slices.Sorted(strings.Lines(fc.Layout.Decls))
		for i := range f.Symbols {
			if _, same := slices.BinarySearch(old, declLine(&f.Symbols[i])); !same {
				changed = append(changed, &f.Symbols[i])
			}
		}
	}
	return changed
}

// sourcesOf maps each unit of f to a unit of an earlier layout. A new unit maps to the start of the
// nearest old block around it: suspecting too much is safer than missing it.
func (c *Codec) sourcesOf(f *codetree.File, old *history.Layout) []int {
	c.mu.Lock()
	defer c.mu.Unlock()
	if sources, ok := c.sources[old.ID]; ok {
		return sources
	}
	sources := make([]int, len(f.Units))
	if c.sources[old.ID] = sources; f.HasUnitKeys(old.Units) {
		for i := range sources {
			sources[i] = i
		}
		return sources
	}
	stored := make(map[string]int, len(f.Units))
	for i, key := range strings.Split(old.Units, "\n") {
		stored[key] = i
	}
	for i, key := range f.UnitKeys() {
		source, known := stored[key]
		for b := f.Units[i].Block; !known && b >= 0; b = f.Blocks[b].Parent {
			source, known = stored[codetree.UnitKey(f.Blocks[b].Key, 0)]
		}
		if sources[i] = source; !known {
			sources[i] = -1
		}
	}
	return sources
}
