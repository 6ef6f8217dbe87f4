// Package review renders a triage for a pull request: as Markdown, as GitHub's
// annotations, and as SARIF.
//
// Each format keeps within its consumer's limits, gives paths from the top of
// the repository, and shows whatever comes from the user's code or tests as text.
package review

import (
	"context"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/codetree"
	"testsearch/internal/project"
	"testsearch/internal/report"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
	"testsearch/internal/triage/diagnosis"
)

// A Review is the result of a triage, placed in its repository.
type Review struct {
	*triage.Result
	Top    string // the repository's folder or, outside one, the module's
	Module string // the module's folder; both are absolute, with no symbolic link
	// Tree shows where the tests are declared. It may be nil.
	Tree *codetree.Tree
}

// formats are the ways to write a review, in the order in which help lists them.
var formats = []struct {
	name  string
	write func(*Review, io.Writer) error
	mark  *regexp.Regexp // tells its files from others
}{
	{"markdown", (*Review).Markdown, regexp.MustCompile(`^## testsearch: `)},
	{"github", (*Review).GitHub, regexp.MustCompile(`^::(error|warning|notice) `)},
	{"sarif", (*Review).SARIF, regexp.MustCompile(`"driver": \{\s*"name": "testsearch"`)},
}

// HasFormat reports whether Write could have written the text in one of the Formats.
func HasFormat(text []byte, format string) bool {
	return formats[slices.Index(Formats(), format)].mark.Match(text)
}

// Formats returns the names that Write takes.
func Formats() (names []string) {
	for _, format := range formats {
		names = append(names, format.name)
	}
	return names
}

// Write writes the review in one of the Formats.
func (r *Review) Write(w io.Writer, format string) error {
	return formats[slices.Index(Formats(), format)].write(r, w)
}

// New places the result of a project's triage. It does without what it cannot
// find out, as a report with fewer places is better than none.
func New(ctx context.Context, p *project.Project, result *triage.Result) *Review {
	r := &Review{Result: result, Top: p.Go.Root, Module: p.Go.Root}
	if repo, err := gitrepo.Open(ctx, p.Go.Root); err == nil {
		r.Top = repo.Root
	}
	if slices.ContainsFunc(result.Findings, func(f *triage.Finding) bool { return f.Verdict != diagnosis.Proven }) {
		r.Tree, _ = p.Tree(ctx)
	}
	return r
}

// fromTop turns a path from the module's root into one from the top. It leaves
// alone what lies outside, such as a file of the module cache.
func (r *Review) fromTop(file string) (_ string, inside bool) {
	name := filepath.FromSlash(file)
	if !filepath.IsAbs(name) {
		name = filepath.Join(r.Module, name)
	}
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		name = resolved // GitHub shows nothing on a link.
	}
	name, err := filepath.Rel(r.Top, name)
	if err != nil || !filepath.IsLocal(name) {
		return file, false
	}
	return filepath.ToSlash(name), true
}

// relocated returns a copy of a finding whose paths, and whose command, start from the top.
func (r *Review) relocated(f *triage.Finding) *triage.Finding {
	move := func(blocks []triage.Place) []triage.Place {
		blocks = slices.Clone(blocks)
		for i := range blocks {
			if blocks[i].File != "" {
				blocks[i].File, _ = r.fromTop(blocks[i].File)
			}
			blocks[i].Recipe = r.relocatedRecipe(blocks[i].Recipe)
		}
		return blocks
	}
	moved := *f
	moved.Blocks, moved.Partners, moved.NewCode = move(f.Blocks), move(f.Partners), move(f.NewCode)
	if dir, _ := r.fromTop("."); dir != "." {
		return moved.WithGoFlags("-C", dir)
	}
	return &moved
}

// How much of the user's text a report shows.
const (
	lineWidth    = 300 // in characters
	outputLines  = 12
	diffLines    = 40
	excerptBytes = 2500
)

// line makes text one line of bounded length.
func line(text string) string { return report.Shorten(terminal.Plain(text), lineWidth) }

// excerpt returns as many lines of a text as there is room for. abridge chooses them.
func excerpt(abridge func(text string, lines int) string, text string, most int) string {
	for ; ; most-- {
		lines := strings.Split(strings.Trim(abridge(text, most), "\n"), "\n")
		for i := range lines {
			lines[i] = report.Shorten(lines[i], lineWidth)
		}
		if kept := strings.Join(lines, "\n"); len(kept) <= excerptBytes || most == 1 {
			return kept
		}
	}
}

// reproduction returns a finding's command, or "" if it is too long to show:
// a part of it would be another command.
func reproduction(f *triage.Finding) string {
	if command := terminal.Command(f.Reproduce...); len(command) <= excerptBytes {
		return command
	}
	return ""
}
