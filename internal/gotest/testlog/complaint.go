package testlog

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A sign is how surely a line of output belongs to the complaint: the part that
// says why the test failed. go test prints t.Log and t.Error alike, so that takes
// the look of the text, or the test's source.
type sign int

const (
	onlyLogged sign = iota - 1 // the source has t.Log there
	noSign
	comparison // words such as "want"
	assertion  // the form of a library of assertions, of an example, or of the compiler
	failingCall
	crashed // a panic, or the race detector's report
)

// failureMark goes before the complaint where only the source shows which part that is.
const failureMark = "... the test fails here ...\n"

var (
	crashStarts     = []string{"panic: ", "fatal error: ", "runtime: goroutine stack exceeds", "WARNING: DATA RACE"}
	assertionStarts = []string{"Error Trace:", "expected:", "actual  :"}
	assertionWords  = []string{"-want", "-got", "-expected", "-actual", "assertion failed"}
	comparisonWords = []string{"want", "Want", "xpected", "mismatch"}
	compilerError   = regexp.MustCompile(`^\S.*?\.\w+:\d+:\d+: `)
)

// signOf judges a line. It is quick, since it sees all of a long output.
func signOf(line string, src *sources) sign {
	text := strings.TrimSpace(line)
	call := src.signAt(line)
	switch {
	case startsWithAny(line, crashStarts):
		return crashed
	case line == failureMark, strings.HasPrefix(line, "[") && specComplaint.MatchString(line):
		return failingCall
	case call != noSign:
		return call
	case startsWithAny(text, assertionStarts), containsAny(text, assertionWords), text == "got:",
		strings.Count(text, ":") >= 3 && strings.Contains(text, ".go:") && compilerError.MatchString(line):
		return assertion
	case containsAny(text, comparisonWords):
		return comparison
	}
	return noSign
}

func startsWithAny(text string, starts []string) bool {
	return slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(text, start) })
}

func containsAny(text string, words []string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(text, word) })
}

// placeOf reads the "    a_test.go:12: " that the testing package puts before a message.
func placeOf(line string) (file string, number int, ok bool) {
	place, _, _ := strings.Cut(strings.TrimRight(line, ": \r\n"), ": ")
	stem, digits, _ := strings.Cut(place, ".go:")
	if !strings.HasPrefix(stem, "    ") || strings.Contains(stem, "\t") || digits == "" {
		return "", 0, false
	}
	number, err := strconv.Atoi(digits)
	return strings.TrimLeft(stem, " ") + ".go", number, err == nil
}

// sources are the files that a run's messages name. A nil one has none.
type sources struct {
	read  func(file string) []byte
	signs map[string][]sign // by file, and by line
}

var (
	logCall  = regexp.MustCompile(`\.Logf?\(`)
	failCall = regexp.MustCompile(`\.(Fatalf?\(|Errorf\(|Error\([^)])|\b(assert|require)\.\w+\(`)
)

// signAt judges a message by the call that printed it.
func (s *sources) signAt(line string) sign {
	if s == nil {
		return noSign
	}
	file, number, ok := placeOf(line)
	if !ok {
		return noSign
	}
	signs, known := s.signs[file]
	if !known && len(s.signs) < maxOpen {
		for code := range strings.Lines(string(s.read(file))) {
			signs = append(signs, signOfCode(code))
		}
		s.signs[strings.Clone(file)] = signs
	}
	if number < 1 || number > len(signs) {
		return noSign
	}
	return signs[number-1]
}

func signOfCode(code string) sign {
	switch {
	case logCall.MatchString(code):
		return onlyLogged
	case failCall.MatchString(code):
		return failingCall
	}
	return noSign
}

// A message is one thing that was printed: a call's text, a crash's report, or a line
// of other output. It is the lines from start up to end.
type message struct {
	start, end int
	sign       sign
}

// A transcript is output, split into its messages.
type transcript struct {
	lines    []string
	messages []message
}

func transcribe(output string, src *sources) transcript {
	t := transcript{lines: slices.Collect(strings.Lines(output))}
	for i, line := range t.lines {
		s := signOf(line, src)
		if n := len(t.messages); n > 0 && t.continues(t.messages[n-1], line, s) {
			m := &t.messages[n-1]
			if m.end++; m.sign != onlyLogged {
				m.sign = max(m.sign, s)
			}
		} else {
			t.messages = append(t.messages, message{i, i + 1, s})
		}
	}
	return t
}

// continues reports whether a line with that sign is a further line of a message.
func (t transcript) continues(m message, line string, s sign) bool {
	_, _, hasPlace := placeOf(line)
	switch {
	case t.lines[m.end-1] == failureMark:
		return true
	case hasPlace && !strings.HasPrefix(line, "     "), line == failureMark:
		return false
	case m.sign == crashed, t.lines[m.start] == "got:\n" && s != crashed:
		return true
	case hasPlace: // Without -v, a subtest's messages are indented further.
		return indentOf(line) > indentOf(t.lines[m.start]) && indentOf(t.lines[m.start]) > 0
	}
	return strings.TrimSpace(line) == "" || line[0] == ' ' || line[0] == '\t'
}

func indentOf(line string) int { return len(line) - len(strings.TrimLeft(line, " ")) }

// complaint returns the first of the surest messages with at most that sign. If none shows
// a sign, it is the last, as that of t.Fatal and log.Fatal would be. It may be empty.
func (t transcript) complaint(most sign) message {
	best := message{sign: onlyLogged}
	for _, m := range t.messages {
		if m.sign <= most && (m.sign > best.sign || m.sign == best.sign && m.sign <= noSign && !t.isEnding(m)) {
			best = m
		}
	}
	return best
}

// isEnding reports whether go test closed the output with the message.
func (t transcript) isEnding(m message) bool {
	return startsWithAny(t.lines[m.start], []string{"FAIL\n", "FAIL\t", "PASS\n", "exit status ", "coverage: "})
}

// markComplaints marks the complaint that the sources show, where the text alone would
// mislead. That is so too below a test that only logged, since their outputs get joined.
func (s *sources) markComplaints(tests []TestRun) {
	if s == nil {
		return
	}
	onlyLogs := map[string]bool{}
	for i, test := range tests { // Parents come first.
		if onlyLogs[test.Name] = onlyLogs[test.Parent]; test.Output == "" {
			continue
		}
		t := transcribe(test.Output, s)
		known := t.complaint(failingCall)
		if known.sign == onlyLogged {
			onlyLogs[test.Name] = true
		} else if onlyLogs[test.Parent] || known.start != transcribe(test.Output, nil).complaint(failingCall).start {
			tests[i].Output = t.marked(known)
		}
	}
}

// marked returns the output with a mark before its complaint, and before the last failure after that.
func (t transcript) marked(complaint message) string {
	lines := slices.Clone(t.lines)
	for _, m := range slices.Backward(t.messages) {
		if m.sign == failingCall && m.start > complaint.start {
			lines = slices.Insert(lines, m.start, failureMark)
			break
		}
	}
	return strings.Join(slices.Insert(lines, complaint.start, failureMark), "")
}

// Assertion returns the message with which a test's output most likely tells of its
// first failure, other than a crash.
func Assertion(output string) string {
	t := transcribe(output, nil)
	m := t.complaint(failingCall)
	return strings.Join(t.lines[m.start:m.end], "")
}
