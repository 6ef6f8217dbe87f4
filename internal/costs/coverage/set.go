// Package coverage ties coverage to the units of a code tree: from what ran
// to the form that the history stores, and from there to the tree of today,
// which may have been edited since.
package coverage

import (
	"iter"
	"math/bits"
	"slices"
	"sort"

	"testsearch/internal/codetree"
)

const wordBits = 64

// A UnitSet is a set of a tree's units. It is sparse, since a test of a large
// module runs little of it: only words with a bit set are kept, in order.
type UnitSet []chunk

type chunk struct {
	index int
	bits  uint64
}

// Near returns the part of s that may hold units from first up to end. It
// shares s's memory, and may keep a few units on either side.
func (s UnitSet) Near(first, end int) UnitSet {
	if first >= end {
		return nil
	}
	s = s[s.wordsBefore(first/wordBits):]
	return s[:s.wordsBefore((end-1)/wordBits+1)]
}

func (s UnitSet) wordsBefore(index int) int {
	return sort.Search(len(s), func(i int) bool { return s[i].index >= index })
}

// Next returns the first unit of s that is not below from, or -1.
func (s UnitSet) Next(from int) int {
	for _, w := range s[s.wordsBefore(from/wordBits):] {
		if rest := w.bits & mask(w.index, from, (w.index+1)*wordBits); rest != 0 {
			return w.index*wordBits + bits.TrailingZeros64(rest)
		}
	}
	return -1
}

// Any reports whether s holds any unit from first up to end.
func (s UnitSet) Any(first, end int) bool {
	next := s.Next(first)
	return 0 <= next && next < end
}

// Has reports whether s holds the unit.
func (s UnitSet) Has(unit int) bool { return s.Any(unit, unit+1) }

// All yields the units in order.
func (s UnitSet) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, w := range s {
			for rest := w.bits; rest != 0; rest &= rest - 1 {
				if !yield(w.index*wordBits + bits.TrailingZeros64(rest)) {
					return
				}
			}
		}
	}
}

// mask returns the bits of a word that stand for units from first up to end.
func mask(index, first, end int) uint64 {
	low, high := max(first-index*wordBits, 0), min(end-index*wordBits, wordBits)
	if low >= high {
		return 0
	}
	return ^uint64(0) >> (wordBits - (high - low)) << low
}

// A Window is a changeable set of the units in one range, such as a subtree's.
// It ignores units outside that range.
type Window struct {
	first, end int
	words      []uint64 // from the word that holds first
}

// NewWindow returns an empty window on the units from first up to end.
func NewWindow(first, end int) Window {
	return Window{first, end, make([]uint64, (end+wordBits-1)/wordBits-first/wordBits)}
}

// Clone returns a copy that can change on its own.
func (w Window) Clone() Window {
	return Window{w.first, w.end, append([]uint64(nil), w.words...)}
}

// Put adds one unit.
func (w Window) Put(unit int) {
	if w.first <= unit && unit < w.end {
		w.words[unit/wordBits-w.first/wordBits] |= 1 << (unit % wordBits)
	}
}

// PutWithElseIfs adds a unit that rewritten code has logged. The conditions of an if's
// "else if"s are taken to run whenever the if does, since no call can be put before them.
func (w Window) PutWithElseIfs(tree *codetree.Tree, unit int) {
	w.Put(unit)
	owner := tree.Owners[unit]
	for next := unit + 1; next < owner.EndUnit; next++ {
		if tree.Owners[next] != owner {
			continue
		}
		if tree.Unit(next).Start > 0 {
			return
		}
		w.Put(next)
	}
}

// PutRange adds the units from first up to end.
func (w Window) PutRange(first, end int) {
	for unit := first; unit < end; unit++ {
		w.Put(unit)
	}
}

// Add adds the units of s.
func (w Window) Add(s UnitSet) {
	for _, x := range s.Near(w.first, w.end) {
		w.words[x.index-w.first/wordBits] |= x.bits & mask(x.index, w.first, w.end)
	}
}

// Remove takes out the units of s, and returns those that were there.
func (w Window) Remove(s UnitSet) UnitSet {
	var removed UnitSet
	for _, x := range s.Near(w.first, w.end) {
		at := &w.words[x.index-w.first/wordBits]
		if common := *at & x.bits; common != 0 {
			*at &^= common
			removed = append(removed, chunk{x.index, common})
		}
	}
	return removed
}

// Common returns the units of s that are in the window.
func (w Window) Common(s UnitSet) UnitSet {
	s = s.Near(w.first, w.end)
	common := make(UnitSet, 0, len(s))
	for _, x := range s {
		if x.bits &= w.words[x.index-w.first/wordBits]; x.bits != 0 {
			common = append(common, x)
		}
	}
	return common
}

// RemoveRange takes out the units from first up to end.
func (w Window) RemoveRange(first, end int) {
	first, end = max(first, w.first), min(end, w.end)
	for index := first / wordBits; index*wordBits < end; index++ {
		w.words[index-w.first/wordBits] &^= mask(index, first, end)
	}
}

// IsEmpty reports whether the window holds no unit.
func (w Window) IsEmpty() bool {
	return !slices.ContainsFunc(w.words, func(x uint64) bool { return x != 0 })
}

// Count returns how many units of s are in the window.
func (w Window) Count(s UnitSet) int {
	n := 0
	for _, x := range s.Near(w.first, w.end) {
		n += bits.OnesCount64(w.words[x.index-w.first/wordBits] & x.bits)
	}
	return n
}

// Set returns the units in the window.
func (w Window) Set() UnitSet {
	var s UnitSet
	for i, x := range w.words {
		if x != 0 {
			s = append(s, chunk{w.first/wordBits + i, x})
		}
	}
	return s
}
