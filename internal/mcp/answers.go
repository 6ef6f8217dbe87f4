package mcp

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/loop/question"
	"testsearch/internal/plan"
	"testsearch/internal/report"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
	"testsearch/internal/triage/diagnosis"
)

// How much an answer holds.
const (
	mostItems      = 5 // of any list
	complaintLines = 12
	longestPatch   = 8 << 10
)

// An outcome is the answer of test and of triage.
type outcome struct {
	Passed       bool      `json:"passed"`
	Summary      string    `json:"summary"`
	Findings     []finding `json:"findings,omitempty"`
	MoreFindings int       `json:"moreFindings,omitempty"`
	Warnings     []string  `json:"warnings,omitempty"`
}

type finding struct {
	Verdict   diagnosis.Verdict `json:"verdict"`
	Headline  string            `json:"headline"`
	Complaint string            `json:"complaint,omitempty"`
	Blocks    []block           `json:"blocks,omitempty" jsonschema:"the cause if there is a patch; else suspects"`
	Commit    string            `json:"commit,omitempty" jsonschema:"that broke the test"`
	Patch     string            `json:"patch,omitempty" jsonschema:"makes the test pass; for git apply"`
	Command   string            `json:"command,omitempty" jsonschema:"shows the failure"`
	Notes     []string          `json:"notes,omitempty"`
}

type block struct {
	Name    string  `json:"name"`
	File    string  `json:"file"`
	Line    int     `json:"line,omitempty"`
	EndLine int     `json:"endLine,omitempty"`
	Chance  float64 `json:"chance,omitempty"`
	Reason  string  `json:"reason,omitempty"`
}

func newOutcome(summary string, r *triage.Result) *outcome {
	return &outcome{
		Passed: len(r.Findings) == 0, Summary: summary, Findings: firstOf(r.Findings, newFinding),
		MoreFindings: max(0, len(r.Findings)-mostItems), Warnings: plainAll(r.Warnings),
	}
}

func newFinding(f *triage.Finding) finding {
	out := finding{
		Verdict: f.Verdict, Headline: terminal.Plain(report.Headline(f)),
		Complaint: terminal.PlainLines(report.Symptom(f.Message, complaintLines)), Command: terminal.Command(f.Reproduce...),
		Blocks: firstOf(f.Blocks, newBlock), Notes: plainAll(report.Notes(f)),
	}
	if proof := f.Proof(); proof != nil {
		out.Patch = proof.Patch
	}
	if f.Origin != nil {
		out.Commit = f.Origin.Commit.Hash
	} else if len(f.Blocks) > 0 && f.Blocks[0].Commit != nil {
		out.Commit = f.Blocks[0].Commit.Hash
	}
	if len(out.Patch) > longestPatch {
		out.Patch, out.Notes = "", append(out.Notes, "The patch is long: the command line saves it with --patch FILE.")
	}
	for _, command := range report.GenerateCommands(f) {
		out.Notes = append(out.Notes, "Generate: "+command)
	}
	return out
}

func newBlock(b triage.Place) block {
	return block{terminal.Plain(report.Title(b)), b.File, b.Line, b.EndLine, rounded(b.Chance), terminal.Plain(b.Reason)}
}

func blockOf(n *codetree.Node) block {
	file := n.Path()
	if file == "" && n.Package != nil {
		file = n.Package.Dir
	}
	return block{Name: terminal.Plain(report.StepName(n)), File: cmp.Or(file, "."), Line: n.Line, EndLine: n.EndLine}
}

// advice is the answer of plan.
type advice struct {
	Summary  string   `json:"summary"`
	Suspects []block  `json:"suspects,omitempty"`
	Due      []string `json:"due,omitempty" jsonschema:"the first tests that could notice the edits"`
	Steps    []step   `json:"steps,omitempty" jsonschema:"the likeliest way through the search"`
}

type step struct {
	block
	When  string   `json:"when,omitempty" jsonschema:"what the step before must have shown"`
	Cost  string   `json:"cost"`
	Tests []string `json:"tests,omitempty" jsonschema:"the first that run the block"`
}

func newAdvice(asked question.Asked, p *plan.Plan) *advice {
	a := &advice{Summary: "No test is known to be red, and no edit to need one."}
	if f := asked.Failure; f != nil {
		a.Summary = fmt.Sprintf("For the failure of %s.", strings.Join(firstOf(costs.IDs(f.Tests), testName), ", "))
		for _, suspect := range f.Suspects[:min(len(f.Suspects), mostItems)] {
			b := blockOf(suspect.Block)
			b.Chance, b.Reason = rounded(suspect.Chance), terminal.Plain(suspect.Reason)
			a.Suspects = append(a.Suspects, b)
		}
	} else if e := asked.Edits; e != nil {
		a.Summary = fmt.Sprintf("%s could notice the edits, in %s.", report.Count(len(e.Due), "test"),
			report.Seconds(e.Seconds))
		for _, due := range e.Due[:min(len(e.Due), mostItems)] {
			a.Due = append(a.Due, testName(due.ID))
		}
	}
	a.Summary += fmt.Sprintf(" A search takes %s of tests on average, and the whole suite %s.",
		report.Seconds(p.Forecast.Mean), report.Seconds(p.Forecast.Suite))
	if !p.HasCoverage() {
		a.Summary += " These are guesses until test has run."
	}
	a.Steps = firstOf(p.Likeliest(), newStep)
	return a
}

func newStep(s *plan.Step) step {
	out := step{block: blockOf(s.Node), Cost: report.Price(s.Probe), Tests: firstOf(costs.IDs(s.Probe.Tests), testName)}
	if s.Inside != nil {
		out.When = terminal.Plain("the bug is in " + report.PartName(s.Inside.Node))
	} else if s.After != nil {
		out.When = "the bug is elsewhere"
	}
	return out
}

func testName(test testid.ID) string { return terminal.Plain(test.Package + " " + test.Name) }

func rounded(chance float64) float64 { return math.Floor(100*chance) / 100 }

func plainAll(texts []string) []string {
	var plain []string
	for _, text := range texts {
		plain = append(plain, terminal.Plain(text))
	}
	return plain
}

func firstOf[From, To any](all []From, convert func(From) To) (first []To) {
	for _, item := range all[:min(len(all), mostItems)] {
		first = append(first, convert(item))
	}
	return first
}
