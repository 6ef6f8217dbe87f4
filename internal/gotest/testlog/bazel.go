package testlog

import (
	"bytes"
	"cmp"
	"regexp"
	"strings"
)

var (
	bazelHeader = regexp.MustCompile(`^(?:={20} Test output for|Executing tests from) @*[\w.~+-]*//([^\s:]*):`)
	bazelFooter = strings.Repeat("=", 80)
)

// bazelFrame reads the lines that Bazel puts around a test binary's output. No
// go command runs there, so nothing else parts one package from the next.
func (t *textReader) bazelFrame(text []byte) (understood bool, err error) {
	next := ""
	if bytes.HasPrefix(text, []byte("====")) || bytes.HasPrefix(text, []byte("Executing ")) {
		if header := bazelHeader.FindSubmatch(text); header != nil {
			next = "./" + string(header[1])
		}
	}
	// A test may print a rule too. Bazel's follows the binary's verdict, or its death.
	isFooter := t.folder != "" && string(text) == bazelFooter && (t.verdict != "" || t.run.crash.panicked)
	if next == "" && !isFooter {
		return false, nil
	}
	if t.folder != "" {
		t.verdict = cmp.Or(t.verdict, Fail)
	}
	err = t.close()
	t.reset()
	t.folder = next
	return true, err
}
