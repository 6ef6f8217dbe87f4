package observer

import (
	_ "unsafe" // for go:linkname

	"testsearch/internal/variant/protocol"
)

// A Meter counts and times the calls of one function, which starts with
//
//	defer m.Leave(m.Enter())
//
// It has no lock, which would hide the user's races. So it may miss one of two calls made at the same instant.
type Meter struct {
	name  string
	calls int64 // since the last mark
	// busy is the nanoseconds spent in the function, and logged is what that was at the last mark.
	busy, logged int64
	quickest     int64 // of the calls that have ended since the last mark; zero if none has
}

var meters []*Meter

const (
	// mostTimed bounds the calls that read the clock between two marks, so that a hot function stays quick.
	mostTimed = 1000
	untimed   = -1 << 63
)

// Link is called for each meter, with the full name of its function.
//
//go:norace
func (m *Meter) Link(name string) bool {
	mu.Lock()
	defer mu.Unlock()
	m.name, meters = name, append(meters, m)
	return true
}

// Enter counts a call. It returns the time, and how much of that has passed outside the function.
//
//go:norace
func (m *Meter) Enter() (start, idle int64) {
	if m.calls++; m.calls > mostTimed {
		return untimed, 0
	}
	start = nanotime()
	return start, start - m.busy
}

// Leave ends a call. Of calls that overlap, as recursive ones do, only the longest adds to the time.
//
//go:norace
func (m *Meter) Leave(start, idle int64) {
	if start == untimed {
		return
	}
	now := nanotime()
	if now-idle > m.busy {
		m.busy = now - idle
	}
	if m.quickest == 0 || now-start < m.quickest {
		m.quickest = now - start
	}
}

//go:norace
func (m *Meter) drain() {
	calls, timed, busy, quickest := m.calls, m.calls, m.busy-m.logged, m.quickest
	if m.calls, m.logged, m.quickest = 0, m.busy, 0; calls == 0 {
		return
	}
	if timed > mostTimed {
		timed = mostTimed
	}
	if busy < quickest*timed { // Calls that overlap may wait for each other, but none is quicker than this alone.
		busy = quickest * timed
	}
	add(protocol.Called, m.name+" "+decimal(calls)+" "+decimal(timed)+" "+decimal(busy))
}

// decimal spares us an import of strconv.
func decimal(n int64) string {
	if n <= 0 {
		return "0"
	}
	digits := ""
	for ; n > 0; n /= 10 {
		digits = string(rune('0'+n%10)) + digits
	}
	return digits
}

//go:linkname nanotime runtime.nanotime
func nanotime() int64
