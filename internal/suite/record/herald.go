package record

import (
	"time"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
)

// A Listener hears of failures as they happen.
type Listener interface {
	// Failed is called at most twice for a test. Unless it is sure, the test ran in
	// other company than go test gives it, and Failed or Cleared follows.
	Failed(test gotest.TestResult, sure bool)
	// Cleared takes a failure back.
	Cleared(test testid.ID, why string)
	Problem(gotest.Problem)
}

// grace is how long a failure that is not sure is held back. Most are settled by then.
const grace = 500 * time.Millisecond

// A herald tells a Listener of each test's failure once.
type herald struct {
	listener Listener // may be nil
	tell     func(func())
	news     map[testid.ID]news
	parts    map[testid.ID][]testid.ID // that have failed, by their suite
}

type news int

const (
	noNews news = iota
	heldBack
	toldUnsure
	toldSure
	toldCrash
)

// failed tells of each spec or method of a suite, and of only the first other subtest.
func (h *herald) failed(test gotest.TestResult, sure bool) {
	id := test.Top()
	if part := testid.Of(test.Package, testid.PartOf(test.Name)); testid.IsOfFramework(part.Name) {
		id = part
		h.tell(func() { h.parts[test.Top()] = append(h.parts[test.Top()], part) })
	} else if h.failedParts(test, sure) {
		return
	}
	advance := func(from func(news) bool, to news) {
		h.tell(func() {
			if h.listener != nil && from(h.news[id]) {
				if h.news[id] = to; to != heldBack {
					h.listener.Failed(test, sure)
				}
			}
		})
	}
	switch {
	case sure && test.Status != testlog.Fail: // It may have printed a complaint before it crashed.
		advance(func(n news) bool { return n < toldCrash }, toldCrash)
	case sure:
		advance(func(n news) bool { return n < toldSure }, toldSure)
	default:
		advance(func(n news) bool { return n == noNews }, heldBack)
		time.AfterFunc(grace, func() { advance(func(n news) bool { return n == heldBack }, toldUnsure) })
	}
}

// failedParts reports whether a suite's failure is that of its parts, of which it then tells.
func (h *herald) failedParts(suite gotest.TestResult, sure bool) (found bool) {
	for _, part := range suite.Parts {
		if part.Failed() && testid.IsOfFramework(part.Name) {
			h.failed(part, sure)
			found = true
		} else if part.Status == testlog.Pass {
			h.cleared(part.ID, "it passes with the rest of its suite")
		}
	}
	h.tell(func() { found = found || suite.Parts == nil && len(h.parts[suite.ID]) > 0 })
	return found
}

func (h *herald) cleared(test testid.ID, why string) {
	h.tell(func() {
		for _, id := range append(h.parts[test], test) {
			if h.news[id] > heldBack && h.listener != nil {
				h.listener.Cleared(id, why)
			}
			delete(h.news, id)
		}
		delete(h.parts, test)
	})
}

// dismiss drops what is held back.
func (h *herald) dismiss() { h.tell(func() { h.listener = nil }) }
