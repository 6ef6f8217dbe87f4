package review

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/report"
	"testsearch/internal/triage"
	"testsearch/internal/triage/diagnosis"
)

// annotatedSuspects is how many of a finding's suspects get an annotation. Those further
// down are too often wrong to be flagged in a review.
const annotatedSuspects = 3

// A level says how firmly an annotation accuses its lines.
type level int

const (
	note level = iota
	warning
	fault
)

// An annotation is a remark on a few lines: one of GitHub's annotations, or a result in SARIF.
type annotation struct {
	verdict diagnosis.Verdict
	level   level
	file    string // from the top; empty if it has no place in the repository
	lineRange
	column      int
	title, text string // both plain; the text has several lines
	identity    string // the same for the same remark on a later commit
	position    int    // its place among the annotations of its finding
}

// A lineRange is a range of lines, from 1 and inclusive.
type lineRange struct{ line, endLine int }

// annotations returns the first annotation of every finding, then the second of each, and so on, so that
// a consumer's limit cuts off the least important.
func (r *Review) annotations() []annotation {
	var all []annotation
	for _, f := range r.Findings {
		moved := r.relocated(f)
		own := r.blockAnnotations(moved)
		if len(own) == 0 {
			own = []annotation{r.testAnnotation(moved)}
		}
		for i, a := range own {
			a.verdict, a.position = f.Verdict, i
			all = append(all, a)
		}
	}
	slices.SortStableFunc(all, func(a, b annotation) int { return a.position - b.position })
	return all
}

func (r *Review) blockAnnotations(f *triage.Finding) []annotation {
	var all []annotation
	headline, details := line(report.Headline(f)), details(f)
	for i, b := range f.Blocks {
		a := annotation{level: fault, column: b.Column, title: headline}
		switch f.Verdict {
		case diagnosis.Proven:
			a.text = paragraphs(a.title+".", line(report.Place(b)+": "+report.Title(b)), details)
		case diagnosis.BuildFailure:
			a.text = paragraphs(line(b.Reason), line(report.Place(b)), a.title+".", generateLines(f))
		default:
			if i == annotatedSuspects {
				return all
			}
			a.level, a.title = warning, line(fmt.Sprintf("Suspect %d for %s", i+1, witness(f).Name))
			if f.Verdict != diagnosis.Suspected {
				a.level = note // It is not the change's doing.
			}
			a.text = paragraphs(line(fmt.Sprintf("%s is %s: %s.", a.title, b.Name, b.Reason)), headline+".", details)
		}
		if r.has(b.File) {
			a.file = b.File
		}
		for j, span := range changedLines(b) {
			a.lineRange, a.identity = span, fmt.Sprint(witness(f), b.File, b.ID, j)
			if f.Verdict == diagnosis.BuildFailure {
				a.identity += b.Reason
			}
			all = append(all, a)
		}
	}
	return all
}

// testAnnotation is for a finding that accuses no code. It goes on the failing test.
func (r *Review) testAnnotation(f *triage.Finding) annotation {
	a := annotation{level: note, title: line(report.Headline(f)), identity: fmt.Sprint(witness(f))}
	if f.Verdict == diagnosis.BuildFailure {
		a.level = fault
	}
	a.text = paragraphs(a.title+".", details(f))
	if r.Tree == nil || r.Tree.Package(witness(f).Package) == nil {
		return a
	}
	for _, test := range r.Tree.Package(witness(f).Package).Tests {
		if test.Name == testid.TopLevel(witness(f).Name) {
			declaration := test.Symbols[0]
			if file, inside := r.fromTop(declaration.File.Path); inside {
				a.file, a.lineRange = file, lineRange{declaration.Span().Line, declaration.Span().Line}
			}
		}
	}
	return a
}

// has reports whether a path from the top names a file of the repository.
func (r *Review) has(file string) bool {
	info, err := os.Stat(filepath.Join(r.Top, filepath.FromSlash(file)))
	return err == nil && !info.IsDir() && filepath.IsLocal(file)
}

func witness(f *triage.Finding) testid.ID {
	if len(f.Tests) == 0 {
		return testid.ID{}
	}
	return f.Tests[0]
}

func details(f *triage.Finding) string {
	var notes []string
	for _, d := range f.Dependencies {
		if d.Inside != nil {
			b := d.Inside.Blocks[0]
			notes = append(notes, line(fmt.Sprintf("%s: %s (%s).", report.InsideHeadline(d), report.Title(b), report.Place(b))))
		}
	}
	for _, note := range report.Notes(f) {
		notes = append(notes, line(note))
	}
	if lines := generateLines(f); lines != "" {
		notes = append(notes, lines)
	}
	if command := reproduction(f); command != "" {
		notes = append(notes, "Reproduce: "+command)
	}
	return paragraphs(excerpt(report.Symptom, f.Message, outputLines), strings.Join(notes, "\n"))
}

func paragraphs(texts ...string) string {
	return strings.Join(slices.DeleteFunc(texts, func(text string) bool { return text == "" }), "\n\n")
}

// changedLines narrows a block to the lines that each hunk of its diff changed:
// a pull request shows only the remarks that lie wholly within its own diff.
// With no diff, it is the block's first line.
func changedLines(b triage.Place) []lineRange {
	first := max(b.Line, 1)
	last := max(b.EndLine, first)
	var spans []lineRange
	for _, hunk := range strings.Split("\n"+b.Diff, "\n@@ -")[1:] {
		header, body, _ := strings.Cut(hunk, "\n")
		_, header, _ = strings.Cut(header, "+")
		var at int
		if _, err := fmt.Sscanf(header, "%d", &at); err != nil {
			continue
		}
		var added, removed lineRange
		for text := range strings.Lines(body) {
			switch {
			case text[0] == '+' && first <= at && at <= last:
				added = lineRange{cmp.Or(added.line, at), at}
			case text[0] == '-' && first <= at && at <= last+1 && removed.line == 0:
				removed = lineRange{min(at, last), min(at, last)} // the line that follows the gap
			}
			if text[0] == '+' || text[0] == ' ' {
				at++
			}
		}
		if changed := cmp.Or(added, removed); changed.line > 0 {
			spans = append(spans, changed)
		}
	}
	if len(spans) == 0 {
		return []lineRange{{first, first}}
	}
	return spans
}
