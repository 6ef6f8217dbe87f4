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
	if doubts := Doubts(step, t.Session.Outdated()); len(doubts) > 0 {
		b.WriteString(strings.Join(doubts, "\n") + "\n\n")
	}
	if step.Found {
		fmt.Fprintf(&b, "Your answers lead to %s.\nEnd the search with: %s\n", blockLine(style, step.Block), style.Code(t.Command("reset")))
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
	left := "no test worth running"
	if step.Seconds > 0 {
		left = "at most " + Seconds(step.Seconds) + " of tests"
	}
	fmt.Fprintf(&b, "%s left, and %s.\n", Count(step.Blocks, "block"), left)
	t.writeStep(&b, style, step)
	_, err := io.WriteString(w, b.String())
	return err
}

func (t BisectText) writeStep(b *strings.Builder, style terminal.Style, step rank.Question) {
	if step.Block == nil {
		fmt.Fprintf(b, "You have skipped them all. Take a step back with: %s\n", style.Code(t.Command("undo")))
		return
	}
	fmt.Fprintf(b, "Next: %s\n  why:     %s\n", blockLine(style, step.Block), step.Why)
	if pending := t.Session.Search.Pending(); len(pending) > 0 {
		fmt.Fprintf(b, "  run:     %s  (starts with the failing %s)\n", style.Code(t.Command("run")), testList(pending))
	} else if len(step.Tests) > 0 {
		fmt.Fprintf(b, "  run:     %s  (%s, %s)\n", style.Code(t.Command("run")), testList(costs.IDs(step.Tests)), Seconds(costs.Seconds(step.Tests)))
	} else if !slices.ContainsFunc(t.Session.Log, func(e session.Entry) bool { return len(e.Trials) > 0 }) && len(t.Session.Search.Failures()) > 0 {
		fmt.Fprintf(b, "  deeper:  %s  (runs table cases alone, and flips the suspects' conditions)\n", style.Code(t.Command("run", "--all")))
	}
	fmt.Fprintf(b, "  answer:  %s here | inside [PART] | elsewhere | skip\n", style.Code(t.Command()))
}

// Doubts names the evidence that had to be set aside, a sentence to each.
func Doubts(step rank.Question, outdated []testid.ID) []string {
	var doubts []string
	for _, c := range step.Conflicts {
		var later []string
		for _, a := range c.With {
			later = append(later, `"`+AnswerText(a)+`"`)
		}
		if len(later) == 0 {
			later = []string{"the code as it is now"}
		}
		doubts = append(doubts, fmt.Sprintf(`"%s" contradicts %s, and is set aside.`, AnswerText(c.Answer), strings.Join(later, " with ")))
	}
	if step.Overruled {
		doubts = append(doubts, "Your answers exclude all that the failing tests ran. They stand; undo takes the last one back.")
	}
	if len(outdated) > 0 {
		doubts = append(doubts, fmt.Sprintf("Edits have outdated the results of %s.", testList(outdated)))
	}
	return doubts
}

func blockLine(style terminal.Style, n *codetree.Node) string {
	return strings.TrimSpace(style.Bold(terminal.Plain(StepName(n))) + "  " + terminal.Plain(Location(n)))
}

// testList names a few tests, and counts the rest.
func testList(tests []testid.ID) string {
	const most = 2
	var names []string
	for _, t := range tests[:min(most, len(tests))] {
		names = append(names, terminal.Plain(t.Name))
	}
	if len(tests) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(tests)-most)
	}
	return strings.Join(names, " and ")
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
	if e.Answer != nil && e.Gone {
		return AnswerText(*e.Answer) + " (the block is gone)"
	} else if e.Answer != nil {
		return AnswerText(*e.Answer)
	}
	var failed []testid.ID
	passed := 0
	for _, r := range e.Results {
		switch r.Outcome {
		case testlog.Fail:
			failed = append(failed, r.Test)
		case testlog.Pass:
			passed++
		}
	}
	parts := []string{fmt.Sprintf("%d passed", passed)}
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

// BisectRunText says what a run of the search's tests showed.
func BisectRunText(w io.Writer, e rank.Event) error {
	text := "No test is left that could tell more.\n\n"
	if len(e.Results)+len(e.Trials) > 0 {
		text = EntryText(session.Entry{Event: e}) + "\n"
		if i := slices.IndexFunc(e.Results, func(r rank.Observation) bool { return r.Outcome == testlog.Fail }); i >= 0 {
			text += excerpt(e.Results[i].Output, 4)
		}
		text += "\n"
	}
	_, err := io.WriteString(w, text)
	return err
}
