// Package testlog turns the logs of past test runs into results. It reads
// go test -json, go test's text with or without -v, gotestsum's, JUnit XML, and Ginkgo's reports.
//
// A reader of one format recognises events and hands them to a [Recorder],
// which knows what they mean: which test is whose parent, how long each took,
// and what a test that never ended amounts to. Logs are streamed, a package at a
// time, and only the output of what went wrong is kept.
package testlog

import (
	"strings"
	"time"

	"testsearch/internal/gotest/testid"
)

// A Format is a kind of log.
type Format string

// The formats.
const (
	JSON  Format = "json"
	Text  Format = "text"
	JUnit Format = "junit"
	// Gotestsum is what that program prints to the console.
	Gotestsum Format = "gotestsum"
)

// ShortensPackages reports whether a package's name may be only the end of its import path.
func (f Format) ShortensPackages() bool { return f == JUnit || f == Gotestsum }

// isText reports whether a run has no time of day but the CI's stamp, which another copy may lack.
func (f Format) isText() bool { return f == Text || f == Gotestsum }

// A PackageRun is one run of one package's test binary.
type PackageRun struct {
	// Package is the import path. Some formats shorten it, and Bazel gives a
	// folder: "./a". It is empty if no go command named it.
	Package string
	Outcome Outcome
	Format  Format // empty for a run that was not read from a log
	Job     string // the CI job, in a log of several
	// Recording is the ID of the run of testsearch that wrote the log, if one did.
	Recording string
	// Brief marks text without -v, which names only the tests that failed.
	Brief bool
	// Cached marks a replay by the go command, whose times are not new samples.
	Cached bool
	// Covered means that the log shows coverage to have been on.
	Covered bool
	// BuildFailed means that no test ran; Output has the compiler's or vet's words.
	BuildFailed bool
	// TimedOut means that the run was ended by its time limit.
	TimedOut bool
	// Conditions are those that the output shows, but for Count: see FailingRounds.
	Conditions Conditions

	// Completed means that the testing package got to its closing PASS or FAIL.
	// Like ExitCode, which is -1 after a signal, it is known only for our own runs.
	Completed bool
	ExitCode  int

	Start    time.Time     // zero if the log does not say
	Elapsed  time.Duration // the whole process
	Overhead time.Duration // outside any test: start-up, init and TestMain; zero if unknown

	// Digest is the same for the same run, however its log was saved.
	Digest string
	// Output is an excerpt of what belongs to no test; empty if the run passed.
	Output string
	// Tests holds tests and subtests in the order in which they started. A name
	// occurs once for each time that it ran.
	Tests []TestRun
	// FailedBenchmarks are those of a log. Our own runs have their benchmarks in Tests.
	FailedBenchmarks []TestRun
	// Omitted counts the top-level tests that a run of enormous size left out.
	Omitted int
}

// A TestRun is one run of a test or subtest.
type TestRun struct {
	Name    string // in full, as go test prints it
	Parent  string // empty for a top-level test; a slash in Name need not mean nesting
	Outcome Outcome
	// Interrupted marks an unfinished test that was only waiting for its turn, or
	// ran beside one that panicked.
	Interrupted bool

	// Wall is the time from start to end, subtests included and pauses left out.
	// It is a lower bound for an unfinished test. Zero means less than half of
	// Resolution, never free.
	Wall       time.Duration
	Resolution time.Duration
	// Reported is what the testing package printed, which leaves out the test's
	// direct parallel subtests.
	Reported time.Duration

	// Output is an excerpt of what a failed or unfinished test printed.
	Output string
}

// Failed reports whether the test failed, or was running when the process died.
func (t TestRun) Failed() bool {
	return t.Outcome == Fail || t.Outcome == Unfinished && !t.Interrupted
}

// CouldHold reports whether the run lasted long enough for one of its tests. If
// not, the result is only something that a test printed, or is from a cache.
func (run *PackageRun) CouldHold(t TestRun) bool {
	return run.Elapsed == 0 || t.Reported <= run.Elapsed+reportedResolution
}

// parentByName returns the longest of the known names that name lies below, or "".
func parentByName[T any](name string, known map[string]*T) string {
	if suite := testid.SuiteOf(name); suite != name && known[suite] != nil {
		return suite
	}
	for i := strings.LastIndexByte(name, '/'); i > 0; i = strings.LastIndexByte(name[:i], '/') {
		if known[name[:i]] != nil {
			return name[:i]
		}
	}
	return ""
}
