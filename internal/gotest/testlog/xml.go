package testlog

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"unicode/utf8"
)

// The limits on XML. Real reports nest four or five elements deep.
const (
	MaxXMLDepth = 100
	MaxXMLText  = 32 << 20 // bytes in one tag or one stretch of text
)

// junitStart returns where in a line a JUnit report starts, or -1.
func junitStart(text []byte) int {
	if !bytes.HasPrefix(bytes.TrimLeft(text, " \t"), []byte("<")) {
		return -1
	}
	return bytes.Index(text, []byte("<testsuite"))
}

// readJUnit reads the report that starts in the current line, up to its end.
func readJUnit(lines *lineReader, start int, emit func(PackageRun) error, held *memory) error {
	lines.inXML = true
	defer func() { lines.inXML = false }()
	feed := &lineFeed{lines: lines}
	feed.load(lines.text[start:])
	decoder := xml.NewDecoder(feed)
	decoder.Strict = false // A stray line may hold an ampersand.
	report := &junitReader{job: lines.job, emit: emit, held: held}

	for depth := 0; ; feed.taken = 0 {
		token, err := decoder.RawToken()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok && !feed.ended {
			return fmt.Errorf("line %d is not well-formed XML (%s); write the report again, with nothing else in its file",
				lines.number, syntax.Msg)
		} else if err != nil && feed.ended && lines.err() == nil {
			return report.close()
		} else if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			if depth++; depth > MaxXMLDepth {
				return fmt.Errorf("line %d nests XML over %d deep, which no JUnit report does; "+
					"check that this is the right file", lines.number, MaxXMLDepth)
			}
			report.start(token)
		case xml.CharData:
			report.text(token)
		case xml.EndElement:
			if depth--; depth == 0 && token.Name.Local == "testsuites" {
				return report.close()
			}
			if err := report.end(token.Name.Local); err != nil || depth <= 0 && token.Name.Local == "testsuite" {
				return err
			}
		}
	}
}

// A lineFeed gives a decoder cleaned lines, and never reads ahead of it.
type lineFeed struct {
	lines        *lineReader
	buffer, rest []byte
	taken        int // since the last token
	ended        bool
}

// controlEntity matches the characters that XML forbids even when escaped.
var controlEntity = regexp.MustCompile(`(?i)&#(x0*(1[0-9a-f]|[0-8bcef])|0*([0-8]|1[124-9]|2\d|3[01]));`)

func (f *lineFeed) load(text []byte) {
	forbidden := func(r rune) bool { return r < ' ' && r != '\t' || r >= utf8.RuneError && r <= 0xFFFF }
	if bytes.ContainsFunc(text, forbidden) {
		text = bytes.Map(func(r rune) rune {
			if forbidden(r) {
				return utf8.RuneError
			}
			return r
		}, text)
	}
	if bytes.Contains(text, []byte("&#")) {
		text = controlEntity.ReplaceAll(text, nil)
	}
	if f.buffer = append(f.buffer[:0], text...); !f.lines.partial || len(f.lines.rest) > 0 {
		f.buffer = append(f.buffer, '\n')
	}
	f.rest = f.buffer
}

func (f *lineFeed) ReadByte() (byte, error) {
	for len(f.rest) == 0 {
		if f.ended = !f.lines.next(); f.ended {
			if err := f.lines.err(); err != nil {
				return 0, err
			}
			return 0, io.EOF
		}
		if !f.lines.foreign {
			f.load(f.lines.text)
		}
	}
	if f.taken++; f.taken > MaxXMLText {
		return 0, fmt.Errorf("at line %d, one element of a report holds over %d MB of text; "+
			"import the log that the report was made from", f.lines.number, MaxXMLText>>20)
	}
	b := f.rest[0]
	f.rest = f.rest[1:]
	return b, nil
}

// Read makes the feed an io.Reader; the decoder itself prefers ReadByte.
func (f *lineFeed) Read(p []byte) (n int, err error) {
	if len(p) == 0 {
		return 0, nil
	}
	if p[0], err = f.ReadByte(); err != nil {
		return 0, err
	}
	return 1, nil
}
