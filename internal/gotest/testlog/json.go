package testlog

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"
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
	last time.Time
	end  end // what the go command's own line said, if it has come
}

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
func (j *jsonReader) line(job string, text []byte) (bool, error) {
	var e jsonEvent
	object := text[:bytes.LastIndexByte(text, '}')+1]
	if json.Unmarshal(object, &e) != nil || e.Action == "" || e.Package+e.ImportPath == "" {
		return false, nil
	}
	return true, j.event(stream{job, e.Package}, e)
}

func (j *jsonReader) event(key stream, e jsonEvent) error {
	if e.Action == "build-output" {
		j.builds.add(e.ImportPath, e.Output)
	}
	if e.Package == "" {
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
		started := PackageRun{Package: e.Package, Start: e.Time.Time, Format: JSON, Job: key.job}
		run = &openRun{Recorder: newRecorder(started, j.held)}
		j.open[key] = run
	}
	run.last = e.Time.Time

	switch e.Action {
	case "run":
		run.Run(e.Test, e.Time.Time)
	case "pause":
		run.Pause(e.Test, e.Time.Time)
	case "cont":
		run.Continue(e.Test, e.Time.Time)
	case "output":
		run.print(e)
	case "pass", "fail", "skip":
		elapsed := fromSeconds(e.Elapsed)
		if e.Test != "" {
			run.End(e.Test, Outcome(e.Action), elapsed)
			return nil
		}
		delete(j.open, key)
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
	// After a crash, old Go versions file the package's end under the last test.
	if e.Test == "" || strings.HasPrefix(e.Output, "FAIL\t") {
		if end, ok := parseEnd([]byte(strings.TrimSpace(e.Output))); ok && (e.Test == "" || end.pkg == e.Package) {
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
		r.Stamp(e.Test, e.Time.Time)
	case marker == "===" && strings.HasPrefix(strings.TrimLeft(rest, " "), e.Test):
	default:
		r.Output(e.Test, e.Output)
	}
}

// abandon ends a run whose last event is not in the log.
func (j *jsonReader) abandon(key stream) error {
	run := j.open[key]
	delete(j.open, key)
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
