package testlog

import (
	"bytes"
	"cmp"
	"regexp"
	"strings"
	"time"

	"testsearch/internal/gotest/testid"
)

// A textReader follows one job's go test output, with or without -v. Packages
// do not interleave there, but each is named only by its last line.
type textReader struct {
	job    string
	emit   func(PackageRun) error
	builds buildOutput
	broken string // the package whose compiler output is being read

	run     *Recorder
	verbose bool    // the run announces its tests, so any other result is a test's output
	current string  // the test that output belongs to
	verdict Outcome // the binary's own PASS or FAIL, if it has come
	folder  string  // of the Bazel target whose log is being read
}

func newTextReader(job string, emit func(PackageRun) error, held *memory) *textReader {
	return &textReader{job: job, emit: emit, run: newRecorder(PackageRun{Format: Text, Job: job}, held)}
}

// line reports whether the line belongs to a test log.
func (t *textReader) line(l line) (bool, error) {
	text := bytes.TrimRight(l.text, " \t")
	if t.announcement(text) || t.result(text) {
		if t.broken = ""; t.run.run.Start.IsZero() && l.stamp != nil {
			t.run.run.Start = l.time()
		}
		return true, nil
	}
	if end, ok := parseEnd(text); ok && (end.outcome == Fail || t.run.running == 0 || t.verdict != "") {
		return true, t.finish(end, l.time())
	}
	if t.compilerOutput(text) {
		return true, nil
	}
	if understood, err := t.bazelFrame(text); understood {
		return true, err
	}
	if t.run.ginkgo.seen && t.run.running == 0 && startsSuite(string(text)) {
		if err := t.close(); err != nil { // Ginkgo's own command has no line between packages.
			return true, err
		}
	}
	isVerdict := string(text) == "PASS" || string(text) == "FAIL"
	if isVerdict && len(t.run.samples) == 0 {
		return true, nil
	} else if isVerdict {
		t.current, t.verdict = "", outcomes[string(text)]
	}
	t.run.Output(t.current, string(l.text)+"\n")
	return len(t.run.samples) > 0 || t.run.ginkgo.stage != noSuite, nil
}

// announcement reads "=== RUN   TestA" and its like. They may follow
// output that has no newline; an indented one was logged by a test.
func (t *textReader) announcement(text []byte) bool {
	at := bytes.LastIndex(text, []byte("=== "))
	if at < 0 || text[0] == ' ' || text[0] == '\t' {
		return false
	}
	verb, name, _ := strings.Cut(string(text[at+len("=== "):]), " ")
	name = strings.TrimLeft(name, " ")
	switch {
	case verb == "ATTR", verb == "ARTIFACTS":
		return t.verbose
	case verb == "NAME":
	case !testid.IsValid(name):
		return false
	case verb == "RUN":
		t.run.Run(name, time.Time{})
		t.verbose, t.verdict = true, ""
	case verb == "PAUSE":
		t.run.Pause(name, time.Time{})
	case verb == "CONT":
		t.run.Continue(name, time.Time{})
	default:
		return false
	}
	t.keepPrefix(text[:at])
	t.current = name
	return true
}

var outcomes = map[string]Outcome{"PASS": Pass, "FAIL": Fail, "SKIP": Skip}

// result reads "--- PASS: TestA (0.01s)", wherever in the line it starts.
func (t *textReader) result(text []byte) bool {
	if !bytes.HasSuffix(text, []byte("s)")) {
		return false
	}
	at := bytes.LastIndex(text, []byte("--- "))
	if at < 0 {
		return false
	}
	word, rest, _ := strings.Cut(string(text[at+len("--- "):len(text)-1]), ": ")
	name, took, _ := strings.Cut(rest, " (")
	reported, timed := parseSeconds(took)
	outcome, before := outcomes[word], text[:at]
	if outcome == "" || !timed || !testid.IsValid(name) {
		return false
	}
	// Only subtests are indented; a test that logs a result indents it too.
	indented := bytes.HasPrefix(before, []byte("    "))
	logged := indented && (len(bytes.TrimSpace(before)) > 0 || testid.TopLevel(name) == name)
	switch s := t.run.latest[name]; {
	case logged:
		return false
	case !t.verbose:
		t.run.note(name, outcome, reported)
	case s != nil && (s.Outcome == Unfinished || name == t.current), s == nil && t.run.full:
		t.keepPrefix(before)
		t.run.End(name, outcome, reported)
	default:
		return false
	}
	t.current = name
	return true
}

// keepPrefix records the output that stands before one of go test's own lines, for want of a newline.
func (t *textReader) keepPrefix(output []byte) {
	if len(bytes.TrimSpace(output)) > 0 {
		t.run.Output(t.current, string(output)+"\n")
	}
}

