package lab

import (
	"slices"
	"sync"
	"time"
)

// SlowRun is the time from which a run is too dear to repeat for what an earlier one has shown.
const SlowRun = time.Second

// An EarlierRun is a run, with the code that it ran.
type EarlierRun struct {
	Code Code
	Trial
}

// A journal keeps each package's runs from its first slow one on, whichever stage made them.
type journal struct {
	mu      sync.Mutex
	entries map[string][]EarlierRun
}

func (j *journal) add(pkg string, e EarlierRun) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.entries == nil {
		j.entries = map[string][]EarlierRun{}
	}
	if e.Elapsed >= SlowRun || j.entries[pkg] != nil {
		j.entries[pkg] = append(j.entries[pkg], e)
	}
}

// Journal returns a package's runs from its first slow one on.
func (h *Harness) Journal(pkg string) []EarlierRun {
	h.journal.mu.Lock()
	defer h.journal.mu.Unlock()
	return slices.Clip(h.journal.entries[pkg])
}
