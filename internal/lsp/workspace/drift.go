package workspace

import (
	"slices"

	"github.com/aymanbagabas/go-udiff/lcs"
)

// A drift tells where the lines of one version of a text are in a later one.
// It is the changes between them, in order; none means that nothing moved.
type drift []lineChange

type lineChange struct{ old, new Lines }

func newDrift(from, to *Text) drift {
	if from.equal(to) {
		return nil
	}
	// Each distinct line becomes one symbol, so that the diff is of lines.
	symbols := map[string]rune{}
	encode := func(t *Text) []rune {
		encoded := make([]rune, t.LineCount())
		for n := range encoded {
			symbol, known := symbols[string(t.Line(n))]
			if !known {
				symbol = rune(len(symbols))
				symbols[string(t.Line(n))] = symbol
			}
			encoded[n] = symbol
		}
		return encoded
	}
	var d drift
	for _, diff := range lcs.DiffRunes(encode(from), encode(to)) {
		d = append(d, lineChange{old: Lines{diff.Start, diff.End}, new: Lines{diff.ReplStart, diff.ReplEnd}})
	}
	return d
}

// line returns where line n is now. For a deleted line, kept is false and now is where it would be.
func (d drift) line(n int) (now int, kept bool) {
	shift := 0
	for _, c := range d {
		if n < c.old.Start {
			break
		}
		if n < c.old.End {
			now = c.new.Start + n - c.old.Start
			return min(now, c.new.End), now < c.new.End
		}
		shift = c.new.End - c.old.End
	}
	return n + shift, true
}

// lines returns where a stretch of lines is now.
func (d drift) lines(old Lines) Lines {
	start, _ := d.line(old.Start)
	if old.End == old.Start {
		return Lines{start, start}
	}
	end, kept := d.line(old.End - 1)
	if kept {
		end++
	}
	return Lines{start, end}
}

// alters reports whether any of the lines changed, or something came between them.
func (d drift) alters(old Lines) bool {
	return slices.ContainsFunc(d, func(c lineChange) bool { return old.Overlaps(c.old) })
}
