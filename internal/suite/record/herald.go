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
}

type news int

const (
	noNews news = iota
	heldBack
	toldUnsure
	toldSure
	toldCrash
)

func (h *herald) failed(test gotest.TestResult, sure bool) {
	advance := func(from func(news) bool, to news) {
		h.tell(func() {
			if id := test.Top(); h.listener != nil && from(h.news[id]) {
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

func (h *herald) cleared(test testid.ID, why string) {
	h.tell(func() {
		if h.news[test] > heldBack {
			h.listener.Cleared(test, why)
		}
		delete(h.news, test)
	})
}

// dismiss drops what is held back.
func (h *herald) dismiss() { h.tell(func() { h.listener = nil }) }
