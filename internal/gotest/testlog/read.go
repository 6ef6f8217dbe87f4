package testlog

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
)

// maxOpen bounds the packages and the CI jobs that a log may have under way at once.
const maxOpen = 1000

// ErrNotALog is returned for input that holds no test results.
var ErrNotALog = errors.New("no Go test results in it; make a log with: go test -json ./... > tests.json")

// A Summary says what Read made of a log.
type Summary struct {
	Packages     int // runs of a package
	Tests        int // runs of a test or subtest
	SkippedLines int // lines that are no part of a test log
}

// Read streams a log and calls each with every package's run, as it ends. The
// runs that a cut-off log leaves open come last, as Unfinished. An error from
// each stops the reading, and is returned as it is.
//
// The format is told line by line, since a CI job's log may hold several.
func Read(r io.Reader, each func(PackageRun) error) (Summary, error) {
	log := &logReader{
		lines: newLineReader(r), each: each, texts: map[string]*textReader{}, commands: map[string]*commandLog{},
	}
	log.events = newJSONReader(log.emit, &log.held)
	err := log.readAll()
	if log.summary.Packages == 0 && err == nil {
		err = ErrNotALog
	} else if log.summary.Packages == 0 && errors.Is(err, errLongLine) {
		err = fmt.Errorf("line %d is longer than %d MB, and there are %w", log.lines.number, MaxLine>>20, ErrNotALog)
	}
	return log.summary, err
}

// A logReader hands each line to the reader of its format.
type logReader struct {
	lines    *lineReader
	events   *jsonReader
	texts    map[string]*textReader // by job
	commands map[string]*commandLog // by job
	held     memory
	each     func(PackageRun) error
	summary  Summary
}

func (r *logReader) emit(run PackageRun) error {
	if run.Format == Text || run.Start.IsZero() {
		r.commands[run.Job] = r.commands[run.Job].distinguish(&run)
	}
	r.summary.Packages++
	r.summary.Tests += len(run.Tests)
	return r.each(run)
}

func (r *logReader) readAll() error {
	for r.lines.next() {
		understood, err := r.readLine(r.lines.line)
		if err != nil {
			return err
		}
		if !understood && len(bytes.TrimSpace(r.lines.text)) > 0 {
			r.summary.SkippedLines++
		}
		if len(r.texts) > maxOpen || len(r.events.open) > maxOpen {
			return fmt.Errorf("at line %d, over %d packages or jobs are under way at once; split the log",
				r.lines.number, maxOpen)
		}
	}
	if err := r.lines.err(); err != nil {
		return err
	}
	for _, job := range slices.Sorted(maps.Keys(r.texts)) {
		if err := r.texts[job].close(); err != nil {
			return err
		}
	}
	return r.events.close()
}

func (r *logReader) readLine(l line) (understood bool, err error) {
	text := r.texts[l.job]
	if text == nil {
		text = newTextReader(l.job, r.emit, &r.held)
		r.texts[l.job] = text
	}
	// While a test runs in a text log, events and XML are more likely its output.
	inTest := text.run.running > 0
	if start := eventStart(l.text); start == 0 || start > 0 && !inTest {
		if understood, err := r.events.line(l.job, l.text[start:]); understood || !inTest {
			return understood, err
		}
	}
	if start := junitStart(l.text); start >= 0 && !inTest {
		return true, readJUnit(r.lines, start, r.emit, &r.held)
	}
	understood, err = text.line(l)
	return understood || bytes.HasPrefix(l.text, []byte("<?xml ")), err
}

// A commandLog is the part of a log that one go test wrote.
type commandLog struct {
	digest   string // of its latest run
	packages map[string]bool
}

// distinguish mixes the runs before it into the digest of a run that has no
// start time: a quick package prints the same on many days, but a whole go test
// seldom does. A package that comes again starts another command, so logs that
// are joined keep their digests. It returns the run's command.
func (c *commandLog) distinguish(run *PackageRun) *commandLog {
	const mostPackages = 1 << 16
	if c == nil || c.packages[run.Package] || len(c.packages) >= mostPackages {
		c = &commandLog{packages: map[string]bool{}}
	}
	run.Digest = fmt.Sprintf("%.16x", sha256.Sum256([]byte(c.digest+run.Digest)))
	c.digest, c.packages[run.Package] = run.Digest, true
	return c
}
