package triage

import (
	"os"
	"path"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/generated"
)

// addBuildFailure makes one finding of the same errors, however many packages they break.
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

// A causedFailure is a build failure with the causes of its errors.
type causedFailure struct {
	*Finding
	causes []string
}

// joinBuildFailures gives each stale mock a finding of its own, and makes one
// of the failures whose errors differ in their places but not in their causes.
func (l *goLab) joinBuildFailures(findings []*Finding, module *generated.Finder) (joined []*Finding) {
	var kept []*causedFailure
	for _, f := range findings {
		if f.Verdict != diagnosis.BuildFailure {
			joined = append(joined, f)
			continue
		}
		for _, part := range l.splitByCause(f, module) {
			if i := slices.IndexFunc(kept, part.hasCausesOf); i >= 0 {
				kept[i].join(part)
			} else {
				kept, joined = append(kept, part), append(joined, part.Finding)
			}
		}
	}
	return joined
}

// splitByCause returns a part for each interface whose mocks are stale, and one for all other errors.
func (l *goLab) splitByCause(f *Finding, module *generated.Finder) (parts []*causedFailure) {
	broken := gotest.ParseBuildError(f.Message, l.Go.Root)
	if len(broken.Diagnostics) == 0 {
		return []*causedFailure{{f, []string{f.Message}}}
	}
	partOf := func(e *gotest.BuildError) *Finding {
		part := l.explainBuildFailure(f.Tests[0].Package, e)
		part.Tests = slices.Clone(f.Tests)
		return part
	}
	for _, first := range broken.Diagnostics {
		stale := staleMockOf(first, module)
		if stale == nil || !slices.Contains(broken.Diagnostics, first) {
			continue
		}
		isDue := func(d gotest.Diagnostic) bool {
			other := staleMockOf(d, module)
			return other != nil && other.Type == stale.Type || stale.explains(d)
		}
		part := partOf(broken.Where(isDue))
		l.describeStale(part, stale)
		parts = append(parts, &causedFailure{part, []string{stale.cause()}})
		broken = broken.Where(func(d gotest.Diagnostic) bool { return !isDue(d) })
	}
	if len(parts) > 0 {
		f = partOf(broken)
	}
	rest := &causedFailure{Finding: f}
	for _, d := range broken.Diagnostics {
		rest.causes = append(rest.causes, causeOf(d, module.PackageName(d.File)))
	}
	if len(rest.causes) > 0 {
		parts = append(parts, rest)
	}
	return parts
}

// hasCausesOf reports whether all causes of one failure are among the other's.
func (f *causedFailure) hasCausesOf(other *causedFailure) bool {
	within := func(some, all []string) bool {
		return !slices.ContainsFunc(some, func(cause string) bool { return !slices.Contains(all, cause) })
	}
	return within(f.causes, other.causes) || within(other.causes, f.causes)
}

func (f *causedFailure) join(other *causedFailure) {
	f.add(other.Tests...)
	f.causes = append(f.causes, other.causes...)
	known := len(f.Blocks)
	for _, place := range other.Blocks {
		if !slices.Contains(f.Blocks, place) {
			f.Blocks = append(f.Blocks, place)
		}
	}
	if len(f.Blocks) > known {
		f.Message += "\n" + other.Message
	}
}

// subjects pick, from the compiler's errors, the declaration or the import that does not fit its use.
var subjects = []*regexp.Regexp{
	regexp.MustCompile(`does not (?:implement|satisfy) (\S+) \(`),
	regexp.MustCompile(`\(type \*?(\S+) has no field or method (\w+)`),
	regexp.MustCompile(`^undefined: (\S+)$`),
	regexp.MustCompile(`(?:arguments in call to|in argument to) ([^\s:]+)`),
	regexp.MustCompile(`^assignment mismatch: .* but (\S+) returns`),
	regexp.MustCompile(`^unknown field \w+ in struct literal of type ([^\s,]+)`),
	regexp.MustCompile(`(?:provides package|could not import|^package) ([^\s;:]+)`),
}

// causeOf returns a key that errors share if they have one cause. pkg is the name of the package that has the error.
func causeOf(d gotest.Diagnostic, pkg string) string {
	for _, subject := range subjects {
		if m := subject.FindStringSubmatch(d.Message); m != nil {
			name := strings.ReplaceAll(m[1], `"`, "")
			if !strings.ContainsAny(name, "./") {
				name = pkg + "." + name
			} else if strings.Contains(m[1], `"`) {
				name = path.Base(name)
			}
			return strings.Join(append([]string{name}, m[2:]...), ".")
		}
	}
	return d.String()
}
