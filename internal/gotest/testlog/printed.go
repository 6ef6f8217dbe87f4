package testlog

import (
	"strings"
	"time"
)

// A Printed is one line of a test binary's output, or a piece of a very long one.
type Printed struct {
	At   time.Time
	Test string // that it belongs to; empty for the package
	// Action is what a line of the testing package's own means, in the words of
	// go test -json, such as "run" or "fail". It is empty for any other line.
	Action  string
	Elapsed time.Duration // as a result reports it
	Text    string
}

// TextOf joins lines.
func TextOf(lines []Printed) string {
	var text strings.Builder
	for _, line := range lines {
		text.WriteString(line.Text)
	}
	return text.String()
}

// NotRunPrefix starts the output of a test that a log of ours lists as skipped, though it was
// never started. Readers drop such a test, even from a log that another tool has converted.
const NotRunPrefix = "testsearch did not run it:"

// RecordingProperty is the JUnit property that holds [PackageRun.Recording].
const RecordingProperty = "testsearch.recording"
