package triage

import (
	"os"
	"slices"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/triage/diagnosis"
)

// addBuildFailure makes one finding of a mistake, however many packages it breaks.
func (f *finder) addBuildFailure(pkg string, broken *gotest.BuildError) {
	finding := f.explainBuildFailure(pkg, broken)
	for _, earlier := range f.findings {
		if len(finding.Blocks) > 0 && slices.Equal(earlier.Blocks, finding.Blocks) {
			earlier.add(finding.Tests...)
			return
		}
	}
	f.findings = append(f.findings, finding)
}

func (l *goLab) explainBuildFailure(pkg string, broken *gotest.BuildError) *Finding {
	f := &Finding{
		Verdict: diagnosis.BuildFailure, Reason: "it does not build", Tests: []testid.ID{{Package: pkg}},
		Message: broken.Output, Reproduce: l.command(pkg, testid.Select()),
	}
	for _, d := range broken.Diagnostics {
		place := Place{
			ID: d.File, Name: d.File, Kind: codetree.KindFile,
			File: d.File, Line: d.Line, EndLine: d.Line, Column: d.Column, Reason: d.Message,
		}
		if source, err := os.ReadFile(l.absolute(l.builder.Locate(d))); err == nil && strings.HasSuffix(d.File, ".go") {
			for _, b := range codetree.ParseFile(d.File, source).Blocks {
				if b.Line <= d.Line && d.Line <= b.EndLine {
					place.ID, place.Name, place.Kind = d.File+":"+b.Key, b.Name, b.Kind
				}
			}
		}
		f.Blocks = append(f.Blocks, place)
	}
	return f
}
