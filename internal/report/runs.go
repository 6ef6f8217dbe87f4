package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"testsearch/internal/costs"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/suite/probe"
	"testsearch/internal/suite/record"
	"testsearch/internal/sys/terminal"
)

// RunJSON is the JSON of record and of probe.
type RunJSON struct {
	Version   int                 `json:"version"`
	Node      *NodeJSON           `json:"node,omitempty"`      // of probe
	Commands  []string            `json:"commands,omitempty"`  // of probe
	Unchanged int                 `json:"unchanged,omitempty"` // of record --changed
	Seconds   float64             `json:"seconds"`
	Tests     []gotest.TestResult `json:"tests"`
	Problems  []gotest.Problem    `json:"problems"`
}

// NewRunJSON converts the results of some tests.
func NewRunJSON(tests []gotest.TestResult, problems []gotest.Problem, seconds float64) RunJSON {
	tests = gotest.WithParts(tests)
	return RunJSON{Version: 1, Seconds: seconds, Tests: orEmpty(tests), Problems: orEmpty(problems)}
}

// NewRecordJSON converts what a recording stored.
func NewRecordJSON(s *record.Recorded) RunJSON {
	out := NewRunJSON(s.Results, s.Problems, s.Elapsed.Seconds())
	out.Unchanged = s.Unchanged
	return out
}

var statusWords = []struct {
	status testlog.Outcome
	word   string
}{
	{testlog.Pass, "passed"}, {testlog.Fail, "failed"}, {testlog.Crash, "crashed"},
	{testlog.Timeout, "timed out"}, {testlog.Skip, "skipped"}, {testlog.Absent, "not found"},
}

// Tally counts results by status: "29 passed, 2 failed".
func Tally(tests []gotest.TestResult) string {
	counts := map[testlog.Outcome]int{}
	for _, t := range gotest.InParts(tests) {
		counts[t.Status]++
	}
	var parts []string
	for _, s := range statusWords {
		if counts[s.status] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[s.status], s.word))
		}
	}
	if len(parts) == 0 {
		return "no test ran"
	}
	return strings.Join(parts, ", ")
}

// crashLines are enough to show a panic's message and where it happened.
const crashLines = 7

var howItEnded = map[testlog.Outcome]string{testlog.Crash: "crashed after ", testlog.Timeout: "timed out after "}

// writeFailures lists what went wrong, with about so many lines of its output.
func writeFailures(
	b *strings.Builder, style terminal.Style, tests []gotest.TestResult, problems []gotest.Problem, lines int,
) {
	for _, p := range problems {
		fmt.Fprintf(b, "%s %s %s\n%s", style.Bad("FAIL"), terminal.Plain(p.Package), terminal.Plain(p.What),
			indent(quote(p.Output, max(lines, crashLines))))
	}
	for _, t := range gotest.InParts(tests) {
		if !t.Failed() {
			continue
		}
		shown := lines
		if t.Status != testlog.Fail {
			shown = max(lines, crashLines)
		}
		fmt.Fprintf(b, "%s %s %s (%s%s)\n%s", style.Bad("FAIL"), terminal.Plain(t.Package), terminal.Plain(t.Name),
			howItEnded[t.Status], Seconds(t.Seconds), indent(quote(t.Output, shown)))
	}
}

// RecordText says what a recording stored.
func RecordText(w io.Writer, s *record.Recorded) error {
	var b strings.Builder
	writeFailures(&b, terminal.StyleFor(w), s.Results, s.Problems, 3)
	ran, missed := len(gotest.InParts(s.Results)), s.Total-len(s.Results)
	count := Count(ran+missed, "test")
	if missed > 0 {
		count = fmt.Sprintf("%d of %s", ran, count)
	}
	if s.Total > 0 || s.Unchanged == 0 {
		fmt.Fprintf(&b, "Recorded %s in %s: %s.\n", count, Seconds(s.Elapsed.Seconds()), Tally(s.Results))
	}
	if s.Unchanged > 0 {
		fmt.Fprintf(&b, "Left out %s.\n", Count(s.Unchanged, "unchanged test"))
	}
	if slices.ContainsFunc(s.Results, func(t gotest.TestResult) bool { return t.Status == testlog.Timeout }) {
		b.WriteString("To give each test longer, end the command with: -- -timeout 10m\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// ProbeText gives a probe's result, and what follows from it.
func ProbeText(w io.Writer, n *costs.PricedNode, outcome *probe.Probed) error {
	var b strings.Builder
	style := terminal.StyleFor(w)
	writeFailures(&b, style, outcome.Tests, outcome.Problems, 30)
	verdict := style.Good("ok")
	if outcome.Failed() {
		verdict = style.Bad("failed")
	}
	fmt.Fprintf(&b, "%s: %s, %s in %s\n", terminal.Plain(StepName(n.Node)), verdict, Tally(outcome.Tests),
		Seconds(outcome.Seconds))
	if !outcome.Failed() {
		b.WriteString("That makes a bug here less likely; it does not rule one out.\n")
	} else if suspects := outcome.Suspects; len(suspects) > 0 {
		var names []string
		for _, part := range suspects[:min(len(suspects), 5)] {
			names = append(names, terminal.Plain(PartName(part)))
		}
		fmt.Fprintf(&b, "Of its parts, the failures point most to %s.\n", strings.Join(names, ", "))
	}
	_, err := io.WriteString(w, b.String())
	return err
}
