package testlog

import (
	"bytes"
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
)

// An event is a line of go test -json. Unknown fields and actions are ignored.
type event struct {
	Time        time.Time
	Action      string
	Package     string
	Test        string
	Elapsed     float64
	Output      string
	ImportPath  string // of a build event, which has no Package
	FailedBuild string // the ImportPath whose errors failed this package
}

// A jsonReader follows the interleaved packages of a go test -json stream.
type jsonReader struct {
	emit func(PackageRun) error
	open map[stream]*openRun
	// builds holds compiler output, which is printed once however many packages it breaks.
	builds map[string]*Excerpt
}

// A stream is one package in one CI job.
type stream struct{ job, pkg string }

type openRun struct {
	*Recorder
	last        time.Time
	buildFailed bool
}

func newJSONReader(emit func(PackageRun) error) *jsonReader {
	return &jsonReader{emit: emit, open: map[stream]*openRun{}, builds: map[string]*Excerpt{}}
}

// line reports whether the line was blank or an event. What comes before the
// event is a CI system's prefix, such as "job<TAB>step<TAB>time ".
func (j *jsonReader) line(line []byte) (bool, error) {
	start, end := bytes.Index(line, []byte(`{"`)), bytes.LastIndexByte(line, '}')
	if start < 0 || end < start {
		return len(bytes.TrimSpace(line)) == 0, nil
	}
	var e event
	if json.Unmarshal(line[start:end+1], &e) != nil || e.Action == "" {
		return false, nil
	}
	job, _, hasJob := bytes.Cut(line[:start], []byte("\t"))
	if !hasJob {
		job = nil
	}
	return true, j.event(stream{string(job), e.Package}, e)
}

func (j *jsonReader) event(key stream, e event) error {
	if e.Action == "build-output" {
		if j.builds[e.ImportPath] == nil {
			j.builds[e.ImportPath] = new(Excerpt)
		}
		_, _ = j.builds[e.ImportPath].Write([]byte(e.Output))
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
		run = &openRun{Recorder: NewRecorder(e.Package, e.Time)}
		j.open[key] = run
	}
	run.last = e.Time

	switch e.Action {
	case "run":
		run.Run(e.Test, e.Time)
	case "pause":
		run.Pause(e.Test, e.Time)
	case "cont":
		run.Continue(e.Test, e.Time)
	case "output":
		run.print(e)
	case "pass", "fail", "skip":
		elapsed := time.Duration(math.Round(e.Elapsed*1e6)) * time.Microsecond
		if e.Test != "" {
			run.End(e.Test, Outcome(e.Action), elapsed)
			return nil
		}
		delete(j.open, key)
		result := run.Finish(Outcome(e.Action), e.Time, elapsed)
		result.BuildFailed = e.Action == "fail" && (run.buildFailed || e.FailedBuild != "")
		if output := j.builds[e.FailedBuild]; output != nil && result.BuildFailed {
			result.Output = output.String()
		}
		return j.emit(result)
	}
	return nil
}

// print keeps what the tests wrote, and reads the rest for what it tells.
func (r *openRun) print(e event) {
	if e.Test == "" {
		if strings.HasPrefix(e.Output, "ok  \t") && strings.Contains(e.Output, "\t(cached)") {
			r.MarkCached()
		}
		if strings.HasSuffix(e.Output, " [build failed]\n") || strings.HasSuffix(e.Output, " [setup failed]\n") {
			r.buildFailed = true
		}
		r.Output("", e.Output)
		return
	}
	marker, rest, _ := strings.Cut(strings.TrimLeft(e.Output, " "), " ")
	verb, rest, _ := strings.Cut(rest, " ")
	switch {
	case marker == "---" && strings.HasSuffix(verb, ":") && strings.HasPrefix(rest, e.Test+" ("):
		r.Stamp(e.Test, e.Time)
	case marker == "===" && strings.HasPrefix(strings.TrimLeft(rest, " "), e.Test):
	default:
		r.Output(e.Test, e.Output)
	}
}

// abandon ends a run whose end is not in the log.
func (j *jsonReader) abandon(key stream) error {
	run := j.open[key]
	delete(j.open, key)
	return j.emit(run.Finish(Unfinished, run.last, 0))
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
