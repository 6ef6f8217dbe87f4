package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"testsearch/internal/project"
	"testsearch/internal/report"
	"testsearch/internal/report/review"
	"testsearch/internal/triage"
)

// triageFormats are the values of triage's --format, and what --report can save.
var triageFormats = append([]string{formatText, formatJSON}, review.Formats()...)

// reportFiles is the flag --report.
type reportFiles []outputFile

func (r *reportFiles) String() string { return "" }
func (r *reportFiles) Type() string   { return "FORMAT=FILE" }

func (r *reportFiles) Set(value string) error {
	format, name, _ := strings.Cut(value, "=")
	switch {
	case name == "" || !slices.Contains(triageFormats, format):
		return errors.New("write FORMAT=FILE, with one of " + strings.Join(triageFormats, ", "))
	case name == "-":
		return errors.New("use --format for standard output")
	}
	*r = append(*r, outputFile{format, name})
	return nil
}

// writeReports prints the result in one format, and saves each report that it can.
func writeReports(
	cmd *cobra.Command, p *project.Project, result *triage.Result, format string, files reportFiles,
) error {
	forReview := sync.OnceValue(func() *review.Review { return review.New(cmd.Context(), p, result) })
	write := func(w io.Writer, format string) error {
		switch format {
		case formatText:
			return report.TriageText(w, withDir(cmd, *result))
		case formatJSON:
			return report.JSON(w, report.NewTriageJSON(withDir(cmd, *result)))
		}
		return forReview().Write(w, format)
	}
	var errs []error
	for _, file := range files {
		var content bytes.Buffer
		err := write(&content, file.format)
		if err == nil {
			err = os.WriteFile(file.name, content.Bytes(), 0o666)
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("%w: give --report a file that can be written", err))
		}
	}
	if format != formatText || !files.annotateJob() {
		return errors.Join(append(errs, write(cmd.OutOrStdout(), format))...)
	}
	var text bytes.Buffer
	_ = write(&text, format) // A buffer takes all.
	_, err := cmd.OutOrStdout().Write(review.HideFromMatcher(text.Bytes()))
	return errors.Join(append(errs, err)...)
}

// annotateJob reports whether one of the files has annotations for the job that we run in.
func (r *reportFiles) annotateJob() bool {
	return os.Getenv("GITHUB_ACTIONS") == "true" &&
		slices.ContainsFunc(*r, func(file outputFile) bool { return file.format == "github" })
}

// withDir returns a result whose commands have the user's -C.
func withDir(cmd *cobra.Command, result triage.Result) *triage.Result {
	result.Findings = slices.Clone(result.Findings)
	for i, f := range result.Findings {
		result.Findings[i] = f.WithGoFlags(dirArgs(cmd)...)
	}
	return &result
}
