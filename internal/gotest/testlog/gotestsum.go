package testlog

import (
	"bytes"
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"testsearch/internal/gotest/testid"
)

// A gotestsumReader follows what gotestsum prints in one job. Its formats have
// a line for each test, one for each package, go test's own text, or only dots,
// but all of them end in a list of the failures.
//
// That list is the authority: go test's text may lack the tests, or mix those of
// packages that ran at once. So from the first failure on, runs wait for it.
type gotestsumReader struct {
	job  string
	text *textReader // gets the lines that are not ours, and hands its runs to add
	emit func(PackageRun) error
	held *memory

	active  bool                   // gotestsum has begun, and is not done
	open    map[string]*PackageRun // the packages whose own line is yet to come
	waiting []*PackageRun
	size    int64 // of all that is held, in bytes
	list    failureList
	emitted map[string]bool // the packages whose failures did not wait

	output *Excerpt // takes the lines below a heading; nil if there is none
	filed  *string  // where that goes in the end; may be nil
}

func newGotestsumReader(job string, emit func(PackageRun) error, held *memory) *gotestsumReader {
	return &gotestsumReader{job: job, emit: emit, held: held, open: map[string]*PackageRun{}, emitted: map[string]bool{}}
}

const (
	rerunAndTime = `( \(re-run \d+\))? \((-?\d+\.\d+s|unknown)\)$`
	packageNotes = `(?: \((cached|[\d.hmµn]+s)\))?( \(coverage: .*?\))?(?: \((-test\.shuffle \d+)\))?$`
)

var (
	// testLine is that of the formats testname and github-actions: "FAIL a/b.TestC (0.00s)".
	testLine = regexp.MustCompile(`^(::group::|##\[group\]|  )?(PASS|FAIL|SKIP) ` +
		`(?:(\S+?)\.)??((?:Test|Example|Fuzz|Benchmark)[^\s./]*(?:/\S*)?)` + rerunAndTime)
	// packageLine is that of those two, and of pkgname: "✖  a/b (35ms)".
	packageLine = regexp.MustCompile(`^(?:  )?(PASS|FAIL|SKIP|EMPTY|[^\x00-\x7f])( Package |  | )(\S+)` + packageNotes)
	listEntry   = regexp.MustCompile(`^=== (FAIL|SKIP): (\S+) (\S*)` + rerunAndTime)
	doneLine    = regexp.MustCompile(`^DONE (?:\d+ runs, )?\d+ tests?(.*) in \d+\.\d+s$`)
)

// packageSigns has each set of icons that --format-icons offers.
var packageSigns = map[string]Outcome{
	"PASS": Pass, "✓": Pass, "✅": Pass, "\ueba4": Pass, "\uf49e": Pass, "\U000f01f5": Pass,
	"FAIL": Fail, "✖": Fail, "❌": Fail, "\uea87": Fail, "\uf52f": Fail, "\U000f01f8": Fail,
	"SKIP": Skip, "∅": Skip, "➖": Skip, "\ueabd": Skip, "\uf517": Skip, "\U000f01f6": Skip, "EMPTY": Skip,
}

// line reports whether the line is gotestsum's own, or stands below one of its headings.
func (g *gotestsumReader) line(l line) (understood bool, err error) {
	if g.text.run.running > 0 && !g.active {
		return false, nil // A test printed it.
	}
	if couldBeGotestsums(l.text) {
		text := strings.TrimRight(string(l.text), " \t")
		if understood, err = g.listLine(text); !understood && !g.list.begun {
			understood, err = g.progressLine(text, l.time())
		}
	}
	if !understood && g.output != nil {
		_, _ = g.output.Write(append(slices.Clip(l.text), '\n'))
		understood = true
	}
	if err == nil && g.size > 0 && g.held.waiting > maxWaiting && !g.list.begun {
		err = g.settle()
	}
	return understood, err
}

// couldBeGotestsums spares most lines the patterns.
func couldBeGotestsums(text []byte) bool {
	text = bytes.TrimPrefix(text, []byte("  "))
	return len(text) > 0 && len(text) < 8<<10 && (text[0] > 0x7f || strings.IndexByte("PFSED:#=", text[0]) >= 0) &&
		!bytes.HasPrefix(text, []byte("=== RUN"))
}

// progressLine reads what is printed while the tests run.
func (g *gotestsumReader) progressLine(text string, at time.Time) (understood bool, err error) {
	if g.output != nil {
		if text == "::endgroup::" || text == "##[endgroup]" {
			g.collect(nil, nil)
		}
		return g.output == nil, nil
	}
	if m := testLine.FindStringSubmatch(text); m != nil && testid.IsValid(m[4]) {
		test := g.addTest(cmp.Or(m[3], "."), testOf(m[4], m[2], m[6]), at)
		if strings.Contains(m[1], "group") && test.Failed() {
			g.collect(new(Excerpt), &test.Output)
		} else if strings.Contains(m[1], "group") {
			g.collect(new(Excerpt), nil)
		}
		return true, nil
	}
	m := packageLine.FindStringSubmatch(text)
	// Other programs print such lines too, though hardly with two spaces and a time.
	if m == nil || packageSigns[m[1]] == "" || !g.active && (m[2] == " " || m[4] == "") {
		return false, nil
	}
	run := g.runOf(m[3], at)
	delete(g.open, run.Package)
	g.active, run.Outcome, run.Cached, run.Covered = true, packageSigns[m[1]], m[4] == "cached", m[5] != ""
	run.Brief = len(run.Tests) == 0 && run.Outcome != Skip
	run.Elapsed, _ = time.ParseDuration(m[4])
	if run.Output = g.text.discard(); m[6] != "" {
		run.Output = m[6] + "\n" + run.Output
	}
	return true, g.add(*run)
}

