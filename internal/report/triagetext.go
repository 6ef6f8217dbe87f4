package report

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
	"testsearch/internal/triage/diagnosis"
)

// How much of a finding the text shows.
const (
	shownMessageLines = 12
	shownDiffLines    = 40
	shownTests        = 5
	shownSuspects     = 10
	shownCause        = 200 // characters
)

// TriageText writes the findings of a triage, and what they cost.
func TriageText(w io.Writer, r *triage.Result) error {
	t := triageText{style: terminal.StyleFor(w)}
	for _, f := range r.Findings {
		t.finding(f)
	}
	if len(r.Findings) == 0 && r.Runs > 0 {
		t.WriteString(t.style.Good("No test fails.") + "\n")
	} else if len(r.Findings) == 0 {
		t.WriteString("No failure to look into, and no test to run.\n")
	}
	t.WriteString(t.style.Dim(TriageCost(r)) + "\n")
	_, err := io.WriteString(w, t.String())
	return err
}

// TriageCost says in one line what a triage compared, and what it spent.
func TriageCost(r *triage.Result) string {
	spent := fmt.Sprintf("%s, %s", Count(r.Builds, "build"), Count(r.Runs, "run"))
	if r.Runs > 0 {
		spent += ", " + Seconds(r.TestTime.Seconds()) + " in tests"
	}
	since := terminal.Plain(r.Base.Why)
	if r.Base.Commit != "" {
		since = fmt.Sprintf("%.7s (%s)", r.Base.Commit, since)
	} else if since == "" {
		return spent + "."
	}
	return fmt.Sprintf("%s in %s since %s; %s.", Count(r.Changes, "change"), Count(r.ChangedFiles, "file"), since, spent)
}

var endsInCost = regexp.MustCompile(`\d builds?, [\d,]+ runs?(, .* in tests)?\.\s*$`)

// IsTriageText reports whether TriageText could have written the text.
func IsTriageText(text []byte) bool { return endsInCost.Match(text) }

type triageText struct {
	strings.Builder
	style terminal.Style
}

func (t *triageText) finding(f *triage.Finding) {
	verdict := t.style.Bold(string(f.Verdict))
	if f.Verdict == diagnosis.Proven || f.Verdict == diagnosis.BuildFailure {
		verdict = t.style.Bad(string(f.Verdict))
	}
	fmt.Fprintf(t, "%s: %s\n", verdict, terminal.Plain(Headline(f)))
	if f.Cause != "" { // That says it all.
		t.WriteString("\n")
		return
	}
	if message := indent(Symptom(f.Message, shownMessageLines)); message != "" {
		t.WriteString("\n" + message)
	}
	if f.Origin != nil {
		t.origin(f.Origin)
	}
	switch {
	case f.Origin != nil && f.Origin.Proof != nil:
	case f.Verdict == diagnosis.Proven:
		for _, b := range f.Blocks {
			t.culprit(b)
		}
		t.insideDependencies(f)
	case f.Verdict != diagnosis.BuildFailure && len(f.Blocks) > 0:
		t.suspects(f.Blocks)
	}
	t.WriteString("\n")
	for _, note := range Notes(f) {
		t.WriteString("  " + terminal.Plain(note) + "\n")
	}
	for _, command := range GenerateCommands(f) {
		t.WriteString("  Generate: " + t.style.Code(command) + "\n")
	}
	if len(f.Reproduce) > 0 {
		t.WriteString("  Reproduce: " + t.style.Code(terminal.Plain(terminal.Command(f.Reproduce...))) + "\n")
	}
	if !strings.HasSuffix(t.String(), "\n\n") {
		t.WriteString("\n")
	}
}

func (t *triageText) suspects(blocks []triage.Place) {
	t.WriteString("\n  Suspects, most likely first:\n")
	for i, b := range blocks[:min(len(blocks), shownSuspects)] {
		place := Place(b)
		if b.LikeliestLine > 0 && b.EndLine > b.Line {
			place += fmt.Sprintf(", around line %d", b.LikeliestLine)
		}
		if b.Chance > 0 {
			place += "  " + percent(b.Chance)
		}
		fmt.Fprintf(t, "  %2d  %s  %s\n      %s\n", i+1, terminal.Plain(b.Name), terminal.Plain(place),
			t.style.Dim(terminal.Plain(b.Reason)))
	}
}

func (t *triageText) culprit(b triage.Place) {
	origin := "not committed"
	if b.Commit != nil && b.Commit.Unknown != "" {
		origin = "commit unknown: " + b.Commit.Unknown
	} else if b.Commit != nil {
		origin = fmt.Sprintf("commit %.7s by %s: %s", b.Commit.Hash, b.Commit.Author, b.Commit.Subject)
	}
	fmt.Fprintf(t, "\n  %s  %s\n  %s\n", t.style.Bold(terminal.Plain(Place(b))), terminal.Plain(Title(b)),
		t.style.Dim(terminal.Plain(origin)))
	t.diff(b)
}

func (t *triageText) diff(b triage.Place) {
	for line := range strings.Lines(indent(FirstLines(b.Diff, shownDiffLines))) {
		switch line = strings.TrimSuffix(line, "\n"); {
		case strings.HasPrefix(line, "    +"):
			line = t.style.Good(line)
		case strings.HasPrefix(line, "    -"):
			line = t.style.Bad(line)
		case strings.HasPrefix(line, "    @@"):
			line = t.style.Dim(line)
		}
		t.WriteString(line + "\n")
	}
}

