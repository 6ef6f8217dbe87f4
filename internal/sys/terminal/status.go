package terminal

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// A StatusLine is a line of progress that rewrites itself. It shows only on a
// terminal, so logs stay clean.
type StatusLine struct {
	w     io.Writer
	width int // 0 if w is no terminal
	shown int // characters now on the line
}

// NewStatus returns the status line of w.
func NewStatus(w io.Writer) *StatusLine { return &StatusLine{w: w, width: width(w)} }

// Set replaces the line, cutting it to the terminal's width.
func (s *StatusLine) Set(text string) {
	if s.width == 0 {
		return
	}
	if text = Plain(text); utf8.RuneCountInString(text) >= s.width {
		text = string([]rune(text)[:s.width-1])
	}
	// Spaces wipe the old text on any terminal, with or without escape codes.
	length := utf8.RuneCountInString(text)
	fmt.Fprint(s.w, "\r", text, strings.Repeat(" ", max(0, s.shown-length)), "\r")
	s.shown = length
}

// Clear empties the line, ready for other output.
func (s *StatusLine) Clear() {
	if s.shown > 0 {
		s.Set("")
	}
}
