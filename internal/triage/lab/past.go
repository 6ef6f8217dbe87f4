package lab

import (
	"context"
	"sync"
	"time"

	"testsearch/internal/gotest/testid"
)

// A Record is what the history says of one test. The zero value says nothing.
type Record struct {
	Usual  time.Duration // less its package's start-up
	Passes int           // among its latest runs
	Flaky  bool          // it has passed after it failed
}

// IsSteady reports whether the test has passed often, and has never come and gone.
func (r Record) IsSteady() bool {
	const enough = 5
	return r.Passes >= enough && !r.Flaky
}

// Records are those of a package's tests by name, with its Startup and its Whole.
type Records map[string]Record

// Usual returns how long a process of just one test has taken, or zero if that is not known.
func (r Records) Usual(test string) time.Duration {
	if r[test].Usual == 0 {
		return 0
	}
	return r[test].Usual + r[testid.Startup].Usual
}

// longest is the greatest Usual.
func (r Records) longest() (longest time.Duration) {
	for test := range r {
		longest = max(longest, r.Usual(test))
	}
	return longest
}

// Past returns what the history says of a package's tests.
func (h *Harness) Past(ctx context.Context, pkg string) Records {
	if h.History == nil {
		return nil
	}
	load, _ := h.records.LoadOrStore(pkg, sync.OnceValue(func() Records { return h.History(ctx, pkg) }))
	return load.(func() Records)()
}