// Headline says in one line what a finding found.
func Headline(f *triage.Finding) string {
	switch {
	case len(f.Tests) == 0:
		return f.Reason
	case f.Cause != "":
		tests := witnessName(f.Tests[0])
		if others := len(leafNames(f.Tests, f.Tests[0])); others > 0 {
			tests += fmt.Sprintf(" and %d more", others)
		}
		return fmt.Sprintf("%s: %s: %s", tests, f.Reason, Shorten(f.Cause, shownCause))
	case f.Verdict != diagnosis.Proven:
		return witnessName(f.Tests[0]) + ": " + f.Reason
	}
	var names []string
	for _, b := range f.Blocks {
		name := ShortTitle(b)
		if b.Gone {
			name = "removing " + name
		}
		names = append(names, name)
	}
	return listOf(slices.Compact(names), shownTests) + " broke " + witnessName(f.Tests[0])
}

// Notes returns the sentences that follow a finding's blocks.
func Notes(f *triage.Finding) []string {
	notes := recipeNotes(f)
	add := func(format string, items []string) {
		if len(items) > 0 {
			notes = append(notes, fmt.Sprintf(format, listOf(items, shownTests)))
		}
	}
	for _, r := range f.Renames {
		notes = append(notes, fmt.Sprintf("%s is taken to be the base's %s.", r.To, r.From))
	}
	add("The fault may lie in the new code that this uses: %s.", places(f.NewCode))
	if e := f.Evidence; f.Verdict == diagnosis.Proven {
		notes = append(notes, fmt.Sprintf("The test failed %d of %s; with this put back it passed all %d (%s%% confidence).",
			e.Failed, Count(e.Unpatched, "run"), e.Patched, strconv.FormatFloat(100*e.Confidence(), 'g', 4, 64)))
	}
	if e := f.Evidence; e.Short && e.PastPasses > 0 {
		notes = append(notes, "It is slow, so the runs were few; the history has "+
			Count(e.PastPasses, "passing run")+" of it, and no sign of flakiness.")
	} else if e.Short {
		notes = append(notes, "It is slow, so the runs were few; no history shows whether it is flaky.")
	}
	notes = append(notes, dependencyNotes(f)...)
	if f.Searched != "" {
		notes = append(notes, f.Searched+".")
	}
	add("It ran with %s, as the log shows.", f.LogFlags)
	for _, difference := range f.Differences {
		notes = append(notes, difference+".")
	}
	add("It fails only after %s.", f.After)
	add("A crash or a hang kept %s from running, so triage ran the rest in another process.", f.Unrun)
	add("It fails only together with the change to %s; putting either back is enough.", places(f.Partners))
	if len(f.Tests) > 0 {
		add("The same goes for %s.", leafNames(f.Tests, f.Tests[0]))
		add("Another finding must be put back as well for %s.", leafNames(f.Shared, f.Tests[0]))
	}
	return notes
}

// Place returns "file:line", or "file:line-line".
func Place(b triage.Place) string {
	if b.EndLine > b.Line {
		return fmt.Sprintf("%s:%d-%d", b.File, b.Line, b.EndLine)
	}
	return fmt.Sprintf("%s:%d", b.File, b.Line)
}

func places(blocks []triage.Place) []string {
	var all []string
	for _, b := range blocks {
		all = append(all, fmt.Sprintf("%s (%s)", Title(b), Place(b)))
	}
	return all
}

func witnessName(test testid.ID) string {
	switch test.Name {
	case "":
		return test.Package
	case triage.OutsideTests:
		return "the set-up or tear-down of " + test.Package
	}
	return test.Name + " in " + test.Package
}

// shortName leaves out the package, if the test has a name of its own.
func shortName(test testid.ID) string {
	if test.Name == triage.OutsideTests {
		return "the failure outside any test of " + test.Package
	}
	return test.Name
}

// leafNames names the tests that are neither the witness nor a parent of another.
func leafNames(tests []testid.ID, witness testid.ID) []string {
	var names []string
	for _, test := range tests {
		isParent := slices.ContainsFunc(tests, func(other testid.ID) bool {
			return other.Package == test.Package && other != test && testid.Holds(test.Name, other.Name)
		})
		switch {
		case isParent || test == witness:
		case test.Package == witness.Package:
			names = append(names, test.Name)
		default:
			names = append(names, witnessName(test))
		}
	}
	return names
}

// TriageProgress says what a triage is doing.
func TriageProgress(p triage.Progress) string {
	switch p.Stage {
	case triage.Building:
		return "Building"
	case triage.Testing:
		return "Testing " + p.Test.Package
	case triage.Confirming:
		return "Checking both ends of " + shortName(p.Test)
	case triage.LookingBack:
		return fmt.Sprintf("Trying %s %s back", shortName(p.Test), Count(p.Suspects, "commit"))
	case triage.Ranking:
		return "Ranking suspects for " + shortName(p.Test)
	case triage.Narrowing:
		return fmt.Sprintf("Narrowing %s: %s left", shortName(p.Test), Count(p.Suspects, "change"))
	}
	return "Proving it for " + shortName(p.Test)
}

// TriageProven names the blocks of a proof, for those who would not wait for the other findings.
func TriageProven(f *triage.Finding) string {
	blocks := listOf(places(f.Blocks), shownTests)
	return terminal.Plain(fmt.Sprintf("Proven cause of %s: %s", shortName(f.Tests[0]), blocks))
}

// TriageLikely names the blocks that are about to be proved, or the first suspect so far.
func TriageLikely(p triage.Progress) string {
	if p.Stage == triage.Ranking {
		return terminal.Plain(fmt.Sprintf("First suspect so far for %s: %s", shortName(p.Test), places(p.Likely)[0]))
	}
	return terminal.Plain(fmt.Sprintf("Likely cause of %s: %s", shortName(p.Test), listOf(places(p.Likely), shownTests)))
}
