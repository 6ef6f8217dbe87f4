package triage

import (
	"context"
	"regexp"
	"slices"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
	"testsearch/internal/triage/lab"
)

// readByTools matches the files that the go command or a compiler may read without go list naming them.
var readByTools = regexp.MustCompile(`(?i)\.(go|mod|sum|work|pgo|s|c|cc|cpp|cxx|h|hh|hpp|hxx|inc|def|a|o|so)$`)

// differsOnlyInData reports whether the binaries of the current files will do for some
// code, since all that it puts back is the text of files that are read at run time.
func (l *goLab) differsOnlyInData(ctx context.Context, code lab.Code, packages []string) bool {
	edited := map[string]bool{}
	for _, id := range code.PutBack {
		c := code.Changes.Changes[id]
		f := c.File
		if c.Kind != changes.WholeFile || f.From.Mode != patch.Regular || f.To.Mode != patch.Regular ||
			f.IsGo() || readByTools.MatchString(f.Path) {
			return false
		}
		edited[f.Path] = true
	}
	isBroken := func(pkg string) bool { return l.packages.broken[pkg] }
	if len(edited) == 0 || l.packages.listLinks(ctx, packages...) != nil || slices.ContainsFunc(packages, isBroken) {
		return false
	}
	for _, files := range l.packages.inputs {
		for _, name := range files {
			if source, _ := l.follow(name); edited[source] {
				return false
			}
		}
	}
	return true
}