// testOf makes a result from its words. That of a test that never ended has no real time.
func testOf(name, word, took string) TestRun {
	if took == "unknown" || took[0] == '-' {
		return TestRun{Name: name, Outcome: Unfinished}
	}
	reported, _ := parseSeconds(took)
	return TestRun{Name: name, Outcome: outcomes[word], Reported: reported}
}

func (g *gotestsumReader) addTest(pkg string, test TestRun, at time.Time) *TestRun {
	var run *PackageRun
	if test.Outcome == Unfinished { // Those come after their package's line.
		run = firstFailed(g.waiting, pkg)
	}
	if run == nil {
		run = g.runOf(pkg, at)
	}
	// What go test printed for it has gone to the text reader.
	if printed := g.text.discard(); test.Failed() {
		test.Output = printed
	}
	g.hold(test.size())
	g.active, run.Tests = true, append(run.Tests, test)
	return &run.Tests[len(run.Tests)-1]
}

func (g *gotestsumReader) runOf(pkg string, at time.Time) *PackageRun {
	if g.open[pkg] == nil {
		g.open[pkg] = &PackageRun{Package: pkg, Outcome: Unfinished, Format: Gotestsum, Job: g.job, Start: at}
	}
	return g.open[pkg]
}

// listLine reads the headings of the closing lists, and the last line.
func (g *gotestsumReader) listLine(text string) (understood bool, err error) {
	if done := doneLine.FindStringSubmatch(text); done != nil {
		if !g.list.begun && strings.Contains(done[1], " failure") {
			return true, nil // The failures are run again, and then listed.
		}
		err = g.settle()
		g.active = false
		clear(g.emitted)
		return true, err
	}
	entry := listEntry.FindStringSubmatch(text)
	if entry == nil && (!g.list.begun || text != "=== Failed" && text != "=== Errors") {
		return false, nil
	}
	if !g.list.begun {
		g.text.discard()
	}
	g.collect(nil, nil) // before the list grows, and moves what filed points to
	var filed *string
	if text == "=== Errors" {
		filed = &g.list.errors
	} else if entry != nil && entry[1] == "FAIL" && entry[4] == "" && g.held.waiting < 2*maxWaiting {
		g.hold(sampleSize)
		filed = g.list.add(entry[2], testOf(entry[3], entry[1], entry[5]))
	}
	g.active, g.list.begun = true, true
	g.collect(new(Excerpt), filed)
	return true, nil
}

// collect files the lines below the last heading, and says where the next go.
func (g *gotestsumReader) collect(output *Excerpt, filed *string) {
	if g.filed != nil && g.held.waiting < maxWaiting {
		if text := strings.TrimRight(g.output.String(), "\n"); text != "" {
			*g.filed = text + "\n"
			g.hold(int64(len(text)))
		}
	}
	g.output, g.filed = output, filed
}

func (g *gotestsumReader) hold(size int64) {
	g.size += size
	g.held.waiting += size
}

func (t TestRun) size() int64 { return sampleSize + int64(len(t.Name)+len(t.Output)) }

// add takes a run that has ended, ours or the text reader's.
func (g *gotestsumReader) add(run PackageRun) error {
	if len(g.waiting) == 0 && run.Outcome != Fail && !slices.ContainsFunc(run.Tests, TestRun.Failed) {
		if len(g.open) == 0 {
			g.hold(-g.size)
		}
		return g.emit(g.recorded(run))
	}
	g.hold(sampleSize + int64(len(run.Output)))
	for _, t := range run.Tests {
		if run.Format != Gotestsum { // Ours were counted as they came.
			g.hold(t.size())
		}
	}
	g.waiting = append(g.waiting, &run)
	return nil
}

// noteEmitted keeps the list from telling a failure again: one from go test's JSON, or one that could not wait.
func (g *gotestsumReader) noteEmitted(run PackageRun) {
	told := run.Outcome == Fail && run.Format == JSON || slices.ContainsFunc(run.Tests, TestRun.Failed)
	if told && len(g.emitted) < maxOpen {
		g.emitted[run.Package] = true
	}
}

// settle emits all that is held, put right by as much of the list as has come.
func (g *gotestsumReader) settle() error {
	g.collect(nil, nil)
	runs := g.waiting
	for _, pkg := range slices.Sorted(maps.Keys(g.open)) {
		runs = append(runs, g.open[pkg])
	}
	runs = g.list.correct(runs, slices.Collect(maps.Keys(g.emitted)))
	g.waiting, g.list = nil, failureList{}
	clear(g.open)
	g.hold(-g.size)
	for _, run := range runs {
		run.Job = g.job
		if err := g.emit(g.recorded(*run)); err != nil {
			return err
		}
	}
	return nil
}

// recorded works out what follows from the bare results of one of our runs.
func (g *gotestsumReader) recorded(run PackageRun) PackageRun {
	if run.Format != Gotestsum {
		return run
	}
	tests := slices.DeleteFunc(run.Tests, func(t TestRun) bool { return t.Interrupted })
	run.Tests = nil
	r := newRecorder(run, g.held)
	for text := range strings.Lines(run.Output) {
		r.Output("", text)
	}
	r.run.Output = ""
	for _, t := range tests {
		r.note(t.Name, t.Outcome, t.Reported)
		for text := range strings.Lines(t.Output) {
			r.Output(t.Name, text)
		}
	}
	return r.Finish(run.Outcome, time.Time{}, run.Elapsed)
}

// close ends the job's log.
func (g *gotestsumReader) close() error {
	if err := g.text.close(); err != nil {
		return err
	}
	return g.settle()
}
