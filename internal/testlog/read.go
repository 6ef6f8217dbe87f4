package testlog

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"testsearch/internal/textenc"
)

// MaxLine is the length in bytes of the longest line that Read accepts.
const MaxLine = 16 << 20

// ErrNotALog is returned for input that holds no test results.
var ErrNotALog = errors.New("no test results in it; make a log with: go test -json ./... > tests.json")

// A Summary says what Read made of a log.
type Summary struct {
	Packages     int // runs of a package
	Tests        int // runs of a test or subtest
	SkippedLines int // lines that are no part of a test log
}

// Read streams a log and calls each with every package's run, as it ends. The
// runs that a cut-off log leaves open come last, as Unfinished. An error from
// each stops the reading, and is returned as it is.
func Read(r io.Reader, each func(PackageRun) error) (Summary, error) {
	var summary Summary
	events := newJSONReader(func(run PackageRun) error {
		summary.Packages++
		summary.Tests += len(run.Tests)
		return each(run)
	})
	lines := bufio.NewScanner(textenc.NewReader(r))
	lines.Buffer(make([]byte, 64<<10), MaxLine)
	number := 1
	for ; lines.Scan(); number++ {
		understood, err := events.line(lines.Bytes())
		if err != nil {
			return summary, err
		}
		if !understood {
			summary.SkippedLines++
		}
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return summary, fmt.Errorf("line %d is longer than %d MB, which no test log's is; check that this is the right file", number, MaxLine>>20)
	} else if err != nil {
		return summary, err
	}
	if err := events.close(); err != nil {
		return summary, err
	}
	if summary.Packages == 0 {
		return summary, ErrNotALog
	}
	return summary, nil
}
