package report

import (
	"cmp"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/loop/question"
	"testsearch/internal/plan"
	"testsearch/internal/solver"
	"testsearch/internal/sys/terminal"
)

// PlanText is what plan prints for people.
type PlanText struct {
	Plan  *plan.Plan
	Asked question.Asked
	Lead  question.Asked // what is red or edited, for a plan that is about neither
	First *plan.Step     // where to start showing; nil means the plan's first step
	Depth int            // how many levels to show; 0 means what fits a screen
	// Command spells a testsearch command on the same module, packages and flags.
	Command func(words ...string) string
	// Question is the flags that ask it.
	Question []string
}

// Write prints the forecast, the first steps, and what to do next.
func (t PlanText) Write(w io.Writer) error {
	var b strings.Builder
	style := terminal.StyleFor(w)
	t.writeLead(&b, style)
	fmt.Fprintf(&b, "%s: ", style.Bold(terminal.Plain(t.Plan.Tree.Root.Name)))
	if e := t.Asked.Edits; e != nil && len(e.Due) > 0 {
		fmt.Fprintf(&b, "%s to run.\n", dueTime(e))
		t.writeDue(&b, style)
		b.WriteString("\nIf one fails: ")
	}
	if t.Plan.First == nil {
		fmt.Fprintf(&b, "nothing to plan, since %s.\n", t.whyEmpty(style))
	} else {
		t.writeForecast(&b, style)
		t.writeSteps(&b, style)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func (t PlanText) whyEmpty(style terminal.Style) string {
	switch e := t.Asked.Edits; {
	case len(t.Plan.Tests) == 0:
		return "these packages have no test that runs"
	case t.Asked.Failure != nil:
		return "no code of this module is known to be run by " + testNames(t.Asked.Failure.Tests)
	case e == nil:
		return "their tests run no code of these packages"
	case len(e.Due) > 0:
		return "no block has changed"
	case e.Unrecorded:
		return "no edit is known that a test could notice. To be sure: " + style.Code(t.Command("test"))
	}
	return "nothing has changed that a test could notice"
}

func (t PlanText) writeForecast(b *strings.Builder, style terminal.Style) {
	p := t.Plan
	quality := "the plan is " + Closeness(p.Solution.Quality)
	if p.Solution.Objective == solver.Mean {
		quality = "the mean is " + Closeness(p.Solution.Quality)
	} else if p.Matched != nil {
		quality = "the worst case matches a plan that is " + Closeness(*p.Matched)
	}
	blocks, bug := Count(len(p.Nodes), "block"), "the bug"
	switch f := t.Asked.Failure; {
	case f != nil:
		fmt.Fprintf(b, "%s to search for the failure of %s; %s\n", blocks, testNames(f.Tests), quality)
		writeSuspects(b, style, f, plannedSuspects)
	case t.Asked.Edits != nil:
		fmt.Fprintf(b, "%s to search; %s\n", blocks, quality)
	default:
		fmt.Fprintf(b, "%s, %s, k = %d; %s\n", blocks, Count(len(costs.Finest(p.All())), "test"), p.Solution.K, quality)
		bug = "a bug"
	}
	fmt.Fprintf(b, "Finding %s takes at most %s, and %s on average. The whole suite takes %s.\n",
		bug, Seconds(p.Forecast.Worst), Seconds(p.Forecast.Mean), Seconds(p.Forecast.Suite))
	if gap := t.gap(); gap != "" && t.Asked.Edits == nil {
		fmt.Fprintf(b, "%s To measure: %s\n", gap, style.Code(t.Command("record")))
	}
	if t.Asked == (question.Asked{}) {
		writeNeverPassed(b, costs.Finest(p.All()))
	}
	b.WriteString("\n")
}

func writeNeverPassed(b *strings.Builder, tests []*costs.PricedTest) {
	var aside, kept []*costs.PricedTest
	for _, t := range tests {
		if t.SetAside {
			aside = append(aside, t)
		} else if t.NeverPassed() {
			kept = append(kept, t)
		}
	}
	if len(aside) > 0 {
		fmt.Fprintf(b, "Never passed here, and so left out of the probes of other code: %s.\n", testNames(aside))
	}
	if len(kept) > 0 {
		fmt.Fprintf(b, "Never passed here, so that a probe may fail for an old bug: %s.\n", testNames(kept))
	}
}

func (t PlanText) writeSteps(b *strings.Builder, style terminal.Style) {
	p, first := t.Plan, cmp.Or(t.First, t.Plan.First)
	probe := slices.Concat([]string{"probe"}, t.Question, []string{first.ID})
	steps := stepPrinter{
		solution: p.Solution, weights: p.WeightedTree().Weight, depth: t.Depth, below: style.Code(t.Command(probe...)),
		showChances: t.Asked != (question.Asked{}),
		parent:      func(v int) int { return p.Nodes[v].Above },
		name:        func(v int) string { return StepName(p.Nodes[v].Node) },
		part:        func(v int) string { return cutTail(PartName(p.Nodes[v].Node), answerWidth) },
		facts: func(v int) (facts string) {
			n := p.Nodes[v]
			if where := Location(n.Node); where != "" {
				facts = style.Dim(terminal.Plain(where)) + "  "
			}
			if facts += Price(n.Probe); n.IsAllGenerated() {
				facts += ", generated"
			}
			return facts
		},
	}
	hidden := steps.write(b, style, first.Vertex)

	b.WriteString("\nProbe a step, then follow the branch that its failures point to, or elsewhere if it passes.\n")
	if f := t.Asked.Failure; f != nil {
		fmt.Fprintf(b, "A test can pass over a bug, so read the block too. To have each result weighed: %s\n",
			style.Code(t.Command("bisect", "start", "--run", f.Pattern())))
	}
	if hidden > 0 {
		fmt.Fprintf(b, "%s not shown; go deeper with --depth N, or --at BLOCK.\n", Count(hidden, "step"))
	}
	if len(p.Untested) > 0 {
		fmt.Fprintf(b, "No test runs %s; --untested lists them.\n", Count(len(p.Untested), "block"))
	}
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
	case t.Asked.Failure != nil && slices.ContainsFunc(t.Asked.Failure.Tests, lacksCoverage):
		return "What the failing tests run is a guess, from the names that they use."
	case len(t.Plan.Edited) > 0 && t.Asked == (question.Asked{}):
		return fmt.Sprintf("The coverage is older than %s.", Count(len(t.Plan.Edited), "edited file"))
	}
	return ""
}

func lacksCoverage(t *costs.PricedTest) bool { return !t.HasCoverage }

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
