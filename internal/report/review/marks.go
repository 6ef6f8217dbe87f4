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

// markedSuspects is how many of a finding's suspects get a mark. Those further
// down are too often innocent to be flagged in a review.
const markedSuspects = 3

// A level says how firmly a mark accuses its lines.
type level int

const (
	note level = iota
	warning
	fault
)

// An annotation is a remark on a few lines: an annotation, or a result in SARIF.
type annotation struct {
	verdict diagnosis.Verdict
	level   level
	file    string // from the top; empty if it has no place in the repository
	lineRange
	column      int
	title, text string // both plain; the text has several lines
	identity    string // the same for the same remark on a later commit
	turn        int    // its place among the marks of its finding
}

// A lineRange is a range of lines, from 1 and inclusive.
type lineRange struct{ line, endLine int }

// marks returns every finding's first mark, then every second one, and so on,
// so that a consumer's limit cuts off the least.
func (r *Review) marks() []annotation {
	var all []annotation
	for _, f := range r.Findings {
		marks := r.blockMarks(r.moved(f))
		if len(marks) == 0 {
			marks = []annotation{r.testMark(r.moved(f))}
		}
		for i, m := range marks {
			m.verdict, m.turn = f.Verdict, i
			all = append(all, m)
		}
	}
	slices.SortStableFunc(all, func(a, b annotation) int { return a.turn - b.turn })
	return all
}

func (r *Review) blockMarks(f *triage.Finding) []annotation {
	var marks []annotation
	headline, details := line(report.Headline(f)), details(f)
	for i, b := range f.Blocks {
		m := annotation{level: fault, column: b.Column, title: headline}
		switch f.Verdict {
		case diagnosis.Proven:
			m.text = paragraphs(m.title+".", line(report.Place(b)+": "+b.Name), details)
		case diagnosis.BuildFailure:
			m.text = paragraphs(line(b.Reason), line(report.Place(b)), m.title+".")
		default:
			if i == markedSuspects {
				return marks
			}
			m.level, m.title = warning, line(fmt.Sprintf("Suspect %d for %s", i+1, witness(f).Name))
			if f.Verdict != diagnosis.Suspected {
				m.level = note // It is not the change's doing.
			}
			m.text = paragraphs(line(fmt.Sprintf("%s is %s: %s.", m.title, b.Name, b.Reason)), headline+".", details)
		}
		if r.has(b.File) {
			m.file = b.File
		}
		for j, span := range changedLines(b) {
			m.lineRange, m.identity = span, fmt.Sprint(witness(f), b.File, b.ID, j)
			if f.Verdict == diagnosis.BuildFailure {
				m.identity += b.Reason
			}
			marks = append(marks, m)
		}
	}
	return marks
}

// testMark is for a finding that accuses no code. It goes on the failing test.
func (r *Review) testMark(f *triage.Finding) annotation {
	m := annotation{level: note, title: line(report.Headline(f)), identity: fmt.Sprint(witness(f))}
	if f.Verdict == diagnosis.BuildFailure {
		m.level = fault
	}
	m.text = paragraphs(m.title+".", details(f))
	if r.Tree == nil || r.Tree.Package(witness(f).Package) == nil {
		return m
	}
	for _, test := range r.Tree.Package(witness(f).Package).Tests {
		if test.Name == testid.TopLevel(witness(f).Name) {
			declaration := test.Symbols[0]
			if file, inside := r.fromTop(declaration.File.Path); inside {
				m.file, m.lineRange = file, lineRange{declaration.Span().Line, declaration.Span().Line}
			}
		}
	}
	return m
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
	for _, note := range report.Notes(f) {
		notes = append(notes, line(note))
	}
	if command := reproduction(f); command != "" {
		notes = append(notes, "Reproduce: "+command)
	}
	return paragraphs(excerpt(report.Symptom(f), outputLines), strings.Join(notes, "\n"))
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
