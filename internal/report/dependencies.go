package report

import (
	"fmt"

	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
)

// InsideHeadline says, with no full stop, what was found in the own change of a dependency.
func InsideHeadline(d *triage.Dependency) string {
	module := d.Module
	if d.From != d.To {
		module += fmt.Sprintf(" (%s to %s)", d.From, d.To)
	}
	if d.Inside == nil {
		return fmt.Sprintf("No place inside %s is named: %s", module, d.Unexplained)
	}
	return fmt.Sprintf("Inside %s, the test passes with only this put back", module)
}

func (t *triageText) insideDependencies(f *triage.Finding) {
	for _, d := range f.Dependencies {
		if d.Inside == nil {
			continue
		}
		t.WriteString("\n  " + terminal.Plain(InsideHeadline(d)) + ":\n")
		for i, b := range d.Inside.Blocks {
			fmt.Fprintf(t, "\n  %s  %s\n", t.style.Bold(terminal.Plain(Place(b))), terminal.Plain(Title(b)))
			if i < shownTests {
				t.diff(b)
			}
		}
	}
}

// dependencyNotes returns the sentences on a finding's dependencies, other than their places.
func dependencyNotes(f *triage.Finding) (notes []string) {
	for i, d := range f.Dependencies {
		if i == 0 && len(d.With) > 0 {
			notes = append(notes, fmt.Sprintf("The patch also undoes %s, since go.mod cannot have one without the other.",
				listOf(d.With, shownTests)))
		}
		if d.Inside == nil {
			notes = append(notes, InsideHeadline(d)+".")
			if len(d.Suspects) > 0 {
				notes = append(notes, "Of its changed code, the test runs "+listOf(places(d.Suspects), shownTests)+".")
			}
		} else if len(d.Inside.NewCode) > 0 {
			notes = append(notes, fmt.Sprintf("The fault may lie in the new code of %s that this uses: %s.",
				d.Module, listOf(places(d.Inside.NewCode), shownTests)))
		}
	}
	return notes
}

// DependencyJSON is a module whose new version broke a test.
type DependencyJSON struct {
	Module     string        `json:"module"`
	From       string        `json:"from"`
	To         string        `json:"to"`
	With       []string      `json:"with,omitempty"`
	Blocks     []CulpritJSON `json:"blocks"`
	NewCode    []CulpritJSON `json:"newCode,omitempty"`
	Suspects   []CulpritJSON `json:"suspects,omitempty"`
	Patch      string        `json:"patch,omitempty"`
	Confidence float64       `json:"confidence,omitempty"`
	Reason     string        `json:"reason,omitempty"`
}

func dependencies(all []*triage.Dependency) (out []DependencyJSON) {
	for _, d := range all {
		j := DependencyJSON{
			Module: d.Module, From: d.From, To: d.To, With: d.With,
			Blocks: []CulpritJSON{}, Suspects: culprits(d.Suspects), Reason: d.Unexplained,
		}
		if f := d.Inside; f != nil {
			j.Blocks, j.NewCode = culprits(f.Blocks), culprits(f.NewCode)
			j.Patch, j.Confidence = f.Patch, f.Evidence.Confidence()
		}
		out = append(out, j)
	}
	return out
}
