package testlog

import (
	"bytes"
	"fmt"
	"strings"
)

// What an Excerpt keeps: so many bytes at each end, and so many of each of a few
// passages in between.
const (
	excerptEnd   = 16 << 10
	passageSize  = 4 << 10
	mostPassages = 4
)

// An Excerpt keeps the start and the end of output of any length, and the passages
// in between that look most like the complaint. The zero value is empty.
type Excerpt struct {
	head, tail []byte
	total      int64
	passages   []passage
	sources    *sources // may be nil
}

type passage struct {
	start int64
	text  []byte
	sign  sign
}

// Write never fails.
func (e *Excerpt) Write(p []byte) (int, error) {
	n := min(len(p), excerptEnd-len(e.head))
	e.head = append(e.head, p[:n]...)
	if at := e.total; at+int64(len(p)) > excerptEnd-passageSize { // The head may end amid the complaint.
		for line := range bytes.Lines(p) {
			e.keepPassage(line, at)
			at += int64(len(line))
		}
	}
	e.total += int64(len(p))
	e.tail = append(e.tail, p[max(n, len(p)-excerptEnd):]...)
	if len(e.tail) > 2*excerptEnd {
		e.tail = append(e.tail[:0], e.tail[len(e.tail)-excerptEnd:]...)
	}
	return len(p), nil
}

// keepPassage starts a passage at a line that is surer than those before it, or else adds
// the line to the last one. A second value or failure can lie far below the first, so
// lines that are only as sure may start a few more.
func (e *Excerpt) keepPassage(line []byte, at int64) {
	last := &passage{start: -1}
	if len(e.passages) > 0 {
		last = &e.passages[len(e.passages)-1]
	}
	isOpen := last.start >= 0 && len(last.text) < passageSize
	s := signOf(string(line[:min(len(line), 1<<10)]), e.sources)
	if s > last.sign || s >= assertion && !isOpen && len(e.passages) < mostPassages {
		e.passages = append(e.passages, passage{start: at, sign: max(s, last.sign)})
		last, isOpen = &e.passages[len(e.passages)-1], true
	}
	if isOpen {
		last.text = append(last.text, line[:min(len(line), passageSize-len(last.text))]...)
	}
}

// isGap reports whether the line is one with which an Excerpt says what it left out.
func isGap(line string) bool {
	return strings.HasPrefix(line, "... ") && strings.HasSuffix(line, " bytes left out ...\n")
}

// String returns the output as valid UTF-8, and says how much was left out.
func (e *Excerpt) String() string {
	var out strings.Builder
	written := int64(0)
	add := func(start int64, text []byte) {
		if start > written {
			fmt.Fprintf(&out, "\n... %d bytes left out ...\n", start-written)
		}
		if end := start + int64(len(text)); end > written {
			out.Write(text[max(written-start, 0):])
			written = end
		}
	}
	add(0, e.head)
	tail := e.tail[max(0, len(e.tail)-excerptEnd):]
	tailStart := e.total - int64(len(tail))
	for _, p := range e.passages {
		if p.start < tailStart {
			add(p.start, p.text)
		}
	}
	add(tailStart, tail)
	return strings.ToValidUTF8(out.String(), "\uFFFD")
}

func (e *Excerpt) size() int64 { return min(e.total, 2*excerptEnd+int64(len(e.passages))*passageSize) }

// A buildOutput holds what the compiler said of each package, which is printed
// once however many packages it breaks. The zero value is empty.
type buildOutput map[string]*Excerpt

func (b *buildOutput) add(pkg, text string) {
	const most = 256 // Compiler output comes shortly before it is needed.
	if (*b)[pkg] == nil {
		if *b == nil || len(*b) >= most {
			*b = buildOutput{}
		}
		(*b)[pkg] = new(Excerpt)
	}
	_, _ = (*b)[pkg].Write([]byte(text))
}

func (b *buildOutput) of(pkg string) string {
	if output := (*b)[pkg]; output != nil {
		return output.String()
	}
	return ""
}