var (
	buildHeader = regexp.MustCompile(`^# \[?([^\s\[\]]+?)(?:_test|\.test)?\]?(?: \[\S+\])?$`)
	errorLine   = regexp.MustCompile(`^(\t|.*?\.\w+:\d+)`)
)

// compilerOutput keeps "# package" and the errors below it, which can come
// long before the package's own line.
func (t *textReader) compilerOutput(text []byte) bool {
	if t.run.running == 0 && bytes.HasPrefix(text, []byte("# ")) {
		if header := buildHeader.FindSubmatch(text); header != nil {
			t.broken = string(header[1])
			t.builds.add(t.broken, string(text)+"\n")
			return true
		}
	}
	if t.broken == "" || !errorLine.Match(text) {
		t.broken = ""
		return false
	}
	t.builds.add(t.broken, string(text)+"\n")
	return true
}

// An end is the line with which the go command closes a package.
type end struct {
	pkg                                   string
	outcome                               Outcome
	elapsed                               time.Duration
	cached, covered, buildFailed, noTests bool
}

var endLine = regexp.MustCompile(`^(?:\S.*?\s)??(ok|FAIL|\?)\s+(\S+)\s+` +
	`(\d+\.\d+s|\(cached\)|\[(?:build failed|setup failed|no test files)\])(\s.*)?$`)

func parseEnd(text []byte) (end, bool) {
	// After a prefix that we do not know, only go test's exact spelling will do.
	has := func(start, exact string) bool {
		return bytes.HasPrefix(text, []byte(start)) || bytes.Contains(text, []byte(exact))
	}
	if len(text) > 64<<10 || !has("ok", "ok  \t") && !has("FAIL", "FAIL\t") && !has("?", "?   \t") {
		return end{}, false
	}
	match := endLine.FindSubmatch(text)
	if match == nil {
		return end{}, false
	}
	e, how := end{pkg: string(match[2]), outcome: Pass}, string(match[3])
	e.elapsed, _ = parseSeconds(how)
	e.cached, e.buildFailed = how == "(cached)", strings.HasSuffix(how, " failed]")
	if string(match[1]) == "FAIL" {
		e.outcome = Fail
	} else if string(match[1]) == "?" {
		e.outcome = Skip
	}
	e.covered = bytes.Contains(match[4], []byte("coverage: "))
	e.noTests = e.buildFailed || e.outcome == Skip || bytes.Contains(match[4], []byte("[no tests to run]"))
	return e, true
}

func (t *textReader) finish(e end, at time.Time) error {
	recorder, held := t.run, t.run.held
	if e.buildFailed || e.outcome == Skip {
		// No binary ran, and the line may stand amid another package's.
		recorder = newRecorder(PackageRun{Format: Text, Job: t.job}, held)
	} else {
		recorder.run.Brief = !t.verbose && !e.noTests && !recorder.anyPassed()
		for _, name := range recorder.crash.stuck {
			if recorder.run.Brief && e.outcome == Fail { // Nothing else names them.
				recorder.note(name, Unfinished, 0)
			}
		}
		t.reset()
	}
	recorder.run.Package, recorder.run.Cached, recorder.run.BuildFailed = e.pkg, e.cached, e.buildFailed
	recorder.run.Covered = e.covered || e.outcome == Fail && recorder.run.Covered
	run := recorder.Finish(e.outcome, time.Time{}, e.elapsed)
	if t.broken = ""; e.buildFailed {
		run.Output = t.builds.of(e.pkg)
	}
	if run.Start.IsZero() {
		run.Start = at
	}
	return t.emit(run)
}

func (t *textReader) reset() {
	t.run = newRecorder(PackageRun{Format: Text, Job: t.job}, t.run.held)
	t.verbose, t.current, t.verdict = false, "", ""
}

// discard drops the run that is under way, and returns what was printed in it.
func (t *textReader) discard() string {
	run := t.run.Finish(Unfinished, time.Time{}, 0)
	t.reset()
	outputs := []string{run.Output}
	for _, test := range run.Tests {
		outputs = append(outputs, test.Output)
	}
	return strings.Join(outputs, "")
}

// close ends a run that no line names: the log was cut, or is a test binary's own.
func (t *textReader) close() error {
	if t.run.closeSuite(); len(t.run.samples) == 0 {
		return nil
	}
	if suite := t.run.latest[testid.AnySuite]; suite != nil && t.run.ginkgo.took > 0 {
		t.verdict = cmp.Or(t.verdict, suite.Outcome)
	}
	return t.finish(end{pkg: t.folder, outcome: cmp.Or(t.verdict, Unfinished)}, time.Time{})
}
