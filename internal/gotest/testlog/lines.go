package testlog

import (
	"bufio"
	"bytes"
	"io"
	"regexp"
	"time"

	"testsearch/internal/sys/textenc"
)

// MaxLine is the length in bytes of the longest line that is read whole. Of a
// longer one only the two ends are read, as two lines.
const MaxLine = 16 << 20

// A line is a line of a log, without what a CI system or a terminal added.
type line struct {
	text  []byte // valid until the next line is read
	job   string // empty unless the log is that of several CI jobs, containers or tasks
	stamp []byte // when the CI system saw the line, which is no test timing
}

func (l line) time() time.Time {
	at, _ := time.Parse(time.RFC3339Nano, string(l.stamp)) // Zero means unknown.
	return at
}

// A lineReader yields the lines of a log.
type lineReader struct {
	line
	foreign bool // the line is that of a stream which runs no tests
	number  int

	dressed line               // the line with its margin still on
	margins map[string]*margin // by CI job
	inXML   bool               // so that a long line may be cut between elements
	partial bool               // the next piece is the rest of this one's line
	rest    []byte             // what follows a carriage return in the scanner's piece
	scanner *bufio.Scanner
}

func newLineReader(r io.Reader) *lineReader {
	l := &lineReader{scanner: bufio.NewScanner(textenc.NewReader(r)), margins: map[string]*margin{}}
	l.scanner.Buffer(make([]byte, 64<<10), MaxLine)
	l.scanner.Split(l.splitter())
	return l
}

// splitter is bufio.ScanLines, but it cuts minified XML into pieces, skips the
// middle of a huge line, and does not search a long line from its start after
// every short read.
func (l *lineReader) splitter() bufio.SplitFunc {
	const piece = 1 << 20
	searched, skipping := 0, false
	return func(data []byte, atEOF bool) (advance int, token []byte, err error) {
		from := searched
		if searched = 0; atEOF || bytes.IndexByte(data[from:], '\n') >= 0 {
			if advance, token, err = bufio.ScanLines(data, atEOF); skipping {
				token = token[max(0, len(token)-excerptEnd):]
			}
			l.partial, skipping = false, false
			return advance, token, err
		}
		if len(data) > piece && !skipping && (l.inXML || junitStart(data[:1<<10]) >= 0) {
			if end := bytes.LastIndexByte(data[from:], '>'); end >= 0 {
				l.partial = true
				return from + end + 1, data[:from+end+1], nil
			}
		}
		if len(data) < MaxLine {
			searched = len(data)
			return 0, nil, nil
		}
		if !skipping {
			token = data[:excerptEnd]
		}
		l.partial, skipping = true, true
		return len(data) - excerptEnd, token, nil
	}
}

func (l *lineReader) next() bool {
	if len(l.rest) == 0 {
		if !l.partial {
			l.number++
		}
		if !l.scanner.Scan() {
			return false
		}
		l.rest = bytes.TrimRight(l.scanner.Bytes(), "\r")
	}
	text, rest, _ := bytes.Cut(l.rest, []byte("\r"))
	for bytes.HasPrefix(rest, []byte("\x1b[0K")) { // That erases the text: GitLab and Travis hide their marks so.
		text, rest, _ = bytes.Cut(rest, []byte("\r"))
	}
	l.rest = rest
	l.dressed.read(text)
	l.line, l.foreign = l.margins[l.dressed.job].remove(l.dressed)
	return true
}

// findMargin looks whether the current line shows a new margin, and if so takes it off.
func (l *lineReader) findMargin() {
	m := l.margins[l.dressed.job]
	if m == nil {
		m = new(margin)
		l.margins[l.dressed.job] = m
	}
	if m.learn(l.dressed.text) {
		l.line, l.foreign = m.remove(l.dressed)
	}
}

func (l *lineReader) err() error { return l.scanner.Err() }

var (
	escapeCode = regexp.MustCompile(`\x1b\[8mha:[A-Za-z0-9+/=]*` + // a note that Jenkins hides in its stored logs
		`|\x1b\[[0-9;:?]*[A-Za-z]|\x1b\(B` +
		`|\x1b[_\]][^\a\x1b]*(\a|\x1b\\)` + // a string for the terminal: Buildkite's time stamps, links, titles
		`|\x16` + // from -test.v=test2json
		`|\^\[\[[0-9;]*m`) // gh spells the escape character as "^["
	byteOrder = []byte("\uFEFF")
)

// read makes l the line that follows it, without colours and without a CI system's stamp.
func (l *line) read(text []byte) {
	if bytes.IndexByte(text, '\x1b') >= 0 || bytes.IndexByte(text, '\x16') >= 0 || bytes.Contains(text, []byte("^[[")) {
		text = escapeCode.ReplaceAll(text, nil)
	}
	text = bytes.TrimPrefix(text, byteOrder)

	// gh run view --log writes "job<TAB>step<TAB>" before the stamp.
	job, afterJob, _ := bytes.Cut(text, []byte("\t"))
	_, afterStep, hasStep := bytes.Cut(afterJob, []byte("\t"))
	stamp, rest := cutStamp(bytes.TrimPrefix(afterStep, byteOrder))
	switch own, afterOwn := cutStamp(text); {
	case own != nil:
		*l = line{text: afterOwn, stamp: own}
	case hasStep && stamp != nil && len(job) > 0 && job[0] != ' ':
		if l.text, l.stamp = rest, stamp; l.job != string(job) {
			l.job = string(job)
		}
	case hasStep && l.job != "" && l.job == string(job):
		l.text = afterStep // The later lines of one message have no stamp.
	default:
		l.text = text // A stray line stays with the job around it.
	}
	l.text = bytes.TrimPrefix(l.text, []byte("##[error]")) // from a problem matcher
}

var gitLabStream = regexp.MustCompile(`^[0-9a-f]{2}[OE][ +]`)

// cutStamp splits off "2026-05-25T01:35:35.2997019Z ", which Jenkins puts in
// brackets and GitLab follows with a stream's number.
func cutStamp(text []byte) (stamp, rest []byte) {
	const shortest, longest = len("2026-05-25T01:35:35Z"), len("[2026-05-25T01:35:35.123456789Z]")
	if len(text) < shortest || text[0] != '2' && text[0] != '[' {
		return nil, text
	}
	word, rest, _ := bytes.Cut(text, []byte(" "))
	stamp = bytes.Trim(word, "[]")
	if n := len(stamp); n < shortest || len(word) > longest || stamp[4] != '-' || stamp[10] != 'T' || stamp[n-1] != 'Z' {
		return nil, text
	}
	if len(rest) > 3 && (rest[2] == 'O' || rest[2] == 'E') && gitLabStream.Match(rest[:4]) {
		rest = rest[4:]
	}
	return stamp, rest
}
