package harness

import (
	"strings"
	"testing"
	"time"

	"testsearch/internal/variant/observer"
	"testsearch/internal/variant/protocol"
)

// A parent is the top-level test whose subtests are being marked.
type parent struct {
	name   string
	start  time.Time
	marked int
	inPart bool
}

// These have no lock, which would hide the user's races. Where tests overlap, their parts are not used.
var (
	current = new(parent)
	inSpec  bool
)

// A mark costs more than a quick row of a table, and so many such rows are not worth telling apart.
const manyRows, quickRow = 16, time.Millisecond

// Part is called with the parameter of what may be a subtest, or the receiver of what may be a suite's method.
//
//go:norace
func Part(subject interface{}) { //nolint:modernize // for the oldest Go
	t, _ := subject.(*testing.T)
	suite, isMethod := subject.(interface{ T() *testing.T })
	if isMethod {
		t = suite.T()
	}
	if t == nil || strings.Count(t.Name(), "/") != 1 {
		return
	}
	p := current
	if top := t.Name()[:strings.IndexByte(t.Name(), '/')]; p.name != top {
		p = &parent{name: top, start: time.Now()}
		current = p
	}
	if p.inPart || !isMethod && p.marked >= manyRows && time.Since(p.start) < time.Duration(p.marked)*quickRow {
		p.inPart = true // For good, if it was not so already.
		return
	}
	p.inPart = true
	p.marked++
	observer.Mark(protocol.Enter, t.Name())
	t.Cleanup(p.leave)
}

//go:norace
func (p *parent) leave() {
	observer.Mark(protocol.Leave, "")
	p.inPart = false
}

// EnterSpec names a spec as Ginkgo's output does. A package and its external tests may both call it.
//
//go:norace
func EnterSpec(containers []string, text string, labels []string, ordered bool) {
	if inSpec {
		return
	}
	inSpec = true
	name := strings.Join(append(append([]string(nil), containers...), text), " ")
	if len(labels) > 0 {
		name += " [" + strings.Join(labels, ", ") + "]"
	}
	kind := byte(protocol.Spec)
	if ordered {
		kind = protocol.OrderedSpec
	}
	observer.Mark(kind, strings.Replace(name, "\x00", "\x01", -1)) //nolint:gocritic,staticcheck // for the oldest Go
}

// LeaveSpec ends the spec that has been entered, if any.
//
//go:norace
func LeaveSpec() {
	if inSpec {
		inSpec = false
		observer.Mark(protocol.Leave, "")
	}
}
