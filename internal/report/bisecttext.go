package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/rank"
	"testsearch/internal/rank/session"
	"testsearch/internal/sys/terminal"
)

// BisectText is what the bisect commands print for people.
type BisectText struct {
	Session *session.Session
	// Command spells a bisect command on the same module.
	Command func(words ...string) string
}

// Write prints where the search stands, and what to do next.
func (t BisectText) Write(w io.Writer) error {
	var b strings.Builder
	style, s := terminal.StyleFor(w), t.Session.Search
	step := s.Next()
	if caveats := Caveats(step, t.Session.Outdated()); len(caveats) > 0 {
		b.WriteString(strings.Join(caveats, "\n") + "\n\n")
	}
	if step.Found {
		fmt.Fprintf(&b, "Your answers lead to %s.\nEnd the search with: %s\n", blockLine(style, step.Block),
			style.Code(t.Command("reset")))
		_, err := io.WriteString(w, b.String())
		return err
	}
	most := 3
	if len(step.Tests) == 0 {
		most = 5
	}
	if suspects := s.Suspects(most); len(suspects) > 0 {
		b.WriteString("Suspected, best first:\n")
		for i, suspect := range suspects {
			fmt.Fprintf(&b, "%2d  %s\n    %s\n", i+1, blockLine(style, suspect.Block), style.Dim(terminal.Plain(suspect.Reason)))
		}
		b.WriteString("\n")
	}
	b.WriteString(Remaining(step) + ".\n")
	t.writeStep(&b, style, step)
	_, err := io.WriteString(w, b.String())
	return err
}

// Remaining gives "12 blocks left, and at most 40 ms of tests".
func Remaining(step rank.Question) string {
	switch {
	case step.Calls > 0:
		return Count(step.Functions, "suspect") + " and " + Count(step.Calls, "call") + " left"
	case step.Ask != "":
		return Count(step.Functions, "suspect") + " left"
	case step.Seconds == 0:
		return Count(step.Blocks, "block") + " left, and no test worth running"
	}
	return Count(step.Blocks, "block") + " left, and at most " + Seconds(step.Seconds) + " of tests"
}

func (t BisectText) writeStep(b *strings.Builder, style terminal.Style, step rank.Question) {
	if step.Block == nil {
		fmt.Fprintf(b, "You have skipped them all. Take a step back with: %s\n", style.Code(t.Command("undo")))
		return
	}
	if step.Ask != "" {
		fmt.Fprintf(b, "Next: %s\n\n  %s\n\n  answer:  %s yes | no | skip\n", blockLine(style, step.Block),
			style.Bold(terminal.Plain(step.Ask)), style.Code(t.Command()))
		return
	}
	fmt.Fprintf(b, "Next: %s\n  why:     %s\n", blockLine(style, step.Block), step.Why)
	run, search := style.Code(t.Command("run")), t.Session.Search
	if pending := search.Pending(); len(pending) > 0 {
		fmt.Fprintf(b, "  run:     %s  (starts with the failing %s)\n", run, testList(pending))
	} else if tests := step.Tests; len(tests) > 0 {
		fmt.Fprintf(b, "  run:     %s  (%s, %s)\n", run, testList(costs.IDs(tests)), Seconds(costs.Seconds(tests)))
	}
	if len(search.Pending())+len(search.Failures()) > 0 {
		fmt.Fprintf(b, "  deeper:  %s  (does all that needs no person, and then asks about values)\n",
			style.Code(t.Command("run", "--all")))
	}
	fmt.Fprintf(b, "  answer:  %s here | inside [PART] | elsewhere | skip\n", style.Code(t.Command()))
}

// Caveats names the evidence that had to be set aside, a sentence to each.
func Caveats(step rank.Question, outdated []testid.ID) []string {
	var caveats []string
	for _, c := range step.Conflicts {
		var later []string
		for _, a := range c.With {
			later = append(later, `"`+AnswerText(a)+`"`)
		}
		if len(later) == 0 {
			later = []string{"the code as it is now"}
		}
		against := strings.Join(later, " with ")
		caveats = append(caveats, fmt.Sprintf(`"%s" contradicts %s, and is set aside.`, AnswerText(c.Answer), against))
	}
	if step.Overruled {
		caveats = append(caveats,
			"Your answers exclude all that the failing tests ran. They stand; undo takes the last one back.")
	}
	if len(outdated) > 0 {
		caveats = append(caveats, fmt.Sprintf("Edits have outdated the results of %s.", testList(outdated)))
	}
	return caveats
}

func blockLine(style terminal.Style, n *codetree.Node) string {
	line := strings.TrimSpace(style.Bold(terminal.Plain(StepName(n))) + "  " + terminal.Plain(Location(n)))
	if n.IsAllGenerated() {
		return line + "  generated"
	}
	return line
}

// testList names a few tests, and counts the rest.
func testList(tests []testid.ID) string {
	names := testid.Names(tests)
	for i, name := range names {
		names[i] = terminal.Plain(name)
	}
	return listOf(names, 2)
}

// AnswerText words an answer as it could be given again: "inside cart/price.go".
func AnswerText(a rank.Answer) string {
	if a.Part != "" {
		return terminal.Plain("inside " + a.Part)
	}
	return terminal.Plain(string(a.Kind) + " " + a.Block)
}

// EntryText words an entry of a search's log on one line.
func EntryText(e session.Entry) string {
	switch a := e.Answer; {
	case a == nil:
	case e.Call != nil:
		verdict := map[rank.AnswerKind]string{rank.Elsewhere: "right", rank.Inside: "wrong", rank.Skip: "skipped"}
		return terminal.Plain(verdict[a.Kind] + ": " + e.Call.String())
	case a.Call > 0:
		return terminal.Plain("an answer about a call of " + a.Block + " (an edit has outdated it)")
	case e.Gone:
		return AnswerText(*a) + " (the block is gone)"
	default:
		return AnswerText(*a)
	}
	passed, failed := byOutcome(e.Results)
	parts := []string{fmt.Sprintf("%d passed", len(passed))}
	if len(failed) > 0 {
		parts = slices.Insert(parts, 0, testList(failed)+" failed")
	}
	if len(e.Trials) > 0 {
		parts = append(parts, Count(len(e.Trials), "flip")+" tried")
	}
	if len(e.Outdated) > 0 {
		parts = append(parts, fmt.Sprintf("%d outdated by edits", len(e.Outdated)))
	}
	return strings.TrimSpace("run "+terminal.Plain(e.Block)) + ": " + strings.Join(parts, ", ")
}

func byOutcome(results []rank.Observation) (passed, failed []testid.ID) {
	for _, r := range results {
		switch r.Outcome {
		case testlog.Pass:
			passed = append(passed, r.Test)
		case testlog.Fail:
			failed = append(failed, r.Test)
		}
	}
	return passed, failed
}

// SearchProgress says what a search is doing.
func SearchProgress(w session.Work) string {
	if w.Build {
		return "Building " + w.Test.Package
	}
	return "Ran " + w.Test.Name
}

// BisectRunText says what a run of the search's tests showed.
func BisectRunText(w io.Writer, e rank.Event) error {
	text := "No test is left that could tell more.\n\n"
	if len(e.Results)+len(e.Trials) > 0 {
		text = EntryText(session.Entry{Event: e}) + "\n"
		failed := func(r rank.Observation) bool { return r.Outcome == testlog.Fail }
		if i := slices.IndexFunc(e.Results, failed); i >= 0 {
			text += indent(quote(e.Results[i].Output, 4))
		}
		text += "\n"
	}
	_, err := io.WriteString(w, text)
	return err
}
