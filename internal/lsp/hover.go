package lsp

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"go.lsp.dev/protocol"

	"testsearch/internal/costs"
	"testsearch/internal/costs/doubles"
	"testsearch/internal/history"
	"testsearch/internal/lsp/workspace"
	"testsearch/internal/plan"
	"testsearch/internal/report"
	"testsearch/internal/sys/terminal"
)

// How much a hover shows.
const (
	hoverTests = 8
	hoverLines = 100 // of a complaint, and of a diff
)

// hover explains the mark on a line, or the step or the test that starts there. It keeps quiet
// elsewhere, since editors show it beside what gopls has to say.
func (s *server) hover(ctx context.Context, params *protocol.HoverParams) (*protocol.Hover, error) {
	v, err := s.view(ctx, params.TextDocument.URI)
	if v == nil || v.file == nil {
		return nil, err
	}
	line, m := int(params.Position.Line), &markup{markdown: s.client.markdown}
	switch v.explainMarks(m, line); {
	case m.text.Len() > 0:
	case v.Search != nil:
		v.explainSearch(m, line)
	default:
		v.explainPlan(m, line)
	}
	if m.text.Len() == 0 {
		return nil, nil
	}
	return &protocol.Hover{Contents: m.content()}, nil
}

// explainMarks adds what has no room in a diagnostic.
func (v *view) explainMarks(m *markup, line int) {
	hasLine := func(lines workspace.Lines) bool { return lines.Has(line) }
	for _, f := range v.Findings() {
		for _, mark := range marksOf(f) {
			if mark.Document.Path != v.doc.Path || !hasLine(mark.Lines) && !slices.ContainsFunc(mark.More, hasLine) {
				continue
			}
			m.code("diff", report.FirstLines(changedLines(mark.Diff), hoverLines))
			m.code("text", report.Symptom(f.Message, hoverLines))
			if c := mark.Commit; f.Origin != nil {
				m.paragraph("%s", report.OriginHeadline(f.Origin))
			} else if c != nil && c.Unknown == "" {
				m.paragraph("From commit %.7s by %s: %s", c.Hash, c.Author, c.Subject)
			}
			if notes := report.Notes(cmp.Or(f.Proof(), f.Finding)); len(notes) > 0 {
				m.paragraph("%s", strings.Join(notes, " "))
			}
			m.code("sh", strings.Join(append(report.GenerateCommands(f.Finding), terminal.Command(f.Reproduce...)), "\n"))
			break
		}
	}
	lenses := newLensSet(v)
	for _, t := range v.Failing() {
		if complaint, seen := v.Complaint(t); seen && slices.Contains(lenses.linesOfFailure(t), line) {
			m.code("text", report.Symptom(complaint, hoverLines))
		}
	}
}

// changedLines leaves out of a diff what the editor shows anyway.
func changedLines(diff string) string {
	var changed strings.Builder
	for line := range strings.Lines(diff) {
		if line[0] == '+' || line[0] == '-' {
			changed.WriteString(strings.ReplaceAll(line, "\t", "  "))
		}
	}
	return changed.String()
}

func (v *view) explainSearch(m *markup, line int) {
	if at, ok := newLensSet(v).lineOfNext(); !ok || at != line {
		return
	}
	m.heading("%s", nextText(v.Snapshot))
	m.paragraph("%s", sentence(whyText(v.Snapshot)))
	tests := v.Search.Next.Tests
	if t := v.FirstTest(); t != nil {
		tests = []*costs.PricedTest{t}
	}
	explainTests(m, v.Snapshot, tests)
}

func (v *view) explainPlan(m *markup, line int) {
	if line == v.doc.PackageLine() && v.showsPlan() {
		for _, step := range v.topSteps() {
			explainStep(m, v.Snapshot, step)
		}
	}
	for _, b := range v.doc.Blocks() {
		if b.Header != line {
			continue
		}
		if label, due := v.dueAt(b); len(due) > 0 {
			m.heading("%s", label)
			explainTests(m, v.Snapshot, due)
		} else if step := v.Question.Step(v.id(b)); step != nil && len(v.FailureSteps()) > 0 {
			explainStep(m, v.Snapshot, step)
		} else if step := v.Step(v.id(b)); step != nil && v.showsPlan() {
			explainStep(m, v.Snapshot, step)
		} else if t := v.testOf(b); t != nil {
			m.heading("%s", describeTest(v.Snapshot, t))
			m.paragraph("It is about %s.", scopeName(t.Home))
			explainDoubles(m, []*costs.PricedTest{t})
		}
	}
}

func explainStep(m *markup, s *workspace.Snapshot, step *plan.Step) {
	m.heading("Step %d, %s: %s", step.Number, scopeName(step.Node), priceAndResult(s, step))
	switch {
	case step.After == nil:
		m.paragraph("The search for a bug starts here.")
	case step.Inside != nil:
		m.paragraph("It follows %s, if the bug is in %s.", scopeName(step.After.Node),
			report.PartName(step.Inside.Node))
	default:
		m.paragraph("It follows %s, if the bug is elsewhere.", scopeName(step.After.Node))
	}
	explainTests(m, s, step.Probe.Tests)
}

func explainTests(m *markup, s *workspace.Snapshot, all []*costs.PricedTest) {
	// Those that fail come first, so that none is cut off.
	tests := slices.DeleteFunc(slices.Clone(all), func(t *costs.PricedTest) bool { return !s.Fails(t) })
	tests = append(tests, slices.DeleteFunc(slices.Clone(all), s.Fails)...)
	for _, t := range tests[:min(len(tests), hoverTests)] {
		m.item("%s", describeTest(s, t))
	}
	if len(tests) > hoverTests {
		m.item("and %d more", len(tests)-hoverTests)
	}
	explainDoubles(m, tests)
}

// describeTest gives "cart.TestTotal: 12 ms, passed 3 of 4 runs, now failing".
func describeTest(s *workspace.Snapshot, t *costs.PricedTest) string {
	text := fmt.Sprintf("%s.%s: ", t.Package.Name, t.Name)
	if t.Estimated {
		text += "~"
	}
	text += report.Seconds(t.Seconds)
	if len(t.Samples) == 0 {
		text += ", never recorded"
	} else {
		passed := slices.DeleteFunc(slices.Clone(t.Samples), func(s history.Sample) bool { return s.Outcome.Failed() })
		text += fmt.Sprintf(", passed %d of %s", len(passed), report.Count(len(t.Samples), "recorded run"))
	}
	if s.Fails(t) {
		text += ", now failing"
	}
	return text
}

func explainDoubles(m *markup, tests []*costs.PricedTest) {
	var used []*doubles.Double
	savings, replaces := map[*doubles.Double]float64{}, map[*doubles.Double]string{}
	for _, t := range tests {
		for _, mock := range t.Mocks {
			if !slices.Contains(used, mock.Double) {
				used = append(used, mock.Double)
			}
			savings[mock.Double] += mock.Saving
			if replaces[mock.Double] = mock.StandsFor(); mock.Replaces != nil {
				replaces[mock.Double] = mock.Replaces.QualifiedName()
			}
		}
	}
	if len(used) > 0 {
		m.paragraph("Test doubles:")
	}
	for _, d := range used {
		text := fmt.Sprintf("%s (%s) stands for %s", d.Name, d.Tool, replaces[d])
		if savings[d] > 0 {
			text += ", and saves " + report.Seconds(savings[d])
		}
		m.item("%s", text)
	}
}
