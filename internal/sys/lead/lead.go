// Package lead lets one urgent task go before the many routine ones that share the processors with it.
package lead

import "sync"

// A Lead is followed at most once. The zero value is ready for use.
type Lead struct {
	mu       sync.Mutex
	followed bool
}

// Follow runs the task, unless an earlier one has reported that it took the lead.
func (l *Lead) Follow(task func() (taken bool)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.followed = l.followed || task()
}

// GiveWay returns once no task is running.
func (l *Lead) GiveWay() { l.Follow(func() bool { return false }) }
