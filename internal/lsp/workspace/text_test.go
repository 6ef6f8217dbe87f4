package workspace

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func textOf(src string) *Text { return NewText([]byte(src)) }

// letters returns a text with one letter on each line.
func letters(s string) *Text { return textOf(strings.Join(strings.Split(s, ""), "\n") + "\n") }

func TestLinesAreTheSameWithAnyEnding(t *testing.T) {
	for _, src := range []string{"a\nbc\n", "a\r\nbc\r\n", "a\rbc\r"} {
		text := textOf(src)
		assert.Equal(t, 3, text.LineCount(), "%q", src)
		for n, want := range map[int]string{-1: "", 0: "a", 1: "bc", 2: "", 3: ""} {
			assert.Equal(t, want, string(text.Line(n)), "line %d of %q", n, src)
		}
		assert.True(t, text.equal(textOf("\uFEFFa\nbc\n")), "%q", src)
	}
}

func TestReplace(t *testing.T) {
	for name, c := range map[string]struct {
		from, to Point
		want     string
	}{
		"an insertion":        {Point{0, 1}, Point{0, 1}, "aXb\ncd"},
		"across lines":        {Point{0, 1}, Point{1, 1}, "aXd"},
		"past a line's end":   {Point{0, 9}, Point{0, 9}, "abX\ncd"},
		"past the text's end": {Point{1, 0}, Point{9, 0}, "ab\nX"},
		"an end before start": {Point{1, 1}, Point{0, 0}, "ab\ncXd"},
	} {
		text := textOf("ab\ncd")
		assert.Equal(t, c.want, string(text.Replace(c.from, c.to, "X").src), name)
		assert.Equal(t, "ab\ncd", string(text.src), "the old version stays as it was")
	}
}

func TestLineEndingsOutlastEdits(t *testing.T) {
	edited := textOf("a\r\nb\r\n").Replace(Point{}, Point{}, "x")
	assert.Equal(t, "c\r\nd\r\n", edited.withLineEndings("c\nd\r\n"))
	assert.Equal(t, "c\nd\n", textOf("a\n").withLineEndings("c\nd\r\n"))
}

func TestDriftFollowsLines(t *testing.T) {
	bc := Lines{1, 3} // of abcd
	for edited, want := range map[string]struct {
		now     Lines
		altered bool
	}{
		"abcd":   {Lines{1, 3}, false},
		"xyabcd": {Lines{3, 5}, false},
		"bcd":    {Lines{0, 2}, false},
		"axbcyd": {Lines{2, 4}, false},
		"abxcd":  {Lines{1, 4}, true},
		"abxd":   {Lines{1, 3}, true},
		"abd":    {Lines{1, 2}, true},
		"ad":     {Lines{1, 1}, true},
	} {
		d := newDrift(letters("abcd"), letters(edited))
		assert.Equal(t, want.now, d.lines(bc), edited)
		assert.Equal(t, want.altered, d.alters(bc), edited)
	}
}

func TestBlocksFollowEditsThatDoNotParse(t *testing.T) {
	const src = "// Package p.\npackage p\n\nfunc A() {}\n\nfunc B() {}\n"
	headers := func(d *Document) map[string]int {
		lines := map[string]int{}
		for _, b := range d.Blocks() {
			lines[b.Key] = b.Header
		}
		return lines
	}
	d := &Document{Text: textOf(src), real: "p.go"}
	assert.Equal(t, map[string]int{"A": 3, "B": 5}, headers(d))
	assert.Equal(t, 1, d.PackageLine())

	d = d.edit(textOf(strings.Replace(src, "func B", "func (\n\nfunc B", 1)))
	assert.Equal(t, map[string]int{"A": 3, "B": 7}, headers(d))

	d = d.edit(textOf(strings.Replace(src, "func B", "func C() {}\n\nfunc B", 1)))
	assert.Equal(t, map[string]int{"A": 3, "C": 5, "B": 7}, headers(d))
}
