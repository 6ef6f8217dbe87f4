// Package parts divides one change into parts that can be put back alone: a field of
// a struct, a row of a table, a key of a JSON or YAML file, a line of other text.
//
// A reader for each language shows the text as items that hold lists of items, and
// one comparer walks two such trees. Parts are guesses, of which only a test that
// passes makes an answer. But a test may pass because it cannot read a file, so
// [Division.WellFormed] says which sets of parts may be tried at all.
package parts

import (
	"slices"

	"github.com/aymanbagabas/go-udiff"
)

// An Action is what the change did to a part.
type Action int

// The actions.
const (
	Edited Action = iota
	Removed
	Added
)

// A Part is the smallest thing that a change is divided into.
type Part struct {
	Name   string // in the user's words, such as "field Total"; empty if it has only a place
	Action Action
	// Start and End are its offsets in the current text. If it was removed, they are where it would go back.
	Start, End int
	Edits      []udiff.Edit // put it back
}

// A Division holds the parts in which two versions of a text differ. Together they
// may fall short of the old version, by its comments or by the order of its keys.
type Division struct {
	Parts []Part

	now    string
	guards []guard
}

// A guard holds a stretch of the current text to a rule that both versions keep.
type guard struct {
	span
	holds func(text string) bool
}

// A span is a stretch of text, in bytes.
type span struct{ start, end int }

// WellFormed reports whether the text keeps to its format with the chosen parts put back.
func (d *Division) WellFormed(chosen ...Part) bool {
	for _, g := range d.guards {
		var edits []udiff.Edit
		for _, p := range chosen {
			for _, e := range p.Edits {
				if g.start <= e.Start && e.End <= g.end {
					edits = append(edits, udiff.Edit{Start: e.Start - g.start, End: e.End - g.start, New: e.New})
				}
			}
		}
		if len(edits) == 0 {
			continue
		}
		if text, err := udiff.Apply(d.now[g.start:g.end], edits); err != nil || !g.holds(text) {
			return false
		}
	}
	return true
}

// joinHalves joins parts that are well formed only together, as the two ends of a block are.
func (d *Division) joinHalves() {
	const mostParsed, mostOpen = 4 << 20, 16
	if len(d.Parts)*len(d.now) > mostParsed {
		return
	}
	var whole, open []Part
	for _, p := range d.Parts {
		if d.WellFormed(p) {
			whole = append(whole, p)
			continue
		}
		open = append(open, p)
		for n := len(open) - 2; n >= max(0, len(open)-mostOpen); n-- {
			if d.WellFormed(open[n:]...) {
				whole, open = append(whole, join(open[n:]...)), open[:n]
				break
			}
		}
	}
	if len(open) > 0 {
		whole = append(whole, join(open...))
	}
	slices.SortStableFunc(whole, func(a, b Part) int { return a.Start - b.Start })
	d.Parts = whole
}

// join makes one part of several, under the first one's name.
func join(parts ...Part) Part {
	all := parts[0]
	for _, p := range parts[1:] {
		all.Start, all.End, all.Edits = min(all.Start, p.Start), max(all.End, p.End), slices.Concat(all.Edits, p.Edits)
		if p.Action != all.Action {
			all.Action = Edited
		}
	}
	return all
}

// adopt takes in the division of a text that lies at an offset in this one. name completes its parts' names.
func (d *Division) adopt(inner *Division, offset int, name func(inner string) string) {
	for _, p := range inner.Parts {
		p.Name, p.Start, p.End = name(p.Name), p.Start+offset, p.End+offset
		for i := range p.Edits {
			p.Edits[i].Start, p.Edits[i].End = p.Edits[i].Start+offset, p.Edits[i].End+offset
		}
		d.Parts = append(d.Parts, p)
	}
	for _, g := range inner.guards {
		d.guards = append(d.guards, guard{span{g.start + offset, g.end + offset}, g.holds})
	}
}
