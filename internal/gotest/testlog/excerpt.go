package testlog

import (
	"fmt"
	"strings"
)

// excerptEnd is how many bytes an Excerpt keeps at each end.
const excerptEnd = 16 << 10

// An Excerpt keeps the start and the end of output of any length: that is where
// the first error and a crash are. The zero value is empty.
type Excerpt struct {
	head, tail []byte
	total      int64
}

// Write never fails.
func (e *Excerpt) Write(p []byte) (int, error) {
	e.total += int64(len(p))
	n := min(len(p), excerptEnd-len(e.head))
	e.head = append(e.head, p[:n]...)
	e.tail = append(e.tail, p[max(n, len(p)-excerptEnd):]...)
	if len(e.tail) > 2*excerptEnd {
		e.tail = append(e.tail[:0], e.tail[len(e.tail)-excerptEnd:]...)
	}
	return len(p), nil
}

// String returns the output as valid UTF-8, and says how much was left out.
func (e *Excerpt) String() string {
	tail := e.tail[max(0, len(e.tail)-excerptEnd):]
	gap := ""
	if omitted := e.total - int64(len(e.head)+len(tail)); omitted > 0 {
		gap = fmt.Sprintf("\n... %d bytes left out ...\n", omitted)
	}
	return strings.ToValidUTF8(string(e.head)+gap+string(tail), "\uFFFD")
}

func (e *Excerpt) size() int64 { return min(e.total, 2*excerptEnd) }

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
