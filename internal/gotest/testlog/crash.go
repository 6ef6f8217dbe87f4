package testlog

import (
	"regexp"
	"slices"
	"strings"
)

// A crash is what a run's output says of why its process ended early, and so of
// which unfinished tests are to blame.
type crash struct {
	timedOut bool
	stuck    []string // the tests that a timeout listed as running
	// claimed means that a test's own goroutine panicked. The testing package
	// reports that test as failed, so those without a result were only beside it.
	claimed bool
	inStack bool // of the running goroutine
}

var stuckTest = regexp.MustCompile(`^\t\t((?:Test|Example|Fuzz)\S*) \([\dhms.]+s\)\n?$`)

func (d *crash) read(line string) {
	d.timedOut = d.timedOut || strings.HasPrefix(line, "panic: test timed out after ")
	if d.timedOut && len(d.stuck) < maxOpen {
		if match := stuckTest.FindStringSubmatch(line); match != nil {
			d.stuck = append(d.stuck, match[1])
		}
	}
	switch {
	case strings.HasPrefix(line, "goroutine "):
		d.inStack = strings.Contains(line, " [running")
	case strings.TrimSpace(line) == "":
		d.inStack = false
	case d.inStack && strings.HasPrefix(line, "testing.tRunner.func1"):
		d.claimed = true
	}
}

// markInterrupted marks the unfinished tests that did not end the run.
func (d *crash) markInterrupted(run *PackageRun) {
	failed := slices.ContainsFunc(run.Tests, func(t TestRun) bool { return t.Outcome == Fail })
	for i := range run.Tests {
		t := &run.Tests[i]
		switch {
		case t.Outcome != Unfinished:
		case run.Outcome == Pass && run.Format != "": // The log has lost its result.
			t.Interrupted = true
		case run.Format == JUnit && len(d.stuck) > 0: // It does not always say which were waiting.
			t.Interrupted = !slices.ContainsFunc(d.stuck, func(name string) bool { return name == t.Name || strings.HasPrefix(name, t.Name+"/") })
		case d.claimed && failed && !d.timedOut:
			t.Interrupted = true
		}
	}
}
