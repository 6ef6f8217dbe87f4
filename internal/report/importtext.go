package report

import (
	"fmt"
	"io"
	"strings"

	"testsearch/internal/history/ingest"
	"testsearch/internal/sys/terminal"
)

// ImportJSON is the JSON of import.
type ImportJSON struct {
	Version int `json:"version"`
	*ingest.Imported
}

// ImportText says what an import stored, skipped, and could not match.
func ImportText(w io.Writer, s *ingest.Imported) error {
	var b strings.Builder
	stored := append([]string{Count(s.Stored, "result")}, phrases(phrase{"%s", s.PackageTimes, "package time"})...)
	from := phrases(phrase{"%s", s.Logs, "log"}, phrase{"%s", s.Exports, "export"})
	covered := phrases(phrase{", with the coverage of %s", s.Coverage, "test"})
	fmt.Fprintf(&b, "Stored %s from %s%s.\n", strings.Join(stored, " and "), strings.Join(from, " and "),
		strings.Join(covered, ""))

	for _, skipped := range phrases(
		phrase{"%s that the history has already", s.Duplicates, "result"},
		phrase{"%s that go test took from its cache", s.Cached, "result"},
		phrase{"%s where a log is cut off", s.CutOff, "result"},
		phrase{"%s past the limit for one run of a package", s.Omitted, "result"},
		phrase{"%s that did not build", s.FailedBuilds, "package"},
		phrase{"%s of other text", s.SkippedLines, "line"},
		phrase{"%s with no test results", s.SkippedFiles, "file"},
	) {
		fmt.Fprintf(&b, "Skipped %s.\n", skipped)
	}
	if s.Unplaced > 0 {
		fmt.Fprintf(&b, "Skipped %s that no one package of this module matches; log whole import paths:\n%s",
			Count(s.Unplaced, "result"), nameList(s.UnplacedNames))
	}
	if s.Unmatched > 0 {
		fmt.Fprintf(&b, "Could not match %s to this module, which may need build tags after --; kept all the same:\n%s",
			Count(s.Unmatched, "result"), nameList(s.UnmatchedNames))
	}
	if s.PackageTimes > 0 && s.Logs > 0 {
		b.WriteString("Plain text has only failures and package times. For each test's, log with go test -json or -v.\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}

type phrase struct {
	format string
	n      int
	thing  string
}

// phrases spells those whose count is not zero.
func phrases(all ...phrase) []string {
	var texts []string
	for _, p := range all {
		if p.n > 0 {
			texts = append(texts, fmt.Sprintf(p.format, Count(p.n, p.thing)))
		}
	}
	return texts
}

func nameList(names []string) string {
	var b strings.Builder
	for _, name := range names {
		b.WriteString("    " + terminal.Plain(Shorten(name, 200)) + "\n")
	}
	return b.String()
}
