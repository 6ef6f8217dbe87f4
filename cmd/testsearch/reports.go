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
	"testsearch/internal/triage"
)

// triageFormats are the values of triage's --format, and what --report can save.
var triageFormats = append([]string{formatText, formatJSON}, review.Formats()...)

// A reportFile is one value of --report.
type reportFile struct{ format, name string }

// reportFiles is the flag --report.
type reportFiles []reportFile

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
	*r = append(*r, reportFile{format, name})
	return nil
}

// checkOutputs refuses, before any test runs, files that could not be saved or
// that would overwrite a log or each other.
func checkOutputs(outputs, logs []string) error {
	for i, name := range outputs {
		folder, err := os.Stat(filepath.Dir(name))
		if info, _ := os.Stat(name); err != nil || !folder.IsDir() || info != nil && info.IsDir() {
			return fmt.Errorf("cannot save %s: name a file in a folder that exists", name)
		}
		isSame := func(other string) bool { return sameFile(name, other) }
		if slices.ContainsFunc(slices.Concat(logs, outputs[:i]), isSame) {
			return fmt.Errorf("%s is named twice, and would be overwritten: "+
				"give each log, report and patch a file of its own", name)
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	a, _ = filepath.Abs(a)
	b, _ = filepath.Abs(b)
	return a == b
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
	return errors.Join(append(errs, write(cmd.OutOrStdout(), format))...)
}

// withDir returns a result whose commands have the user's -C.
func withDir(cmd *cobra.Command, result triage.Result) *triage.Result {
	result.Findings = slices.Clone(result.Findings)
	for i, f := range result.Findings {
		result.Findings[i] = f.WithGoFlags(dirArgs(cmd)...)
	}
	return &result
}
