package review

import (
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf16"

	"testsearch/internal/report"
	"testsearch/internal/sys/terminal"
)

// GitHub's limits on annotations. Its runner counts in UTF-16.
const (
	annotationsPerLevel = 10 // in one step
	annotationLength    = 4096
	titleLength         = 255
)

var (
	commands       = map[level]string{fault: "error", warning: "warning", note: "notice"}
	escapeData     = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A").Replace
	escapeProperty = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A", ":", "%3A", ",", "%2C").Replace
)

// GitHub writes the workflow commands that annotate the faulty lines.
func (r *Review) GitHub(w io.Writer) error {
	var out strings.Builder
	count, leftOut := map[level]int{}, 0
	for _, a := range r.annotations() {
		if count[a.level]++; count[a.level] > annotationsPerLevel {
			leftOut++
			continue
		}
		fmt.Fprintf(&out, "::%s %s::%s\n", commands[a.level], a.properties(), escapeData(cut(a.text, annotationLength)))
	}
	if leftOut > 0 {
		fmt.Fprintf(&out, "Left out %s: GitHub shows %d of each level.\n", report.Count(leftOut, "annotation"),
			annotationsPerLevel)
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// problem is what the problem matcher of actions/setup-go looks for in each line of a job's log.
var problem = regexp.MustCompile(`(\.go:(?:\d+:\d+:)?) `)

// HideFromMatcher returns text from which that matcher makes no annotation, to stand
// beside those of [Review.GitHub]. A tab takes the place of a space.
func HideFromMatcher(text []byte) []byte { return problem.ReplaceAll(text, []byte("$1\t")) }

func (a annotation) properties() string {
	var place string
	// A command can spell a line break, but no other control character.
	if file := escapeProperty(a.file); file != "" && file == terminal.Plain(file) {
		place = fmt.Sprintf("file=%s,line=%d,endLine=%d,", file, a.line, a.endLine)
		if a.column > 0 {
			place += fmt.Sprintf("col=%d,", a.column)
		}
	}
	return place + "title=" + escapeProperty(cut(string(a.verdict)+": "+a.title, titleLength))
}

// cut shortens text to at most so many UTF-16 units.
func cut(text string, most int) string {
	units := utf16.Encode([]rune(text))
	if len(units) <= most {
		return text
	}
	return strings.TrimSuffix(string(utf16.Decode(units[:most-1])), "\uFFFD") + "…" // It may have split a pair.
}
