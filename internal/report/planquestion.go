package report

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/loop/question"
	"testsearch/internal/sys/terminal"
)

// What fits a screen, beside the steps.
const (
	plannedSuspects = 3
	shownDue        = 8
)

// writeLead says what is red or edited, above the plan of a whole module.
func (t PlanText) writeLead(b *strings.Builder, style terminal.Style) {
	if f := t.Lead.Failure; f != nil {
		fmt.Fprintf(b, "%s %s failed when last run.\n", style.Bold("Red:"), testNames(f.Tests))
		writeSuspects(b, style, f, 1)
		fmt.Fprintf(b, "To plan that search: %s\n\n", style.Code(t.Command("plan", "--run", f.Pattern())))
	}
	if e := t.Lead.Edits; e != nil && len(e.Blocks) > 0 {
		fmt.Fprintf(b, "%s %s, which %s could notice.\n", style.Bold("Edited:"), blockNames(e.Blocks), dueTime(e))
		fmt.Fprintf(b, "To plan their testing: %s\n\n", style.Code(t.Command("plan", "--changed")))
	}
}

func writeSuspects(b *strings.Builder, style terminal.Style, f *question.AboutFailure, most int) {
	for _, s := range f.Suspects[:min(most, len(f.Suspects))] {
		fmt.Fprintf(b, "%4s  %s  %s  %s\n", percent(s.Chance), style.Bold(terminal.Plain(StepName(s.Block))),
			style.Dim(terminal.Plain(Location(s.Block))), terminal.Plain(s.Reason))
	}
}

// writeDue lists the first tests to run for the edits.
func (t PlanText) writeDue(b *strings.Builder, style terminal.Style) {
	e := t.Asked.Edits
	shown, width := e.Due, 0
	if t.Depth == 0 {
		shown = shown[:min(shownDue, len(shown))]
	}
	for _, due := range shown {
		width = max(width, len([]rune(due.Name)))
	}
	for _, due := range shown {
		fmt.Fprintf(b, "   %-*s  %7s  %s\n", width, terminal.Plain(due.Name), Seconds(due.Seconds),
			style.Dim(terminal.Plain(due.Reason)))
	}
	if hidden := len(e.Due) - len(shown); hidden > 0 {
		fmt.Fprintf(b, "   and %s\n", Count(hidden, "more test"))
	}
	advice := "To run them in this order"
	if e.Unrecorded {
		advice = "This is a guess, as not all tests have been followed yet. To run those, and so follow them"
	}
	fmt.Fprintf(b, "%s: %s\n", advice, style.Code(t.Command("test")))
}

// dueTime is "3 tests (20 ms)".
func dueTime(e *question.AboutEdits) string {
	return fmt.Sprintf("%s (%s)", Count(len(e.Due), "test"), Seconds(e.Seconds))
}

func percent(chance float64) string {
	if chance < 0.01 {
		return "<1%"
	}
	return fmt.Sprintf("%.0f%%", math.Floor(100*chance+1e-6))
}

func testNames(tests []*costs.PricedTest) string {
	return firstAndMore(tests[0].Name, len(tests), "test")
}

func blockNames(blocks []*codetree.Node) string {
	return firstAndMore(StepName(cmp.Or(blocks[0].Declaration(), blocks[0])), len(blocks), "block")
}

// firstAndMore is "TestTotal", or "TestTotal and 2 more tests".
func firstAndMore(first string, all int, thing string) string {
	if all > 1 {
		first += " and " + Count(all-1, "more "+thing)
	}
	return terminal.Plain(first)
}
