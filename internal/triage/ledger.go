package triage

import (
	"fmt"
	"slices"
	"sync"
	"time"
)

// A ledger counts the work of a triage, keeps its warnings, and passes on its
// progress. Goroutines may share it.
type ledger struct {
	progress func(Progress) // may be nil

	mu           sync.Mutex
	runs, builds int
	testTime     time.Duration
	warnings     []string
}

func (l *ledger) report(p Progress) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.progress != nil {
		l.progress(p)
	}
}

func (l *ledger) warn(format string, args ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if warning := fmt.Sprintf(format, args...); !slices.Contains(l.warnings, warning) {
		l.warnings = append(l.warnings, warning)
	}
}

func (l *ledger) countRun(took time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.runs, l.testTime = l.runs+1, l.testTime+took
}

// spent returns the time of the runs so far.
func (l *ledger) spent() time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.testTime
}
