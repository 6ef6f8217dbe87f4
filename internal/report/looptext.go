package report

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/loop"
	"testsearch/internal/suite/record"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
	"testsearch/internal/triage/diagnosis"
)

const (
	// failureLines are shown of each failure, and mostQuoted failures get any: the rest are most likely the same.
	failureLines = 12
	mostQuoted   = 10
	mostNamed    = 5 // in a remark
)

// A FailurePrinter is a record.Listener that prints each failure as it happens.
type FailurePrinter struct {
	w      io.Writer
	status *terminal.StatusLine
	quoted map[string]bool
}

// NewFailurePrinter returns a printer that clears the status line before it writes.
func NewFailurePrinter(w io.Writer, status *terminal.StatusLine) *FailurePrinter {
	return &FailurePrinter{w: w, status: status, quoted: map[string]bool{}}
}

// Failed implements record.Listener.
func (p *FailurePrinter) Failed(test gotest.TestResult, sure bool) {
	head := fmt.Sprintf("%s %s", terminal.StyleFor(p.w).Bad("FAIL"), plainID(test.ID))
	if !sure {
		head = "failing " + plainID(test.ID) + ", to be confirmed in go test's order"
	} else if how := howItEnded[test.Status]; how != "" {
		head += " (" + how + Seconds(test.Seconds) + ")"
	}
	key := test.Top()
	if part := testid.PartOf(test.Name); testid.IsOfFramework(part) {
		key.Name = part
	}
	p.print(head, key.Package+" "+key.Name, test.Output)
}

// Cleared implements record.Listener.
func (p *FailurePrinter) Cleared(test testid.ID, why string) {
	p.print(terminal.StyleFor(p.w).Good("ok")+" "+plainID(test)+": "+why, "", "")
}

// Problem implements record.Listener. One mistake may keep many packages from building, and is quoted once.
func (p *FailurePrinter) Problem(problem gotest.Problem) {
	head := terminal.StyleFor(p.w).Bad("FAIL") + " " + terminal.Plain(problem.Package+" "+problem.What)
	p.print(head, problem.Output, problem.Output)
}

// Replay prints the failures of a recording that has ended.
func (p *FailurePrinter) Replay(r *record.Recorded) {
	for _, problem := range r.Problems {
		p.Problem(problem)
	}
	for _, test := range gotest.InParts(r.Results) {
		if test.Failed() {
			p.Failed(test, true)
		}
	}
}

func (p *FailurePrinter) print(head, key, output string) {
	if output == "" || p.quoted[key] || len(p.quoted) >= mostQuoted {
		output = ""
	} else {
		p.quoted[key], output = true, indent(quote(output, failureLines))
	}
	p.status.Clear()
	fmt.Fprintf(p.w, "%s\n%s", head, output)
}

func plainID(test testid.ID) string { return terminal.Plain(test.Package + " " + test.Name) }

// LoopText sums up the tests' run, whose failures a FailurePrinter has shown.
func LoopText(w io.Writer, r *loop.Turn) error {
	var b strings.Builder
	writeRemarks(&b, r)
	_, err := fmt.Fprintln(w, b.String()+LoopSummary(terminal.StyleFor(w), r))
	return err
}

// LoopSummary gives "FAIL: 5 passed, 1 failed, 12 unchanged (3.7 s)".
func LoopSummary(style terminal.Style, r *loop.Turn) string {
	verdict := style.Good("ok")
	if r.Failed() {
		verdict = style.Bad("FAIL")
	} else if len(r.Results) < r.Total || len(r.Problems) > 0 {
		verdict = "stopped"
	}
	parts := []string{Tally(r.Results)}
	if missed := r.Total - len(r.Results); missed > 0 {
		parts = append(parts, fmt.Sprintf("%d not run", missed))
	}
	if r.Unchanged > 0 {
		parts = append(parts, fmt.Sprintf("%d unchanged", r.Unchanged))
	}
	return fmt.Sprintf("%s: %s (%s)", verdict, strings.Join(parts, ", "), Seconds(r.Elapsed.Seconds()))
}

// LoopProgress says how far the tests' run has come.
func LoopProgress(at record.Progress) string {
	return fmt.Sprintf("Testing %d/%d: %s", at.Done, at.Total, at.Doing)
}

var hasSummary = regexp.MustCompile(`(?m)^(ok|FAIL|stopped): (no test ran|[\d,]+ \w+).* \(.*s\)$`)

// IsLoopText reports whether the text has a summary that LoopText could have written.
func IsLoopText(text []byte) bool { return hasSummary.Match(text) }

// writeRemarks tells the failures that did not just break from those that did.
func writeRemarks(b *strings.Builder, r *loop.Turn) {
	var flaky, never, old []string
	for _, a := range r.AllAccounts() {
		switch {
		case a.Ran && a.Flaky:
			flaky = append(flaky, a.Name)
		case slices.ContainsFunc(a.Parts, func(part record.Account) bool { return r.Fails(part.ID) }): // They say more.
		case r.IsOldNews(a.ID):
			old = append(old, a.Name)
		case r.NeverPassed[a.ID]:
			never = append(never, a.Name)
		}
	}
	for _, line := range []struct {
		names []string
		text  string
	}{
		{flaky, "Flaky, having both passed and failed on the same code: %s.\n"},
		{never, "Never passed here: %s.\n"},
		{old, "Never passed here, and unchanged since the last run: %s. To look into it: testsearch triage --run NAME\n"},
	} {
		if len(line.names) > 0 {
			fmt.Fprintf(b, line.text, terminal.Plain(SomeOf(line.names, mostNamed)))
		}
	}
}

// WhyText says why each test ran or was left out. Tests of a package that have the same reason share it.
func WhyText(w io.Writer, accounts []record.Account) error {
	var b strings.Builder
	type key struct{ head, reason string }
	var keys []key
	names := map[key][]string{}
	for _, a := range accounts {
		if len(a.Parts) > 0 {
			continue
		}
		k := key{"left out in " + a.Package, a.Reason}
		if a.Ran {
			k.head = "ran in " + a.Package
		}
		if names[k] == nil {
			keys = append(keys, k)
		}
		names[k] = append(names[k], a.Name)
	}
	for _, k := range keys {
		fmt.Fprintf(&b, "%s, as %s:\n%s", terminal.Plain(k.head), terminal.Plain(k.reason),
			indent(terminal.PlainLines(strings.Join(names[k], "\n"))))
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// LoopFindingsText gives what triage adds to the failures that were printed.
func LoopFindingsText(w io.Writer, r triage.Result) error {
	r.Findings = slices.DeleteFunc(slices.Clone(r.Findings), func(f *triage.Finding) bool {
		return f.Verdict == diagnosis.BuildFailure && len(generatedPlaces(f)) == 0
	})
	if len(r.Findings) == 0 {
		return nil
	}
	fmt.Fprintln(w)
	return TriageText(w, &r)
}
