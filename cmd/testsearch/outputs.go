package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/changes/patch"
	"testsearch/internal/history/store"
	"testsearch/internal/report"
	"testsearch/internal/report/review"
	"testsearch/internal/sys/unpack"
)

// An outputFile is one that the user asked us to write.
type outputFile struct{ format, name string }

// These are formats of an outputFile, besides those of --format.
const (
	formatPatch  = "patch"
	formatExport = "export"
)

// checkOutputs refuses, before any test runs, files that could not be saved or
// that would overwrite the user's work, a log or each other.
func checkOutputs(ctx context.Context, outputs []outputFile, logs []string) error {
	taken := slices.Clone(logs)
	for _, file := range outputs {
		folder, err := os.Stat(filepath.Dir(file.name))
		if info, _ := os.Stat(file.name); err != nil || !folder.IsDir() || info != nil && info.IsDir() {
			return fmt.Errorf("cannot save %s: name a file in a folder that exists", file.name)
		}
		if slices.ContainsFunc(taken, func(other string) bool { return sameFile(file.name, other) }) {
			return fmt.Errorf("%s is named twice, and would be overwritten: "+
				"give each log, report and patch a file of its own", file.name)
		}
		if err := file.checkOverwrite(ctx); err != nil {
			return err
		}
		taken = append(taken, file.name)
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

// checkOverwrite refuses a file that is source or tracked by git, unless it is an earlier output of its format.
func (f outputFile) checkOverwrite(ctx context.Context) error {
	target, _ := filepath.EvalSymlinks(f.name)
	if info, err := os.Stat(target); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		const refusal = "%s is %s, and would be overwritten: name another file, or remove this one first"
		switch {
		case isSource(target) && !f.isEarlierOutput(ctx):
			return fmt.Errorf(refusal, f.name, "source")
		case gitrepo.Tracks(ctx, target) && !f.isEarlierOutput(ctx):
			return fmt.Errorf(refusal, f.name, "tracked by git")
		}
	}
	return nil
}

// isSource reports whether the go command reads such files.
func isSource(name string) bool {
	const extensions = ".go .mod .sum .work .pgo .s .sx .c .cc .cpp .cxx .h .hh .hpp .hxx .m .f .for .f90 " +
		".swig .swigcxx .syso"
	return slices.Contains(strings.Fields(extensions), strings.ToLower(filepath.Ext(name)))
}

func (f outputFile) isEarlierOutput(ctx context.Context) (is bool) {
	const enough = 1 << 20
	// A file that cannot be read is not known to be ours.
	_ = unpack.Walk(ctx, f.name, nil, func(m unpack.Member) error {
		text, _ := io.ReadAll(io.LimitReader(m, enough))
		is = !m.Nested && f.hasFormat(text)
		return nil
	})
	return is
}

func (f outputFile) hasFormat(text []byte) bool {
	switch f.format {
	case formatExport:
		return store.IsExport(text)
	case formatPatch:
		return patch.IsOurs(text)
	case formatText:
		return report.IsTriageText(text) || report.IsLoopText(text)
	case formatJSON:
		return report.IsTriageJSON(text) || report.IsLoopJSON(text)
	case formatJUnit:
		return report.IsJUnit(text)
	case formatGoTest:
		return report.IsGoTestJSON(text)
	}
	return review.HasFormat(text, f.format)
}
