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
	if err == nil && g.held.waiting > maxWaiting && !g.list.begun && g.output == nil {
		err = g.release()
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
		if filed := g.addTest(cmp.Or(m[3], "."), testOf(m[4], m[2], m[6]), at); strings.Contains(m[1], "group") {
			g.collect(new(Excerpt), filed)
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

// addTest returns the place for the test's output, or nil if that is not kept.
func (g *gotestsumReader) addTest(pkg string, test TestRun, at time.Time) *string {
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
	if g.active = true; !g.hasRoomFor(test) {
		if testid.TopLevel(test.Name) == test.Name {
			run.Omitted++
		}
		return nil
	}
	g.held.waiting += test.size()
	run.Tests = append(run.Tests, test)
	if !test.Failed() {
		return nil
	}
	return &run.Tests[len(run.Tests)-1].Output
}

// hasRoomFor gives up subtests first, and failures last.
func (g *gotestsumReader) hasRoomFor(test TestRun) bool {
	return g.held.waiting < maxSubtests || test.Failed() && g.held.waiting < maxFailures ||
		testid.TopLevel(test.Name) == test.Name && g.held.waiting < maxTests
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
	} else if entry != nil && entry[1] == "FAIL" && entry[4] == "" && g.held.waiting < maxFailures {
		test := testOf(entry[3], entry[1], entry[5])
		filed = g.list.add(entry[2], test)
		if test.Name != "" {
			g.held.waiting += test.size()
		}
	}
	g.active, g.list.begun = true, true
	g.collect(new(Excerpt), filed)
	return true, nil
}

// collect files the lines below the last heading, and says where the next go.
func (g *gotestsumReader) collect(output *Excerpt, filed *string) {
	if g.filed != nil && g.held.waiting < maxTests {
		if text := strings.TrimRight(g.output.String(), "\n"); text != "" {
			g.held.waiting += int64(len(text) + 1 - len(*g.filed))
			*g.filed = text + "\n"
		}
	}
	g.output, g.filed = output, filed
}

func (t TestRun) size() int64 { return sampleSize + int64(len(t.Name)+len(t.Output)) }

func (run *PackageRun) size() int64 {
	size := int64(len(run.Output))
	for _, t := range run.Tests {
		size += t.size()
	}
	return size
}

// add takes a run that has ended, ours or the text reader's.
func (g *gotestsumReader) add(run PackageRun) error {
	if g.held.waiting += sampleSize; run.Format == Gotestsum { // Its tests were counted as they came.
		g.held.waiting += int64(len(run.Output))
	} else {
		g.held.waiting += run.size()
	}
	g.waiting = append(g.waiting, &run)
	if len(g.waiting) == 1 && run.Outcome != Fail && !slices.ContainsFunc(run.Tests, TestRun.Failed) {
		return g.release()
	}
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
	for _, pkg := range slices.Sorted(maps.Keys(g.open)) {
		g.held.waiting += sampleSize
		g.waiting = append(g.waiting, g.open[pkg])
	}
	clear(g.open)
	list := g.list
	g.list = failureList{}
	g.held.waiting -= list.size()
	return g.emitAll(list.correct(g.takeWaiting(), slices.Collect(maps.Keys(g.emitted))))
}

// release emits the runs that have ended, as they are.
func (g *gotestsumReader) release() error { return g.emitAll(g.takeWaiting()) }

func (g *gotestsumReader) takeWaiting() []*PackageRun {
	runs := g.waiting
	for _, run := range runs {
		g.held.waiting -= sampleSize + run.size()
	}
	g.waiting = nil
	return runs
}

func (g *gotestsumReader) emitAll(runs []*PackageRun) error {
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
