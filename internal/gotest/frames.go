package gotest

import (
	"bytes"
	"io"
	"strings"
	"time"

	"testsearch/internal/gotest/testlog"
)

const (
	// frameMarker starts each of the testing package's own lines under
	// -test.v=test2json, so that a test cannot fake one by accident.
	frameMarker = 0x16
	// longestLine is where a line is handed on in pieces, to bound memory.
	longestLine = 64 << 10
)

// outputMarkers are what newer Go versions put around the text of t.Error.
var outputMarkers = strings.NewReplacer("\x0e", "", "\x0f", "", "\x1b\x1b", "\x1b")

var outcomes = map[string]testlog.Outcome{"PASS:": testlog.Pass, "FAIL:": testlog.Fail, "SKIP:": testlog.Skip}

// A frameReader is written a test binary's output, and records it as it comes.
type frameReader struct {
	*testlog.Recorder
	live     io.Writer                 // may be nil
	printed  func(testlog.Printed)     // may be nil
	progress func()                    // may be nil; called when a top-level test starts or ends
	failed   func(test, output string) // may be nil
	pending  []byte                    // the start of a line
	current  string                    // the test that is printing
	ended    bool                      // the closing PASS or FAIL was seen
}

func (f *frameReader) Write(p []byte) (int, error) {
	now := time.Now()
	for rest := p; len(rest) > 0; {
		if rest[0] == frameMarker {
			f.flush(now) // output that lacked its newline
		}
		n := len(rest)
		if i := bytes.IndexByte(rest, '\n'); i >= 0 {
			n = i + 1
		}
		if i := bytes.IndexByte(rest[1:n], frameMarker); i >= 0 {
			n = i + 1
		}
		f.pending, rest = append(f.pending, rest[:n]...), rest[n:]
		if len(f.pending) >= longestLine || f.pending[len(f.pending)-1] == '\n' {
			f.flush(now)
		}
	}
	return len(p), nil
}

func (f *frameReader) flush(now time.Time) {
	if len(f.pending) == 0 {
		return
	}
	line, framed := strings.CutPrefix(string(f.pending), string(rune(frameMarker)))
	f.pending = f.pending[:0]
	if !framed || !f.frame(line, now) {
		if strings.ContainsAny(line, "\x0e\x0f") {
			line = outputMarkers.Replace(line)
		}
		f.Output(f.current, line)
		f.print(testlog.Printed{At: now, Text: line})
	}
	if f.live != nil && (!framed || !strings.HasPrefix(line, "=== NAME")) {
		_, _ = io.WriteString(f.live, line) // a closed viewer must not fail the test
	}
}

func (f *frameReader) print(line testlog.Printed) {
	if line.Test = f.current; f.printed != nil {
		f.printed(line)
	}
}

// frame records one of the testing package's lines, and reports whether it was one.
func (f *frameReader) frame(line string, now time.Time) bool {
	words := strings.Fields(line) // test names hold no white space
	own := testlog.Printed{At: now, Text: line}
	switch {
	case len(words) == 1 && (words[0] == "PASS" || words[0] == "FAIL"):
		f.current, f.ended, own.Action = "", true, strings.ToLower(words[0])
	case len(words) == 4 && words[0] == "---" && outcomes[words[1]] != "":
		reported, _ := time.ParseDuration(strings.Trim(words[3], "()"))
		f.current, own.Action, own.Elapsed = words[2], string(outcomes[words[1]]), reported
		f.Stamp(f.current, now)
		f.End(f.current, outcomes[words[1]], reported)
		if f.failed != nil && outcomes[words[1]] == testlog.Fail {
			f.failed(f.current, f.OutputOf(f.current))
		}
	case len(words) == 2 && words[0] == "===":
		f.current, own.Action = "", "name"
	case len(words) > 2 && words[0] == "===":
		f.current, own.Action = words[2], strings.ToLower(words[1])
		switch words[1] {
		case "RUN":
			f.Run(f.current, now)
		case "PAUSE":
			f.Pause(f.current, now)
		case "CONT":
			f.Continue(f.current, now)
		}
	default:
		return false
	}
	if own.Action != "name" {
		f.print(own)
	}
	if f.progress != nil && len(words) > 2 && words[1] != "NAME" && !strings.Contains(f.current, "/") {
		f.progress()
	}
	return true
}

func (f *frameReader) specEnded(name string, outcome testlog.Outcome) {
	if f.failed != nil && outcome == testlog.Fail {
		f.failed(name, f.OutputOf(name))
	}
	if f.progress != nil {
		f.progress()
	}
}
