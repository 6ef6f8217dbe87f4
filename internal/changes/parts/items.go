package parts

import (
	"regexp"
	"slices"
	"sort"
	"strings"
)

// An item is a row, a field, a key with its value, or a whole document.
type item struct {
	span
	key   string // tells it from its neighbours; empty if only its place does
	name  string
	lists []list // the outermost in it, in order
	lines span   // in a list that goes byLine: all that is its own, with its comma and comments
}

// A list holds items that can be added and removed one by one.
type list struct {
	span        // without its brackets
	kind string // Lists of two kinds are not compared.
	name string // if the item around it has none

	items     []item
	byLine    bool // each item has lines to itself; otherwise a separator stands between each two
	unordered bool
	text      span // of a list of textKind
}

// textKind marks a list that has no items, but holds text in a language of its own.
const textKind = "text"

// A document is one version of a text, with the words that mean something in it.
type document struct {
	text  string
	words []span
}

func (d *document) slice(s span) string { return d.text[s.start:s.end] }

func (d *document) wordsIn(s span) []span {
	from := func(offset int) int {
		return sort.Search(len(d.words), func(i int) bool { return d.words[i].start >= offset })
	}
	return d.words[from(s.start):from(s.end)]
}

// word is the text of a word. The end of a line stands for a semicolon.
func (d *document) word(s span) string {
	if text := d.slice(s); text != "\n" {
		return text
	}
	return ";"
}

// meaning is equal for two stretches that differ only in layout and comments.
func (d *document) meaning(s span) string {
	var out strings.Builder
	for _, w := range d.wordsIn(s) {
		out.WriteString(d.word(w) + " ")
	}
	return out.String()
}

var lettersOrDigits = regexp.MustCompile(`[\pL\pN]+`)

// bag returns the words and numbers of a text, sorted.
func bag(text string) []string {
	words := lettersOrDigits.FindAllString(text, -1)
	slices.Sort(words)
	return words
}

// brief makes the user's text fit into a name.
func brief(text string) string {
	const most = 48
	letters := []rune(strings.Join(strings.Fields(text), " "))
	if len(letters) > most {
		return string(letters[:most-1]) + "…"
	}
	return string(letters)
}

func lineStart(text string, offset int) int { return strings.LastIndexByte(text[:offset], '\n') + 1 }
