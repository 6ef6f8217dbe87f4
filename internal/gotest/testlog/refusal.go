package testlog

import (
	"bytes"
	"errors"
	"regexp"
)

// ErrNotALog is returned for input that gives no test results.
var ErrNotALog = errors.New("no Go test results in it; make a log with: go test -json ./... > tests.json")

// An unreadFormat is an [ErrNotALog] for input that does tell of tests, but in a
// form that we do not read. It says which, and what to do.
type unreadFormat string

func (f unreadFormat) Error() string        { return string(f) }
func (f unreadFormat) Is(target error) bool { return target == ErrNotALog }

var unreadFormats = []struct {
	word   string // spares most lines the pattern
	line   *regexp.Regexp
	format unreadFormat
}{
	{"DONE ", regexp.MustCompile(`^DONE [1-9]\d* tests`),
		"in this format gotestsum names no test; give it --jsonfile tests.json, and use that file"},
	{"📦 ", regexp.MustCompile(`📦 \S+`),
		"this is gotestfmt's output; use the JSON that go test gave it"},
	{`"Action": `, regexp.MustCompile(`^\s+"Action": "(run|pass|fail)",?$`),
		"each of its events is spread over several lines; use go test's JSON as it was printed, or that of jq -c"},
	{`\n`, regexp.MustCompile(`^\s*[\[{"].*(=== RUN   |--- FAIL: |(ok  |FAIL)\\+t)`),
		"go test's output is wrapped in JSON here, as a CI system's API gives it; save the log as plain text"},
}

// look notes the first line that tells of such a format.
func (f *unreadFormat) look(text []byte) {
	for _, known := range unreadFormats {
		if *f == "" && bytes.Contains(text, []byte(known.word)) && known.line.Match(text) {
			*f = known.format
		}
	}
}

func (f unreadFormat) refusal() error {
	if f == "" {
		return ErrNotALog
	}
	return f
}
