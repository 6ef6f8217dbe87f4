package report

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strings"
	"time"

	"testsearch/internal/gotest/testlog"
	"testsearch/internal/suite/record"
)

// A testEvent is a line of go test -json.
type testEvent struct {
	Time        time.Time `json:",omitzero"`
	ImportPath  string    `json:",omitempty"`
	Action      string
	Package     string   `json:",omitempty"`
	Test        string   `json:",omitempty"`
	Output      string   `json:",omitempty"`
	Elapsed     *float64 `json:",omitempty"`
	FailedBuild string   `json:",omitempty"`
	Recording   string   `json:",omitempty"` // our own; see testlog.PackageRun
}

var startsGoTestJSON = regexp.MustCompile(`^\{"Time":"[^"]*","Action":"start",.*"Recording":`)

// IsGoTestJSON reports whether a GoTestStream could have written the text.
func IsGoTestJSON(text []byte) bool { return startsGoTestJSON.Match(text) }

// A GoTestStream writes a recording as go test -json would.
type GoTestStream struct {
	transcript *Transcript
	out        *bufio.Writer
	written    map[string]bool // packages
}

// GoTestStream returns a stream of the transcript, which may still grow.
func (t *Transcript) GoTestStream(w io.Writer) *GoTestStream {
	return &GoTestStream{t, bufio.NewWriter(w), map[string]bool{}}
}

// Write writes those packages of a recording, or of a part of it, that it has not yet written.
func (s *GoTestStream) Write(r *record.Recorded) error {
	for _, log := range s.transcript.packages(r) {
		if !s.written[log.name] {
			s.written[log.name] = true
			s.writePackage(log, r.ID)
		}
	}
	return s.out.Flush()
}

func (s *GoTestStream) emit(e testEvent) {
	encoder := json.NewEncoder(hashEscaper{s.out})
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(e) // Flush reports it.
}

func (s *GoTestStream) writePackage(log *packageLog, recording string) {
	output := func(at time.Time, text string) {
		for line := range strings.Lines(text) {
			s.emit(testEvent{Time: at, Action: "output", Package: log.name, Output: line})
		}
	}
	seconds := log.elapsed.Round(time.Millisecond).Seconds()
	end := testEvent{Time: log.end, Action: string(log.outcome), Package: log.name, Elapsed: &seconds}
	s.emit(testEvent{Time: log.start, Action: "start", Package: log.name, Recording: recording})
	if log.unbuilt {
		for line := range strings.Lines(log.output) {
			s.emit(testEvent{ImportPath: log.name, Action: "build-output", Output: line})
		}
		s.emit(testEvent{ImportPath: log.name, Action: "build-fail"})
		end.FailedBuild = log.name
	} else {
		output(log.start, log.output)
		s.writeTests(log)
	}
	switch {
	case log.unbuilt:
		output(log.end, "FAIL\t"+log.name+" [build failed]\n")
	case log.outcome == testlog.Fail:
		output(log.end, fmt.Sprintf("FAIL\nFAIL\t%s\t%.3fs\n", log.name, seconds))
	case log.outcome == testlog.Pass:
		output(log.end, fmt.Sprintf("PASS\nok  \t%s\t%.3fs\n", log.name, seconds))
	}
	s.emit(end)
}

func (s *GoTestStream) writeTests(log *packageLog) {
	var held *testEvent // A result follows all of its test's output, a panic's too.
	for _, line := range log.lines {
		if held != nil && (line.Action != "" || line.Test != held.Test) {
			s.emit(*held)
			held = nil
		}
		event := testEvent{Time: line.At, Action: line.Action, Package: log.name, Test: line.Test}
		output := event
		output.Action, output.Output = "output", line.Text
		if line.Action == "run" || line.Action == "cont" {
			s.emit(event)
		}
		if s.emit(output); line.Action == "pause" {
			s.emit(event)
		} else if isResult(line) {
			event.Elapsed, held = new(line.Elapsed.Seconds()), &event
		}
	}
	if held != nil {
		s.emit(*held)
	}
}
