package report

import (
	"regexp"
	"strings"

	"testsearch/internal/gotest/testlog"
	"testsearch/internal/sys/terminal"
)

// Symptom gives about so many lines of what a failing test or the compiler printed,
// without the clutter and the margin. The complaint is always among them.
func Symptom(output string, lines int) string { return dedent(quote(output, lines)) }

// Gist gives the complaint alone, as one line.
func Gist(output string) string { return Shorten(testlog.Gist(uncluttered(output)), 500) }

func quote(output string, lines int) string {
	return strings.TrimRight(testlog.Quote(uncluttered(output), lines), "\n")
}

var coverageLine = regexp.MustCompile(`(?m)^coverage: .*\n`)

func uncluttered(output string) string {
	return withoutInnerFrames(coverageLine.ReplaceAllString(terminal.PlainLines(output), ""))
}

// FirstLines keeps the start of a text, and counts the lines after it.
func FirstLines(text string, most int) string {
	lines := strings.Split(strings.TrimRight(terminal.PlainLines(text), "\n"), "\n")
	if len(lines) > most {
		lines = append(lines[:most], "… "+Count(len(lines)-most, "line")+" more")
	}
	return strings.Join(lines, "\n")
}

// indent sets text below a heading.
func indent(text string) string {
	if text == "" {
		return ""
	}
	return "    " + strings.ReplaceAll(text, "\n", "\n    ") + "\n"
}

var (
	innerFrame = regexp.MustCompile(`(?m)^(created by )?` +
		`(runtime\.|runtime/|testing\.|panic\(|main\.main\(\)\n\t_testmain|internal/|\S*/_testsearch/).*\n(\t.*\n?)?`)
	emptyGoroutine = regexp.MustCompile(`(?m)^goroutine \d+ .*:\n(\n|\z)`)
	frameAddresses = regexp.MustCompile(`(?m) \+0x[0-9a-f]+( fp=.*)?$`)
)

// withoutInnerFrames removes the frames of the runtime and of package testing from a crash's stacks.
func withoutInnerFrames(message string) string {
	head, stacks, ok := strings.Cut(message, "\ngoroutine ")
	if !ok {
		return message
	}
	stacks = innerFrame.ReplaceAllString("goroutine "+stacks, "")
	return head + "\n" + frameAddresses.ReplaceAllString(emptyGoroutine.ReplaceAllString(stacks, ""), "")
}

// dedent removes the margin that the testing package gives a test's output.
func dedent(text string) string {
	if strings.Contains("\n"+text, "\n[FAILED] ") { // Ginkgo's has none.
		return text
	}
	return strings.ReplaceAll("\n"+text, "\n    ", "\n")[1:]
}

var backticks = regexp.MustCompile("`+")

// Backticks returns a run of them that is longer than any in the text.
func Backticks(text string, least int) string {
	for _, run := range backticks.FindAllString(text, -1) {
		least = max(least, len(run)+1)
	}
	return strings.Repeat("`", least)
}

// Fence makes a code block of Markdown from text that is already plain, or nothing of no text.
func Fence(language, text string) string {
	if text == "" {
		return ""
	}
	ticks := Backticks(text, 3)
	return ticks + language + "\n" + text + "\n" + ticks
}
