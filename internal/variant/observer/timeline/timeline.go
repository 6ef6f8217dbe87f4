// Package timeline is compiled into the user's traced test binaries, never into ours. It tells
// when each unit last ran before a test first failed. That sets the failing row of a table apart
// from the rows that passed, with no need for subtests. It can also tell what the calls of that row returned.
//
// It is built in the user's module, and so keeps to the oldest Go.
package timeline

import (
	"bytes"
	"fmt"
	"os"
	"sync"

	"testsearch/internal/variant/protocol"
)

// A Tally is what is known of one unit.
type Tally struct {
	last       uint64 // the time at which it ran
	statements uint32 // of the test, in which it ran
}

// A Followed test is a *testing.T.
type Followed interface {
	Failed() bool
	Cleanup(func())
}

type tallies struct {
	scope string
	first int
	units []Tally
}

// A turn is the current one of a loop.
type turn struct {
	loop, number int
	start        uint64
}

var (
	now       uint64 // counts the units that ran
	statement uint64 // when the test's current one started; 0 unless a test is being followed

	mu      sync.Mutex
	test    Followed
	turns   []turn          // outermost first
	turnsOf = map[int]int{} // counts them, by loop
	linked  []tallies
	logName = os.Getenv(protocol.TimelineVariable)
	_       = os.Unsetenv(protocol.TimelineVariable)
)

// Link is called for each package, with the tallies of its sites from first on.
func Link(scope string, first int, units []Tally) bool {
	linked = append(linked, tallies{scope, first, units})
	return true
}

// Note is called before each unit. It takes no lock, so goroutines can blur the order.
func (t *Tally) Note() {
	if statement != 0 {
		if t.last < statement {
			t.statements++
		}
		now++
		t.last = now
	}
}

// Follow is called as a top-level test starts.
func Follow(t Followed) {
	mu.Lock()
	defer mu.Unlock()
	if logName == "" || test != nil {
		return
	}
	test, statement = t, now+1
	t.Cleanup(func() { // It runs after a panic too.
		mu.Lock()
		defer mu.Unlock()
		stop()
	})
}

// Statement is called before each statement of a test.
func Statement() {
	mu.Lock()
	defer mu.Unlock()
	advance()
}

// Turn is called as each turn of a loop in a test starts.
func Turn(loop int) {
	mu.Lock()
	defer mu.Unlock()
	if advance() {
		leave(loop)
		turnsOf[loop]++
		turns = append(turns, turn{loop, turnsOf[loop], statement})
	}
}

// Leave is called after such a loop.
func Leave(loop int) {
	mu.Lock()
	defer mu.Unlock()
	if advance() {
		leave(loop)
	}
}

func leave(loop int) {
	for i, t := range turns {
		if t.loop == loop {
			turns = turns[:i]
			break
		}
	}
}

// advance reports whether the test has not failed so far.
func advance() bool {
	if statement != 0 && test.Failed() {
		stop()
	} else if statement != 0 {
		statement = now + 1
	}
	return statement != 0
}

func stop() {
	if statement == 0 {
		return
	}
	var log bytes.Buffer
	writeCalls(&log)
	statement = 0
	for _, t := range turns {
		fmt.Fprintln(&log, "turn", t.loop, t.number, t.start)
	}
	for _, p := range linked {
		for i, unit := range p.units {
			if unit.last != 0 {
				fmt.Fprintf(&log, "unit %x %d %d %d\n", p.scope, p.first+i, unit.last, unit.statements)
			}
		}
	}
	if f, err := os.OpenFile(logName, os.O_WRONLY, 0); err == nil {
		_, _ = f.Write(log.Bytes()) // Without it, the run only tells less.
		_ = f.Close()
	}
}
