package testlog

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"testsearch/internal/gotest/testid"
)

// A jsonEvent is a line of go test -json. Unknown fields and actions are ignored.
type jsonEvent struct {
	Time        eventTime
	Action      string
	Package     string
	Test        string
	Elapsed     float64
	Output      string
	ImportPath  string // of a build event, which has no Package
	FailedBuild string // the ImportPath whose errors failed this package
	Recording   string // in a start event of our own
}

// An eventTime is zero if a tool on the way has respelled it: the rest of its event still counts.
type eventTime struct{ time.Time }

func (s *eventTime) UnmarshalJSON(text []byte) error {
	if s.Time.UnmarshalJSON(text) != nil {
		s.Time = time.Time{}
	}
	return nil
}

// A jsonReader follows the interleaved packages of a go test -json stream.
type jsonReader struct {
	emit   func(PackageRun) error
	open   map[stream]*openRun
	builds buildOutput
	held   *memory
}

// A stream is one package in one CI job.
type stream struct{ job, pkg string }

type openRun struct {
	*Recorder
	announced bool // by a start event
	last      time.Time
	end       end // what the go command's own line said, if it has come

	specOutput string // of the spec that is running, in Ginkgo's own events
}

// isEmpty reports whether the run has neither a name nor a test.
func (r *openRun) isEmpty() bool { return r.run.Package == "" && len(r.samples) == 0 }

func newJSONReader(emit func(PackageRun) error, held *memory) *jsonReader {
	return &jsonReader{emit: emit, held: held, open: map[stream]*openRun{}}
}

// eventStart returns where in a line an event starts, or -1.
func eventStart(text []byte) int {
	before, _, found := bytes.Cut(text, []byte(`"Action":`))
	if !found {
		return -1
	} else if text[0] == '{' {
		return 0 // Its keys may be in any order, and Output may hold braces.
	}
	return bytes.LastIndexByte(before, '{')
}

// line reports whether the text, which starts like an event, is one.
func (j *jsonReader) line(job string, text []byte, inTest bool) (bool, error) {
	var e jsonEvent
	object := text[:bytes.LastIndexByte(text, '}')+1]
	if json.Unmarshal(object, &e) != nil || e.Action == "" {
		return false, nil
	}
	// test2json names no package unless it is told one. Other programs log an "Action" too.
	key := stream{job, e.Package}
	if e.Package+e.ImportPath == "" {
		opens := e.Action == "start" || e.Action == "output" && e.Output != "" || testid.IsValid(e.Test)
		if inTest || !opens && j.open[key] == nil {
			return false, nil
		}
	}
	return true, j.event(key, e)
}

func (j *jsonReader) event(key stream, e jsonEvent) error {
	if e.Action == "build-output" {
		j.builds.add(e.ImportPath, e.Output)
	}
	if e.Package == "" && e.ImportPath != "" {
		return nil
	}
	if e.Action == "start" && j.open[key] != nil {
		if err := j.abandon(key); err != nil {
			return err
		}
	}
	run := j.open[key]
	if run == nil {
		if !slices.Contains([]string{"start", "run", "output", "pass", "fail", "skip"}, e.Action) {
			return nil
		}
		started := PackageRun{Package: e.Package, Start: e.Time.Time, Format: JSON, Job: key.job, Recording: e.Recording}
		run = &openRun{Recorder: newRecorder(started, j.held), announced: e.Action == "start"}
		j.open[key] = run
	}
	if run.last = e.Time.Time; run.specEvent(e) {
		return nil
	}

	switch e.Action {
	case "run":
		run.Run(e.Test, e.Time.Time)
	case "pause":
		run.Pause(e.Test, e.Time.Time)
	case "cont":
		run.Continue(e.Test, e.Time.Time)
	case "output":
		// The text of several packages can be piped through one test2json.
		if run.print(e); e.Package == "" && run.end.pkg != "" {
			run.run.Package, run.run.BuildFailed = run.end.pkg, run.end.buildFailed
			return j.abandon(key)
		}
	case "pass", "fail", "skip":
		elapsed := fromSeconds(e.Elapsed)
		if e.Test != "" {
			if s := run.latest[e.Test]; s != nil {
				elapsed = cmp.Or(elapsed, s.Reported) // Without -t, test2json leaves it out.
			}
			run.End(e.Test, Outcome(e.Action), elapsed)
			return nil
		}
		delete(j.open, key)
		if run.isEmpty() && (!run.announced || e.Action != "fail") {
			return nil
		}
		result := run.Finish(Outcome(e.Action), e.Time.Time, elapsed)
		result.BuildFailed = e.Action == "fail" && (run.end.buildFailed || e.FailedBuild != "")
		if output := j.builds.of(e.FailedBuild); output != "" && result.BuildFailed {
			result.Output = output
		}
		return j.emit(result)
	}
	return nil
}

// print keeps what the tests wrote, and reads the rest for what it tells.
func (r *openRun) print(e jsonEvent) {
	isOwn := func(end end) bool { return end.pkg == e.Package || e.Package == "" }
	// After a crash, old Go versions file the package's end under the last test.
	if e.Test == "" || strings.HasPrefix(e.Output, "FAIL\t") {
		if end, ok := parseEnd([]byte(strings.TrimSpace(e.Output))); ok && (e.Test == "" || isOwn(end)) {
			r.run.Cached, r.end = end.cached, end
		}
	}
	if e.Test == "" {
		r.Output("", e.Output)
		return
	}
	marker, rest, _ := strings.Cut(strings.TrimLeft(e.Output, " "), " ")
	verb, rest, _ := strings.Cut(rest, " ")
	switch {
	case marker == "---" && strings.HasSuffix(verb, ":") && strings.HasPrefix(rest, e.Test+" ("):
		r.result(e.Test, rest[len(e.Test):], e.Time.Time)
	case marker == "===" && strings.HasPrefix(strings.TrimLeft(rest, " "), e.Test):
	default:
		r.Output(e.Test, e.Output)
	}
}

// result reads the " (0.01s)" of a test's result line.
func (r *openRun) result(test, took string, at time.Time) {
	if r.latest[test] == nil && !r.full && r.run.Package == "" {
		r.Run(test, time.Time{}) // The binary ran without -v.
		r.run.Brief = true
	}
	r.Stamp(test, at)
	if s := r.latest[test]; s != nil && at.IsZero() {
		s.Reported, _ = parseSeconds(strings.Trim(took, " ()\r\n"))
	}
}

// abandon ends a run whose last event is not in the log.
func (j *jsonReader) abandon(key stream) error {
	run := j.open[key]
	if delete(j.open, key); run.isEmpty() {
		return nil
	}
	return j.emit(run.Finish(cmp.Or(run.end.outcome, Unfinished), run.last, run.end.elapsed))
}

func (j *jsonReader) close() error {
	byName := func(a, b stream) int { return strings.Compare(a.job+"\t"+a.pkg, b.job+"\t"+b.pkg) }
	for _, key := range slices.SortedFunc(maps.Keys(j.open), byName) {
		if err := j.abandon(key); err != nil {
			return err
		}
	}
	return nil
}
