package review

import (
	"fmt"
	"io"
	"strings"

	"testsearch/internal/report"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
	"testsearch/internal/triage/diagnosis"
)

const (
	// markdownBytes leaves a little of a GitHub comment's 65,536 characters to
	// whoever posts it. A job summary takes more.
	markdownBytes = 60_000
	// findingBytes keeps one finding from crowding out the next.
	findingBytes = markdownBytes / 3

	shownCulprits = 5
	shownSuspects = 10
	patchBytes    = 8000
)

// Markdown writes a report for a job summary or a comment.
func (r *Review) Markdown(w io.Writer) error {
	parts := []string{"## testsearch: " + r.tally()}
	for _, f := range r.Findings {
		parts = append(parts, fit(findingMarkdown(r.relocated(f)), findingBytes, "part"))
	}
	cost := prose(report.TriageCost(r.Result))
	_, err := io.WriteString(w, fit(parts, markdownBytes-len(cost), "finding")+"\n\n"+cost+"\n")
	return err
}

// fit joins as many whole parts as fit in so many bytes, and counts the rest.
func fit(parts []string, room int, thing string) string {
	room -= 100 // for the count
	for i, part := range parts {
		if room -= len(part) + 2; room < 0 {
			rest := fmt.Sprintf("*%s left out for lack of room.*", report.Count(len(parts)-i, thing))
			return paragraphs(append(parts[:i:i], rest)...)
		}
	}
	return paragraphs(parts...)
}

func (r *Review) tally() string {
	switch {
	case len(r.Findings) > 0:
		return report.Count(len(r.Findings), "finding")
	case r.Runs > 0:
		return "no test fails"
	}
	return "no failure to look into"
}

func findingMarkdown(f *triage.Finding) []string {
	names := []string{witness(f).Package}
	for _, b := range f.Blocks {
		declaration, _, _ := strings.Cut(b.Name, ": ")
		names = append(names, declaration)
	}
	verdict := strings.ReplaceAll(string(f.Verdict), "-", " ")
	parts := []string{
		fmt.Sprintf("### %s%s: %s", strings.ToUpper(verdict[:1]), verdict[1:], prose(report.Headline(f), names...)),
		report.Fence("text", excerpt(report.Symptom, f.Message, outputLines)),
	}
	if o := f.Origin; o != nil {
		parts = append(parts, prose(report.OriginHeadline(o)), report.OriginVerdict(o))
	}
	switch {
	case f.Proof() != nil:
		for _, b := range f.Blocks[:min(len(f.Blocks), shownCulprits)] {
			parts = append(parts, culpritMarkdown(b))
		}
		if more := len(f.Blocks) - shownCulprits; more > 0 {
			parts = append(parts, fmt.Sprintf("It takes %s more.", report.Count(more, "block")))
		}
		parts = append(parts, insideMarkdown(f.Dependencies)...)
	case f.Verdict != diagnosis.BuildFailure && len(f.Blocks) > 0:
		parts = append(parts, suspectsMarkdown(f.Blocks[:min(len(f.Blocks), shownSuspects)]))
	}
	var notes []string
	for _, note := range report.Notes(f) {
		notes = append(notes, prose(note))
	}
	parts = append(parts, strings.Join(notes, " "))
	if commands := generation(f); len(commands) > 0 {
		parts = append(parts, "To generate it:\n\n"+report.Fence("sh", strings.Join(commands, "\n")))
	}
	if command := reproduction(f); command != "" {
		parts = append(parts, "To reproduce it:\n\n"+report.Fence("sh", command))
	}
	// A patch that had to be cut or respelled would not apply.
	if f.Patch != "" && len(f.Patch) <= patchBytes && f.Patch == terminal.PlainLines(f.Patch) {
		patch := report.Fence("diff", strings.TrimSuffix(f.Patch, "\n"))
		parts = append(parts, paragraphs("<details><summary>The patch that puts it back</summary>", patch, "</details>"))
	}
	return parts
}

func insideMarkdown(dependencies []*triage.Dependency) (parts []string) {
	for _, d := range dependencies {
		if d.Inside == nil {
			continue
		}
		parts = append(parts, prose(report.InsideHeadline(d), d.Module)+":")
		for _, b := range d.Inside.Blocks[:min(len(d.Inside.Blocks), shownCulprits)] {
			parts = append(parts, culpritMarkdown(b))
		}
	}
	return parts
}

func culpritMarkdown(b triage.Place) string {
	text := fmt.Sprintf("**%s** %s", code(report.Place(b)), code(report.Title(b)))
	if c := b.Commit; c != nil && c.Unknown == "" {
		// The bare hash becomes a link to the commit.
		text += fmt.Sprintf("\n\nFrom %.7s by %s: %s", c.Hash, code(c.Author), code(c.Subject))
	}
	return paragraphs(text, report.Fence("diff", excerpt(report.FirstLines, b.Diff, diffLines)))
}

// suspectsMarkdown makes a list and not a table, where a bar would end a code span.
func suspectsMarkdown(suspects []triage.Place) string {
	lines := []string{"Suspects, most likely first:", ""}
	for i, b := range suspects {
		lines = append(lines, fmt.Sprintf("%d. **%s** %s: %s", i+1, code(report.Place(b)), code(b.Name), prose(b.Reason)))
	}
	return strings.Join(lines, "\n")
}
