package review

import (
	"regexp"
	"slices"
	"strings"
)

// Backslashes do not make text safe in Markdown: GitHub and GitLab look for
// mentions, references, links and emoji after they have read the markup. They
// leave only code alone, so all doubtful text goes into code.

var backticks = regexp.MustCompile("`+")

// delimiter returns a run of backticks longer than any in the text.
func delimiter(text string, least int) string {
	for _, run := range backticks.FindAllString(text, -1) {
		least = max(least, len(run)+1)
	}
	return strings.Repeat("`", least)
}

// code makes a code span.
func code(text string) string {
	if text = strings.TrimSpace(line(text)); text == "" {
		return ""
	}
	ticks := delimiter(text, 1)
	if len(ticks) > 1 {
		text = " " + text + " "
	}
	return ticks + text + ticks
}

// fence makes a code block of text that is already plain, or nothing of no text.
func fence(language, text string) string {
	if text == "" {
		return ""
	}
	ticks := delimiter(text, 3)
	return ticks + language + "\n" + text + "\n" + ticks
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
