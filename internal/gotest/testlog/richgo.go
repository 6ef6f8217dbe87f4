package testlog

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
)

// A richgoReader turns richgo's lines back into those of go test.
type richgoReader struct{ seen bool }

var richgoResult = regexp.MustCompile(`^( *)(?:Test)?(\S* \(\d+\.\d+s\))$`)

// undo returns the line that richgo made the text from, or else the text.
func (r *richgoReader) undo(text []byte) []byte {
	const width = len("START| ")
	if len(text) < width-1 || text[width-2] != '|' {
		return text
	}
	label, rest := string(bytes.TrimRight(text[:width-2], " ")), text[min(width, len(text)):]
	if label == "" && (r.seen || bytes.HasPrefix(rest, []byte("panic: "))) {
		r.seen = true
		return rest
	}
	original := fromRichgo(label, strings.TrimRight(string(rest), " "))
	if original == "" {
		return text
	}
	r.seen = true
	return []byte(original)
}

func fromRichgo(label, text string) string {
	result := richgoResult.FindStringSubmatch(text)
	switch {
	case label == "START":
		return "=== RUN   Test" + strings.TrimPrefix(strings.TrimLeft(text, " "), "Test")
	case label == "BUILD":
		return "# " + text
	case outcomes[label] != "" && result != nil:
		return fmt.Sprintf("%s--- %s: Test%s", result[1]+result[1], label, result[2])
	case label == "FAIL" && strings.HasPrefix(text, "\t"):
		return "FAIL" + text
	case label == "SKIP" && strings.HasSuffix(text, "[no test files]"):
		return "?   \t" + text
	case label == "PASS":
		if pkg, coverage, _ := strings.Cut(text, " "); coverage == "" || strings.HasPrefix(coverage, "coverage: ") {
			return fmt.Sprintf("ok  \t%s\t0.000s\t%s", pkg, coverage) // It drops the time.
		}
	}
	return ""
}
