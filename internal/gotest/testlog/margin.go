package testlog

import (
	"bytes"
	"regexp"
	"slices"
)

// A margin is what wrappers put before each line of one job: clocks, and the
// name of a container, a step or a task.
//
// Tests print such things too. So a margin is believed only once it has stood
// before a line of go test's own, and holds until another such line shows another.
type margin struct {
	fields  []*regexp.Regexp
	certain bool     // it was learnt from a line that nothing but go test prints
	streams []string // the names that have stood before such lines
	inRecap bool     // docker build is showing the last lines of a failed step again
}

const (
	optionalDate = `(?:\d{4}[-/]\d\d[-/]\d\d[T ]|\d\d-[A-Z][a-z]{2}-\d{4} |[A-Z][a-z]{2} +\d\d? )?`
	timeOfDay    = optionalDate + `\d\d?:\d\d:\d\d(?:[.,]\d+)?(?:Z| ?[-+]\d\d:?\d\d| UTC)?`
)

func marginField(pattern string) *regexp.Regexp {
	return regexp.MustCompile(`^(?:` + pattern + `)(?:[ \t]|$)`)
}

// What a margin is made of. The first that fits counts, and a group captures the name of a stream.
var (
	dockerStep   = marginField(`(#\d+)`)
	padding      = marginField(``)
	marginFields = []*regexp.Regexp{
		marginField(timeOfDay),                                 // Jenkins, kubectl, ts
		marginField(`\[` + timeOfDay + `\](?:[ a-zA-Z]:\t*)?`), // the same, and TeamCity with its level
		marginField(`(?:build|error|simple)\t` + timeOfDay),    // Bamboo
		marginField(`[IWE]\d{4} ` + timeOfDay + `\]`),          // Prow
		marginField(`\[ *\d+\.\d+s?\]|\d+\.\d+s?`),             // the seconds since a step began
		marginField(`std(?:out|err) [FP]`),                     // a container's log file on its node
		marginField(`(\d+) *:`),                                // Dagger
		marginField(`([\w@/][\w@/.:-]*) +\|| {0,2}\|`),         // docker compose, foreman, act
		marginField(`\[([^\]:]+):L?\d+(?::\d+s)?\]`),           // Drone and Woodpecker
		marginField(`\[([^\]]+)\]`),                            // kubectl --prefix, Task, TeamCity's steps
		marginField(`([\w@/][\w@/.:#+-]*)[:>]`),                // Turborepo, Nx, Nix
		dockerStep,
		padding,
	}
)

// The starts of lines that tell where a margin ends. Other programs print the likely ones too.
var (
	certainStarts = [][]byte{
		[]byte(`{"Time":"`), []byte(`{"Action":"`), []byte(`{"ImportPath":"`), []byte("<testsuite"),
		[]byte("=== RUN   "), []byte("--- FAIL: "), []byte("ok  \t"), []byte("FAIL\t"), []byte("?   \t"),
		[]byte("=== FAIL: "), []byte("START| "), []byte("BUILD| "),
	}
	likelyStarts = [][]byte{
		[]byte("# "), []byte("panic: "), []byte("-test.shuffle "), []byte("ok      "), []byte("FAIL "), []byte("PASS "),
		[]byte("✓  "), []byte("✖  "), []byte("∅  "), []byte("=================="), []byte("Executing tests from "),
	}
)

// learn reports whether the line showed a margin, which then replaces m.
func (m *margin) learn(text []byte) bool {
	const widest = 300
	text = text[:min(len(text), widest)]
	at, certain := firstOf(text, certainStarts), true
	if at < 0 {
		at, certain = firstOf(text, likelyStarts), false
	}
	if at < 0 || m.inRecap {
		return false
	}
	fields := m.fields
	stream, rest, fits := cutFields(text[:at], fields)
	if !fits || len(rest) > 0 {
		if fields, fits = parseMargin(text[:at]); !fits || m.certain && !certain && at > 0 {
			return false
		}
		stream, _, _ = cutFields(text[:at], fields)
		m.fields, m.certain = fields, false
	}
	if m.certain = m.certain || certain; stream != "" && !slices.Contains(m.streams, stream) {
		m.streams = append(m.streams, stream)
	}
	return true
}

func firstOf(text []byte, starts [][]byte) int {
	first := -1
	for _, start := range starts {
		if at := bytes.Index(text, start); at == 0 {
			return 0
		} else if at > 0 && (first < 0 || at < first) {
			first = at
		}
	}
	return first
}

// parseMargin returns the fields that make up all of a text.
func parseMargin(text []byte) (fields []*regexp.Regexp, ok bool) {
	for len(text) > 0 {
		i := slices.IndexFunc(marginFields, func(field *regexp.Regexp) bool { return field.Match(text) })
		// Indented text is something that a test logged.
		if i < 0 || marginFields[i] == padding && (len(fields) == 0 || slices.Contains(fields, padding)) {
			return nil, false
		}
		fields, text = append(fields, marginFields[i]), text[len(marginFields[i].Find(text)):]
	}
	return fields, true
}

func cutFields(text []byte, fields []*regexp.Regexp) (stream string, rest []byte, ok bool) {
	for _, field := range fields {
		match := field.FindSubmatch(text)
		if match == nil {
			return "", nil, false
		}
		if text = text[len(match[0]):]; len(match) > 1 {
			stream += string(match[1])
		}
	}
	return stream, text, true
}

// remove takes the margin off a line. Streams interleave, so each but the first is
// a job of its own. A nil margin is none.
func (m *margin) remove(l line) (_ line, foreign bool) {
	if m == nil || len(m.fields) == 0 {
		return l, false
	}
	if m.inRecap || bytes.HasPrefix(l.text, []byte(" > [")) && slices.Contains(m.fields, dockerStep) {
		m.inRecap = string(l.text) != "------"
		return l, true
	}
	stream, rest, ok := cutFields(l.text, m.fields)
	if !ok {
		return l, false
	}
	l.text = rest
	if i := slices.Index(m.streams, stream); i > 0 {
		l.job += " " + stream
	} else if i < 0 && stream != "" {
		return l, true
	}
	return l, false
}
