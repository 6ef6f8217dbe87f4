package report

import (
	"fmt"
	"io"
	"strings"

	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/sys/terminal"
)

// AdviceJSON is one change to the tests, with the seconds that it would save.
type AdviceJSON struct {
	Kind   costs.AdviceKind `json:"kind"`
	Block  BlockJSON        `json:"block"`
	Tests  []testid.ID      `json:"tests"`
	Saving float64          `json:"saving"`
	Reason string           `json:"reason"`
}

// NewAdviceJSON converts advice. It is never nil.
func NewAdviceJSON(advice []costs.Advice) []AdviceJSON {
	out := []AdviceJSON{}
	for _, a := range advice {
		out = append(out, AdviceJSON{a.Kind, NewBlockJSON(a.Block), costs.IDs(a.Tests), a.Saving, adviceReason(a)})
	}
	return out
}

// AdviceText prints advice for people.
func AdviceText(w io.Writer, m *costs.Model, advice []costs.Advice) error {
	var b strings.Builder
	style := terminal.StyleFor(w)
	fmt.Fprintf(&b, "%s: the whole suite takes %s.", style.Bold(terminal.Plain(m.Tree.Root.Name)),
		Seconds(costs.Seconds(m.Tests)))
	if len(advice) == 0 {
		b.WriteString(" No double or new test is known to save much of that.")
	}
	b.WriteString("\n")
	for i, a := range advice {
		action, each := "Write a quick test of", "each search or edit there"
		if a.Kind == costs.WriteMock {
			action, each = "Use a double for", "each run of "+Count(len(a.Tests), "test")
		}
		fmt.Fprintf(&b, "\n%d  %s %s  %s  saves %s in %s\n   %s\n", i+1, action,
			style.Bold(terminal.Plain(StepName(a.Block))), style.Dim(terminal.Plain(Location(a.Block))),
			Seconds(a.Saving), each, terminal.Plain(adviceReason(a)))
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func adviceReason(a costs.Advice) string {
	const most = 4
	tests := testid.Names(costs.IDs(a.Tests))
	if len(tests) > most {
		tests = append(tests[:most-1], Count(len(tests)-most+1, "more test"))
	}
	var slow []string
	for _, s := range a.Slow {
		slow = append(slow, s.Name())
	}
	reason := fmt.Sprintf("only slow tests reach it: %s", inWords(tests))
	if a.Kind == costs.WriteMock {
		reason = fmt.Sprintf("%s would not have to wait for %s", inWords(tests), inWords(slow))
	} else if len(slow) > 0 {
		reason += "; the new test needs a double for " + inWords(slow)
	}
	if a.Double != "" {
		reason += "; " + a.Double + " may serve"
	}
	return reason
}

// inWords is "a, b and c".
func inWords(items []string) string {
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}
