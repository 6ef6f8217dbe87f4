package testlog

import (
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/gotest/testid"
)

// A crash is what a run's output says of why its process ended early, and so of
// which unfinished tests are to blame.
type crash struct {
	panicked bool
	timedOut bool
	stuck    []string // the tests that a timeout listed as running
	// testPanicked means that a test's own goroutine panicked. The testing package
	// reports that test as failed, so those without a result were only beside it.
	testPanicked bool
	inStack      bool // of the running goroutine
}

var stuckTest = regexp.MustCompile(`^\s+(\S+) \([\dhms.]+s\)\s*$`)

func (c *crash) read(line string) {
	c.panicked = c.panicked || strings.HasPrefix(line, "panic: ")
	c.timedOut = c.timedOut || strings.HasPrefix(line, "panic: test timed out after ")
	if c.timedOut && len(c.stuck) < maxOpen {
		if match := stuckTest.FindStringSubmatch(line); match != nil && testid.IsValid(match[1]) {
			c.stuck = append(c.stuck, match[1])
		}
	}
	switch {
	case strings.HasPrefix(line, "goroutine "):
		c.inStack = strings.Contains(line, " [running")
	case strings.TrimSpace(line) == "":
		c.inStack = false
	case c.inStack && strings.HasPrefix(line, "testing.tRunner.func1"):
		c.testPanicked = true
	}
}

// markInterrupted marks the unfinished tests that did not end the run.
func (c *crash) markInterrupted(run *PackageRun) {
	failed := slices.ContainsFunc(run.Tests, func(t TestRun) bool { return t.Outcome == Fail })
	for i := range run.Tests {
		t := &run.Tests[i]
		switch {
		case t.Outcome != Unfinished:
		case run.Outcome == Pass && run.Format != "": // The log has lost its result.
			t.Interrupted = true
		case (run.Format == JUnit || run.Format == Gotestsum) && len(c.stuck) > 0: // They do not say which were waiting.
			isOrIsSubtest := func(name string) bool { return testid.Holds(testid.SuiteOf(t.Name), name) }
			t.Interrupted = !slices.ContainsFunc(c.stuck, isOrIsSubtest)
		case c.testPanicked && failed && !c.timedOut:
			t.Interrupted = true
		}
	}
}

var (
	stackFrame = regexp.MustCompile(`(?m)^(\S.*)\n\t(.+\.go:\d+)`)
	innerCall  = regexp.MustCompile(`^(runtime[./]|testing\.|reflect\.|internal/|panic\()`)
	number     = regexp.MustCompile(`0x[0-9a-f]+|\d+`)
)

// Panic returns what is alike in two panics with one cause: the message less its numbers, and the line
// that raised it. It is empty if no test of the run panicked.
func (r *PackageRun) Panic() string {
	i := slices.IndexFunc(r.Tests, TestRun.Panicked)
	if i < 0 || r.Completed || r.TimedOut {
		return ""
	}
	for _, frame := range stackFrame.FindAllStringSubmatch(r.Tests[i].Output, -1) {
		if !innerCall.MatchString(frame[1]) {
			return number.ReplaceAllString(Gist(r.Tests[i].Output), "") + " " + frame[2]
		}
	}
	return ""
}
