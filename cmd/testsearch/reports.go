package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"testsearch/internal/project"
	"testsearch/internal/report"
	"testsearch/internal/report/review"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
)

// reportFlags are --format, --report and --patch. As a flag's value, they are --report.
type reportFlags struct {
	cmd     *cobra.Command
	formats []string // that --format prints and --report saves
	format  *string
	files   []outputFile
	patch   string
}

// addReportFlags adds the flags, with text, json, the formats of a review and any others.
func addReportFlags(cmd *cobra.Command, others ...string) *reportFlags {
	others = append(review.Formats(), others...)
	r := &reportFlags{cmd: cmd, format: addFormatFlag(cmd, others...)}
	r.formats = append([]string{formatText, formatJSON}, others...)
	cmd.Flags().StringVar(&r.patch, "patch", "", "save the patch that puts the proven blocks back in `FILE`")
	cmd.Flags().Var(r, "report", "also save the result in a format of --format; may be repeated")
	return r
}

func (r *reportFlags) String() string { return "" }
func (r *reportFlags) Type() string   { return "FORMAT=FILE" }

func (r *reportFlags) Set(value string) error {
	format, name, _ := strings.Cut(value, "=")
	switch {
	case name == "" || !slices.Contains(r.formats, format):
		return errors.New("write FORMAT=FILE, with one of " + strings.Join(r.formats, ", "))
	case name == "-":
		return errors.New("use --format for standard output")
	}
	r.files = append(r.files, outputFile{format, name})
	return nil
}

// saves reports whether a file is asked for in one of the formats.
func (r *reportFlags) saves(formats ...string) bool {
	return slices.ContainsFunc(r.outputs(), func(file outputFile) bool { return slices.Contains(formats, file.format) })
}

func (r *reportFlags) outputs() []outputFile {
	if r.patch == "" {
		return r.files
	}
	return append(slices.Clip(r.files), outputFile{formatPatch, r.patch})
}

// names returns those of all the files that are to be written.
func (r *reportFlags) names() (names []string) {
	for _, file := range r.outputs() {
		names = append(names, file.name)
	}
	return names
}

// A renderer writes a result in any of a command's formats.
type renderer func(w io.Writer, format string) error

// triageRenderer returns the renderer of a triage.
func triageRenderer(cmd *cobra.Command, p *project.Project, result *triage.Result) renderer {
	forReview := sync.OnceValue(func() *review.Review { return review.New(cmd.Context(), p, result) })
	return func(w io.Writer, format string) error {
		switch format {
		case formatText:
			return report.TriageText(w, withDir(cmd, *result))
		case formatJSON:
			return report.JSON(w, report.NewTriageJSON(withDir(cmd, *result)))
		}
		return forReview().Write(w, format)
	}
}

// save saves each report that it can.
func (r *reportFlags) save(render renderer) error {
	var errs []error
	for _, file := range r.files {
		var content bytes.Buffer
		err := render(&content, file.format)
		if err == nil {
			err = os.WriteFile(file.name, content.Bytes(), 0o666)
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("%w: give --report a file that can be written", err))
		}
	}
	return errors.Join(errs...)
}

// print writes the result to standard output.
func (r *reportFlags) print(render renderer) error {
	if *r.format == formatText {
		return render(r.forText(r.cmd.OutOrStdout()), formatText)
	}
	return render(r.cmd.OutOrStdout(), *r.format)
}

// forText returns w or, if we annotate the job that we run in, a writer whose lines are not annotated again.
func (r *reportFlags) forText(w io.Writer) io.Writer {
	if os.Getenv("GITHUB_ACTIONS") == "true" && (*r.format == formatGitHub || r.saves(formatGitHub)) {
		return matcherHider{w}
	}
	return w
}

// A matcherHider must be written whole lines.
type matcherHider struct{ w io.Writer }

func (h matcherHider) Write(lines []byte) (int, error) {
	_, err := h.w.Write(review.HideFromMatcher(lines))
	return len(lines), err
}

func (r *reportFlags) savePatch(result *triage.Result) error {
	switch {
	case r.patch == "", len(result.Findings) == 0:
	case result.Patch == "" && slices.ContainsFunc(result.Findings, func(f *triage.Finding) bool { return f.Patch != "" }):
		warn(r.cmd, "the findings have different bases, so "+r.patch+" was not written: name one with --base")
	case result.Patch == "":
		warn(r.cmd, "nothing was proven, so "+r.patch+" was not written")
	default:
		if err := os.WriteFile(r.patch, []byte(result.Patch), 0o666); err != nil {
			return fmt.Errorf("%w: give --patch a file that can be written", err)
		}
		fmt.Fprintln(r.cmd.ErrOrStderr(), "Saved the patch. To apply it:", applyCommand(r.cmd, r.patch, result.Top))
	}
	return nil
}

// applyCommand returns a git apply that works from the user's directory. Below the top of
// the repository, a bare git apply would skip the files outside that folder, and say nothing.
func applyCommand(cmd *cobra.Command, name, top string) string {
	here, _ := os.Getwd()
	here, _ = filepath.EvalSymlinks(here)
	if here == top && dirArgs(cmd) == nil {
		return terminal.Command("git", "apply", name)
	}
	if !filepath.IsAbs(name) {
		name = filepath.Join(here, name)
	}
	return terminal.Command("git", "-C", top, "apply", name)
}

// withDir returns a result whose commands have the user's -C.
func withDir(cmd *cobra.Command, result triage.Result) *triage.Result {
	result.Findings = slices.Clone(result.Findings)
	for i, f := range result.Findings {
		result.Findings[i] = f.WithGoFlags(dirArgs(cmd)...)
	}
	return &result
}
