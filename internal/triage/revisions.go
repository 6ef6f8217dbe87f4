package triage

import (
	"context"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/triage/origin"
	"testsearch/internal/triage/witness"
)

// A carrier runs today's test on the code of past revisions, in the scratch tree.
type carrier struct {
	*goLab
	witness *witness.Witness
	dir     string          // of its package
	linked  map[string]bool // folders
	helpers map[string]bool // the folders that only tests link

	tests   map[string]patch.Content // the package's test files
	cut     []patch.FileDiff         // those that the witness needs only a part of
	checked bool                     // the cut tests are known to build today
	diffs   map[string][]patch.FileDiff
	// unhelped holds the compiler's complaints that came with today's helpers too.
	unhelped map[string]bool
	// needed holds the way that worked for each revision, by how far back it lies on the line that is searched.
	needed map[int]way
}

func (l *goLab) newCarrier(ctx context.Context, w *witness.Witness) (c *carrier, err error) {
	c = &carrier{goLab: l, witness: w, dir: l.Inspect(w.Package).Dir, helpers: map[string]bool{}}
	c.tests, c.diffs = map[string]patch.Content{}, map[string][]patch.FileDiff{}
	c.unhelped, c.needed = map[string]bool{}, map[int]way{}
	if c.linked, err = l.Linked(ctx, w.Package); err != nil {
		return nil, err
	}
	for _, p := range l.packages.testCode[w.Package] {
		dir := l.relative(p.Dir)
		c.helpers[dir] = dir != c.dir && isOfHelpers.MatchString(dir)
	}
	for name, text := range readTestFiles(l.packages.byPath[w.Package]) {
		c.tests[path.Join(c.dir, name)] = patch.Content{Data: text, Mode: patch.Regular}
	}
	c.cut = changes.OnlyTests(c.tests, w.Scope)
	return c, nil
}

// isOfHelpers tells a helper of the tests from a package that only they import, as an integration test does.
var isOfHelpers = regexp.MustCompile(`(?i)(test|mock|fake|fixture)[^/]*$`)

// since returns how today's files differ from a revision's, less the data of tests.
func (c *carrier) since(ctx context.Context, commit string) ([]patch.FileDiff, error) {
	if files, known := c.diffs[commit]; known {
		return files, nil
	}
	files, _, err := c.repo.Diff(ctx, commit)
	module, scratch := c.relative(c.Go.Root), c.relative(filepath.Dir(c.builder.Scratch()))
	c.diffs[commit] = slices.DeleteFunc(files, func(f patch.FileDiff) bool {
		isInReach := module == "." || strings.HasPrefix(f.Path, module+"/") || c.linked[path.Dir(f.Path)]
		return !isInReach || strings.HasPrefix(f.Path, scratch+"/") || isTestData(strings.TrimPrefix(f.Path, module+"/"))
	})
	return c.diffs[commit], err
}

var namesTestData = regexp.MustCompile(`(?i)(^|[^a-z])(test(s|data|cases?)?|fixtures?|golden|snapshots?)([^a-z]|$)`)

// isTestData tells the files that go back in time with the test. Or the commit that added a case would be guilty.
func isTestData(name string) bool {
	return strings.Contains("/"+name, "/testdata/") ||
		namesTestData.MatchString(name) && !readByTools.MatchString(name) && !changes.IsModuleFile(name)
}

func withoutTests(files []patch.FileDiff) []patch.FileDiff {
	isTest := func(f patch.FileDiff) bool { return strings.HasSuffix(f.Path, "_test.go") }
	return slices.DeleteFunc(slices.Clone(files), isTest)
}

// try runs the witness at a revision, which lies so many commits back.
func (c *carrier) try(ctx context.Context, commit string, depth int) (origin.Showing, error) {
	files, err := c.since(ctx, commit)
	if err != nil {
		return origin.Unclear, err
	}
	code, built, err := c.build(ctx, files, depth)
	if !built {
		return origin.Unclear, err
	}
	w := c.witness
	outcome, run, err := w.Observe(ctx, code, 1)
	if outcome == testlog.Pass {
		return origin.Passes, err
	} else if outcome != testlog.Fail || run.TimedOut != w.Hung {
		return origin.Unclear, err
	}
	if _, output := w.In(run.PackageRun); c.check(output, c.cut) != c.check(w.Output, nil) {
		return origin.Unclear, err
	}
	return origin.Fails, err
}

var placeInTest = regexp.MustCompile(`([^\s/\\]+_test\.go):(\d+)`)

// check returns the line of the test that made a failure's complaint, as its values may differ from one revision
// to the next. For a crash, or with no such line, it returns the complaint without its numbers.
func (c *carrier) check(output string, cut []patch.FileDiff) string {
	gist := testlog.Gist(output)
	place := placeInTest.FindStringSubmatch(gist)
	if place == nil || strings.HasPrefix(gist, "panic: ") {
		kind, _, _ := strings.Cut(gist, "[")
		return strings.Map(func(r rune) rune { return map[bool]rune{true: -1, false: r}['0' <= r && r <= '9'] }, kind)
	}
	name := path.Join(c.dir, place[1])
	text := c.tests[name].Data
	if i := slices.IndexFunc(cut, func(f patch.FileDiff) bool { return f.Path == name }); i >= 0 {
		text = cut[i].From.Data
	}
	lines := strings.Split(string(text), "\n")
	if n, _ := strconv.Atoi(place[2]); 0 < n && n <= len(lines) {
		return strings.TrimSpace(lines[n-1])
	}
	return place[0]
}

// sourceFiles returns the paths of the code that the witness links, and of go.mod.
func (c *carrier) sourceFiles() []string {
	paths := []string{c.relative(c.Go.GOMOD)}
	for _, dir := range slices.Sorted(maps.Keys(c.packages.inputs)) {
		for _, name := range c.packages.inputs[dir] {
			if _, err := os.Stat(name); err == nil && c.linked[c.relative(dir)] && filepath.IsLocal(c.relative(name)) &&
				!strings.HasSuffix(name, "_test.go") && !strings.Contains("/"+c.relative(name), "/vendor/") {
				paths = append(paths, c.relative(name))
			}
		}
	}
	return paths
}
