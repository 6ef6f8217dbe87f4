package report

import (
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/plan"
	"testsearch/internal/solver"
	"testsearch/internal/sys/terminal"
)

// PlanText is what plan prints for people.
type PlanText struct {
	Plan  *plan.Plan
	First *plan.Step // where to start showing; nil means the plan's first step
	Depth int        // how many levels to show; 0 means what fits a screen
	// Command spells a testsearch command on the same module, packages and flags.
	Command func(words ...string) string
}

// Write prints the forecast, the first steps, and what to do next.
func (t PlanText) Write(w io.Writer) error {
	var b strings.Builder
	style, p := terminal.StyleFor(w), t.Plan
	title := style.Bold(terminal.Plain(p.Tree.Root.Name))
	if p.First == nil {
		cause := "these packages have no test that runs"
		if len(p.Tests) > 0 {
			cause = "their tests run no code of these packages"
		}
		_, err := fmt.Fprintf(w, "%s: nothing to plan, since %s.\n", title, cause)
		return err
	}
	judged := "plan"
	if p.Solution.Objective == solver.Mean {
		judged = "mean"
	}
	fmt.Fprintf(&b, "%s: %s, %s, k = %d; the %s is %s\n", title, Count(len(p.Nodes), "block"), Count(len(p.Tests), "test"),
		p.Solution.K, judged, Closeness(p.Solution.Quality))
	fmt.Fprintf(&b, "Finding a bug takes at most %s, and %s on average. The whole suite takes %s.\n",
		Seconds(p.Forecast.Worst), Seconds(p.Forecast.Mean), Seconds(p.Forecast.Suite))
	if gap := t.gap(); gap != "" {
		fmt.Fprintf(&b, "%s To measure: %s\n", gap, style.Code(t.Command("record")))
	}
	b.WriteString("\n")

	first := t.First
	if first == nil {
		first = p.First
	}
	steps := stepPrinter{
		solution: p.Solution, depth: t.Depth, below: style.Code(t.Command("probe", first.ID)),
		parent: func(v int) int { return p.Nodes[v].Above },
		name:   func(v int) string { return StepName(p.Nodes[v].Node) },
		part:   func(v int) string { return cutTail(PartName(p.Nodes[v].Node), answerWidth) },
		facts: func(v int) string {
			if where := Location(p.Nodes[v].Node); where != "" {
				return style.Dim(terminal.Plain(where)) + "  " + Price(p.Nodes[v].Probe)
			}
			return Price(p.Nodes[v].Probe)
		},
	}
	hidden := steps.write(&b, style, first.Vertex)

	b.WriteString("\nProbe a step, then follow the branch that its failures point to, or elsewhere if it passes.\n")
	if hidden > 0 {
		fmt.Fprintf(&b, "%s not shown; go deeper with --depth N, or --at BLOCK.\n", Count(hidden, "step"))
	}
	if len(p.Untested) > 0 {
		fmt.Fprintf(&b, "No test runs %s; --untested lists them.\n", Count(len(p.Untested), "block"))
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// gap says what the plan had to guess, if anything.
func (t PlanText) gap() string {
	tests := t.Plan.Tests
	guessed := len(slices.DeleteFunc(slices.Clone(tests), func(t *costs.PricedTest) bool { return !t.Estimated }))
	switch {
	case guessed == len(tests):
		return "These times are estimated (~): no test has been timed yet."
	case guessed > 0:
		return fmt.Sprintf("Some times are estimated (~): the history lacks %s.", Count(guessed, "test"))
	case !t.Plan.HasCoverage():
		return "With no coverage, tests are placed by their names alone."
	case len(t.Plan.Edited) > 0:
		return fmt.Sprintf("The coverage is older than %s.", Count(len(t.Plan.Edited), "edited file"))
	}
	return ""
}

// StepName names a node on its own: "cart/price.go", "Total", "loop in Total".
func StepName(n *codetree.Node) string {
	switch {
	case n.Kind == codetree.KindFile:
		return n.ID
	case n.Kind.IsNested():
		return string(n.Kind) + " in " + n.Declaration().Name
	}
	return n.Name
}

// PartName names a node as a part of its parent: "if qty > 10", "price.go", "cart".
func PartName(n *codetree.Node) string {
	if _, header, ok := strings.Cut(n.Name, ": "); ok && n.Kind.IsNested() {
		return header
	}
	return path.Base(n.Name)
}

func cutTail(text string, width int) string {
	if runes := []rune(text); len(runes) > width {
		return string(runes[:width-1]) + "…"
	}
	return text
}

// UntestedText lists the code that no test runs, as editors and terminals link it.
func UntestedText(w io.Writer, m *costs.Model) error {
	var b strings.Builder
	for _, n := range m.Untested {
		fmt.Fprintf(&b, "%s: %s\n", terminal.Plain(Location(n)), terminal.Plain(n.Name))
	}
	_, err := io.WriteString(w, b.String())
	return err
}
