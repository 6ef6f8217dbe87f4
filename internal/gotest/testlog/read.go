package testlog

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"slices"
)

// maxOpen bounds the packages and the CI jobs that a log may have under way at once.
const maxOpen = 1000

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
	log := &logReader{lines: newLineReader(r), each: each, jobs: map[string]*jobReader{}}
	log.events = newJSONReader(log.emit, &log.held)
	err := log.readAll()
	if log.summary.Packages == 0 && err == nil {
		err = log.unread.refusal()
	}
	return log.summary, err
}

// A logReader hands each line to the reader of its format.
type logReader struct {
	lines   *lineReader
	events  *jsonReader
	jobs    map[string]*jobReader
	held    memory
	each    func(PackageRun) error
	summary Summary
	unread  unreadFormat
}

// A jobReader follows the text of one CI job.
type jobReader struct {
	richgo    richgoReader
	gotestsum *gotestsumReader
	text      *textReader
	command   *commandLog
}

func (r *logReader) job(name string) *jobReader {
	if r.jobs[name] == nil {
		gotestsum := newGotestsumReader(name, r.emit, &r.held)
		gotestsum.text = newTextReader(name, gotestsum.add, &r.held)
		r.jobs[name] = &jobReader{gotestsum: gotestsum, text: gotestsum.text}
	}
	return r.jobs[name]
}

// inTest reports whether a line that comes now is most likely a test's output, whatever it looks like.
func (j *jobReader) inTest() bool { return j.text.run.running > 0 || j.gotestsum.output != nil }

// isCrowded reports whether too many packages are under way. A nil job has none.
func (j *jobReader) isCrowded() bool { return j != nil && len(j.gotestsum.open) > maxOpen }

func (r *logReader) emit(run PackageRun) error {
	job := r.job(run.Job)
	if run.Format.isText() || run.Start.IsZero() {
		job.command = job.command.distinguish(&run)
	}
	job.gotestsum.noteEmitted(run)
	r.summary.Packages++
	r.summary.Tests += len(run.Tests)
	return r.each(run)
}

func (r *logReader) readAll() error {
	for r.lines.next() {
		understood, err := r.readLine()
		if err != nil {
			return err
		}
		if !understood && len(bytes.TrimSpace(r.lines.text)) > 0 {
			r.summary.SkippedLines++
		}
		if r.summary.Packages == 0 {
			r.unread.look(r.lines.text)
		}
		if len(r.jobs) > maxOpen || len(r.events.open) > maxOpen || r.jobs[r.lines.job].isCrowded() {
			return fmt.Errorf("at line %d, over %d packages or jobs are under way at once; split the log",
				r.lines.number, maxOpen)
		}
	}
	if err := r.lines.err(); err != nil {
		return err
	}
	for _, job := range slices.Sorted(maps.Keys(r.jobs)) {
		if err := r.jobs[job].gotestsum.close(); err != nil {
			return err
		}
	}
	return r.events.close()
}

func (r *logReader) readLine() (understood bool, err error) {
	if r.lines.foreign || !r.job(r.lines.job).inTest() {
		r.lines.findMargin()
	}
	if r.lines.foreign {
		return false, nil
	}
	l := r.lines.line
	job := r.job(l.job)
	inTest := job.inTest()
	if start := eventStart(l.text); start == 0 || start > 0 && !inTest {
		if understood, err := r.events.line(l.job, l.text[start:], inTest); understood || !inTest {
			return understood, err
		}
	}
	if start := junitStart(l.text); start >= 0 && !inTest {
		return true, readJUnit(r.lines, start, r.emit, &r.held)
	}
	if start := ginkgoReportStart(l.text); start >= 0 && !inTest {
		return true, readGinkgoReport(r.lines, start, r.emit, &r.held)
	}
	l.text = job.richgo.undo(l.text)
	if understood, err = job.gotestsum.line(l); understood {
		return true, err
	}
	understood, err = job.text.line(l)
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
