// Package terminal makes text safe and pleasant to show in a terminal.
package terminal

import (
	"io"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/term"
)

// Plain spells out the control characters in text from a user's code or
// tests, line breaks too, so that it cannot drive the terminal or fake a line.
// It also breaks up what a CI runner would take for a command.
func Plain(text string) string { return escapeCommands(escape(text, "")) }

// PlainLines is Plain for text of several lines. It keeps line breaks and
// tabs, and drops colour codes.
func PlainLines(text string) string {
	return escapeCommands(escape(colourCode.ReplaceAllString(strings.ReplaceAll(text, "\r\n", "\n"), ""), "\n\t"))
}

var colourCode = regexp.MustCompile("\x1b\\[[0-9;]*m")

func escape(text, kept string) string {
	unsafe := func(r rune) bool {
		return (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) && !strings.ContainsRune(kept, r)
	}
	text = strings.ToValidUTF8(text, "\uFFFD")
	if !strings.ContainsFunc(text, unsafe) {
		return text
	}
	var b strings.Builder
	for _, r := range text {
		if unsafe(r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

var plainWord = regexp.MustCompile(`^[\pL\pN_./:,+-][\pL\pN_./:,+=@-]*$`)

// Command joins words into a line that the system's shell reads back as those words.
func Command(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		switch {
		case plainWord.MatchString(word):
			quoted[i] = word
		case runtime.GOOS == "windows":
			quoted[i] = `"` + strings.ReplaceAll(Plain(word), `"`, `""`) + `"`
		default:
			quoted[i] = "'" + strings.ReplaceAll(Plain(word), "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// width returns the columns of the terminal that w writes to, or 0 if it is none.
func width(w io.Writer) int {
	f, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(f.Fd())) || os.Getenv("TERM") == "dumb" {
		return 0
	}
	if columns, _, err := term.GetSize(int(f.Fd())); err == nil && columns > 0 {
		return columns
	}
	return 80
}

// A Style colours text, or leaves it alone. The zero Style leaves it alone.
type Style struct{ colour bool }

// StyleFor returns the style for w: colour only on a terminal, and never with NO_COLOR.
func StyleFor(w io.Writer) Style { return Style{width(w) > 0 && os.Getenv("NO_COLOR") == ""} }

func (s Style) wrap(code, text string) string {
	if !s.colour || text == "" {
		return text
	}
	return "\x1b[" + code + "m" + text + "\x1b[0m"
}

// Bold marks what to read first.
func (s Style) Bold(text string) string { return s.wrap("1", text) }

// Dim marks what may be passed over.
func (s Style) Dim(text string) string { return s.wrap("2", text) }

// Bad marks a failure.
func (s Style) Bad(text string) string { return s.wrap("31", text) }

// Good marks a pass or a gain.
func (s Style) Good(text string) string { return s.wrap("32", text) }

// Code marks a command to run.
func (s Style) Code(text string) string { return s.wrap("36", text) }
