package workspace

import (
	"bytes"
	"os"
	"slices"
	"strings"
)

var byteOrderMark = []byte("\uFEFF")

// A Text is one version of a file, with every line ending made "\n", so that
// a buffer and the file behind it compare equal. It never changes.
type Text struct {
	crlf bool // whether its lines ended in "\r\n"

	src    []byte
	starts []int // the offset of each line
}

// A Point is a place in a text. Both parts count from 0, and the column counts bytes.
type Point struct{ Line, Column int }

// Lines are the lines from Start up to End, counted from 0.
type Lines struct{ Start, End int }

// Has reports whether a line is among them.
func (l Lines) Has(line int) bool { return l.Start <= line && line < l.End }

// Overlaps reports whether they share a line with others, or lie around where those would be.
func (l Lines) Overlaps(other Lines) bool { return other.Start < l.End && l.Start < other.End }

// NewText returns the text of src, which the caller must not change afterwards.
func NewText(src []byte) *Text {
	t := &Text{crlf: bytes.Contains(src, []byte("\r\n")), src: src}
	if bytes.IndexByte(src, '\r') >= 0 {
		t.src = bytes.ReplaceAll(bytes.ReplaceAll(src, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	t.starts = make([]int, 0, bytes.Count(t.src, []byte("\n"))+1)
	for offset := 0; ; {
		t.starts = append(t.starts, offset)
		length := bytes.IndexByte(t.src[offset:], '\n')
		if length < 0 {
			return t
		}
		offset += length + 1
	}
}

// readText returns a file as an editor would show it. One that cannot be read is empty.
func readText(path string) *Text {
	src, _ := os.ReadFile(path)
	return NewText(bytes.TrimPrefix(src, byteOrderMark))
}

// LineCount counts the lines, with the empty one after a final line break.
func (t *Text) LineCount() int { return len(t.starts) }

// Line returns a line without its ending, or nothing if there is no such line.
func (t *Text) Line(n int) []byte {
	switch {
	case n < 0 || n >= len(t.starts):
		return nil
	case n == len(t.starts)-1:
		return t.src[t.starts[n]:]
	}
	return t.src[t.starts[n] : t.starts[n+1]-1]
}

// Replace returns the text with something else between two points. Points
// past the end of a line, or of the text, mean that end.
func (t *Text) Replace(from, to Point, with string) *Text {
	start := t.offset(from)
	changed := NewText(slices.Concat(t.src[:start], []byte(with), t.src[max(start, t.offset(to)):]))
	changed.crlf = changed.crlf || t.crlf
	return changed
}

func (t *Text) offset(p Point) int {
	if p.Line >= len(t.starts) {
		return len(t.src)
	}
	return t.starts[p.Line] + min(p.Column, len(t.Line(p.Line)))
}

// content leaves out the byte order mark, which some editors keep.
func (t *Text) content() []byte { return bytes.TrimPrefix(t.src, byteOrderMark) }

func (t *Text) equal(other *Text) bool { return bytes.Equal(t.content(), other.content()) }

// withLineEndings gives lines the endings that the text came with.
func (t *Text) withLineEndings(lines string) string {
	lines = strings.ReplaceAll(lines, "\r\n", "\n")
	if t.crlf {
		return strings.ReplaceAll(lines, "\n", "\r\n")
	}
	return lines
}
