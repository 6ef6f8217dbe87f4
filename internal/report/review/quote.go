package review

import (
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/report"
)

// Backslashes do not make text safe in Markdown: GitHub and GitLab look for
// mentions, references, links and emoji after they have read the markup. They
// leave only code alone, so all doubtful text goes into code.

// code makes a code span.
func code(text string) string {
	if text = strings.TrimSpace(line(text)); text == "" {
		return ""
	}
	ticks := report.Backticks(text, 1)
	if len(ticks) > 1 {
		text = " " + text + " "
	}
	return ticks + text + ticks
}

var (
	punctuated   = regexp.MustCompile(`^(\(?)(.+?)(\)?[,.;:]?)$`)
	ordinaryWord = regexp.MustCompile(`^([A-Za-z][a-z]*(['-][a-z]+)*|\d+([.,]\d+)*%?)$`)
)

// prose takes a sentence with the user's text mixed in. Any word that is one of
// the names, or is not an ordinary word or number, becomes code.
func prose(sentence string, names ...string) string {
	var words []string
	for word := range strings.FieldsSeq(line(sentence)) {
		match := punctuated.FindStringSubmatch(word)
		before, core, after := match[1], match[2], match[3]
		if strings.Count(core, "(") > strings.Count(core, ")") && strings.HasPrefix(after, ")") {
			core, after = core+")", after[1:]
		}
		if !ordinaryWord.MatchString(core) || slices.Contains(names, core) {
			core = code(core)
		}
		words = append(words, before+core+after)
	}
	return strings.Join(words, " ")
}
