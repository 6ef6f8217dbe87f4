package timeline

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"sync/atomic"

	"testsearch/internal/variant/protocol"
)

// mostCalls are described of each function. The rest are only counted.
const mostCalls = 24

// A Frame is a call that is being described, or has been.
type Frame struct {
	function   int
	start, end int // its index, and the one after those of the calls inside it
	arguments  []argument
	entered    map[int]int // how often each function had been, at first; and in the end, how often it was inside

	asked, outcome string // the outcome is empty if it is too much for a person to judge
	partial        bool   // something that it was given, or changed, does not show
}

var (
	entered    = map[int]int{}
	described  = map[int]int{}
	calls      []*Frame
	describing int32 // A String method may be among the functions.

	row = readRow(os.Getenv(protocol.RowVariable))
	_   = os.Unsetenv(protocol.RowVariable)
)

// readRow returns the turn that counts of each of some loops.
func readRow(text string) map[int]int {
	numbers := map[int]int{}
	for _, field := range strings.Fields(text) {
		var loop, number int
		if _, err := fmt.Sscanf(field, "%d:%d", &loop, &number); err == nil {
			numbers[loop] = number
		}
	}
	return numbers
}

func isInRow() bool {
	for _, t := range turns {
		if number, ok := row[t.loop]; ok && number != t.number {
			return false
		}
	}
	return statement != 0
}

// Count is called as a function starts whose values are not wanted.
func Count(function int) { begin(function, false) }

func begin(function int, wanted bool) *Frame {
	mu.Lock()
	defer mu.Unlock()
	if atomic.LoadInt32(&describing) > 0 || !isInRow() {
		return nil
	}
	var c *Frame
	if wanted && described[function] < mostCalls {
		c = &Frame{function: function, start: len(calls), entered: make(map[int]int, len(entered))}
		for other, times := range entered {
			c.entered[other] = times
		}
		described[function]++
		calls = append(calls, c)
	}
	entered[function]++
	return c
}

// Enter is called as any other starts. Names has the function's name, and then one for each
// of the values. If that of the function starts with a dot, the first value is its receiver.
func Enter(function int, names string, values ...interface{}) *Frame {
	c := begin(function, true)
	if c == nil {
		return nil
	}
	atomic.AddInt32(&describing, 1)
	defer atomic.AddInt32(&describing, -1)
	words := strings.Fields(names)
	var shown []string
	for i, value := range values {
		a := newArgument(words[i+1], value)
		c.arguments, shown = append(c.arguments, a), append(shown, a.shown)
		c.partial = c.partial || a.partial
	}
	name := words[0]
	if name[0] == '.' {
		name, shown = shown[0]+name, shown[1:]
	}
	c.asked = name + "(" + strings.Join(shown, ", ") + ")"
	return c
}

// Leave is deferred, with a pointer to each result.
func (c *Frame) Leave(results ...interface{}) {
	if c == nil {
		return
	}
	atomic.AddInt32(&describing, 1)
	outcome := "panicked"
	if !isPanicking() {
		outcome = describeOutcome(results, c.arguments)
	}
	atomic.AddInt32(&describing, -1)

	mu.Lock()
	defer mu.Unlock()
	c.outcome, c.end, c.arguments = outcome, len(calls), nil
	for function, times := range entered {
		c.entered[function] = times - c.entered[function]
	}
}

// isPanicking reports whether it was a panic that called Leave, and not a return.
func isPanicking() bool {
	var callers [3]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers[:])])
	frame, _ := frames.Next()
	return frame.Function == "runtime.gopanic"
}

// writeCalls starts with one that stands for the whole row.
func writeCalls(log io.Writer) {
	if len(entered) == 0 || !isInRow() {
		return
	}
	whole := &Frame{start: -1, end: len(calls), entered: entered, outcome: "failed"}
	for _, c := range append([]*Frame{whole}, calls...) {
		if c.outcome == "" {
			continue
		}
		fmt.Fprintf(log, "call %d %d %d %t %q %q\n", c.function, c.start, c.end, c.partial, c.asked, c.outcome)
		for function, times := range c.entered {
			if times > 0 {
				fmt.Fprintln(log, "ran", function, times)
			}
		}
	}
}
