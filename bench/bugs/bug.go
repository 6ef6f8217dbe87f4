package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"testsearch/bench/meter"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/report"
)

const (
	testTimeout = "-timeout=10s"
	// forTriage names the checkout that the product sees.
	forTriage = "triage"
	forBisect = "bisect"
)

// A bug is the parent of a fix, with the fix's tests.
type bug struct {
	*repository
	fix string
	symptom
}

// A symptom is what fails on the parent, and passes with the fix.
type symptom struct {
	Dir     string   // of the package
	Tests   []string // at the top level
	Case    string   // the first test or subtest, with no failing one below it
	Refusal string   // why there is none
}

func isOfTests(name string) bool {
	return strings.HasSuffix(name, "_test.go") || strings.Contains(name, "testdata/") ||
		strings.Contains(name, "test") && !strings.HasSuffix(name, ".go") && !strings.HasPrefix(name, ".")
}

// confirm aborts unless the commit fixes a bug.
func (r *repository) confirm(fix string) *bug {
	b := &bug{repository: r, fix: fix}
	b.symptom = kept(r, fix, "symptom", func() (s symptom) {
		if err := meter.Try(func() { s = b.findSymptom() }); err != nil {
			s.Refusal = err.Error()
		}
		return s
	})
	if b.Refusal != "" {
		meter.Abortf("%s", b.Refusal)
	}
	return b
}

func (b *bug) changed(filter string) []string {
	out := b.clone.Run("git", "diff", "-z", "--name-only", "--no-renames", "--diff-filter="+filter, b.fix+"^", b.fix)
	return strings.FieldsFunc(out.Text(), func(r rune) bool { return r == 0 })
}

func (b *bug) changedTests(filter string) []string {
	return slices.DeleteFunc(b.changed(filter), func(name string) bool { return !isOfTests(name) })
}

func (b *bug) show(revision, name string) string {
	return string(b.clone.Run("git", "show", revision+":"+name).Stdout)
}

// folder returns an empty one. The build cache goes by paths, so one whose builds are timed gets a new path each time.
func (b *bug) folder(use string) meter.Workdir {
	dir := filepath.Join(b.scratch, use, b.name)
	if use == forTriage || use == forBisect {
		meter.Check(os.RemoveAll(filepath.Join(b.scratch, use)))
		b.timedFolders++
		dir = filepath.Join(b.scratch, use, strconv.Itoa(b.timedFolders), b.name)
	}
	w := meter.Workdir{Dir: dir, State: dir + ".history"}
	meter.Check(os.RemoveAll(w.State))
	meter.Check(os.RemoveAll(dir))
	meter.Check(os.MkdirAll(dir, 0o755))
	return w
}

// checkOut returns a repository that has only the parent's history, and a last commit with the fix's tests.
func (b *bug) checkOut(use string) meter.Workdir {
	w := b.folder(use)
	w.Run("git", "init", "-q", "-b", "main")
	parent := b.clone.Run("git", "rev-parse", b.fix+"^").Text()
	// Borrowing the clone's objects is quicker, and works where it lacks some. No ref leads to the later ones.
	if use != forTriage || w.Try(nil, "git", "fetch", "-q", "--no-tags", b.clone.Dir, parent).Err != nil {
		objects := b.clone.Run("git", "rev-parse", "--path-format=absolute", "--git-path", "objects")
		w.WriteFile(".git/objects/info/alternates", string(objects.Stdout))
	}
	w.Run("git", "reset", "-q", "--hard", parent)
	b.takeFromFix(w, b.changedTests)
	w.Run("git", "add", "-Af")
	w.Commit("Add a test")
	return w
}

func (b *bug) takeFromFix(w meter.Workdir, changed func(filter string) []string) {
	for _, name := range changed("AM") {
		w.WriteFile(name, b.show(b.fix, name))
	}
	for _, name := range changed("D") {
		meter.Check(os.RemoveAll(filepath.Join(w.Dir, name)))
	}
}

var testFunction = regexp.MustCompile(`(?m)^func ((?:Test|Example)\w*)\(`)

// findSymptom runs the test files that the fix changed in one package, or all of them if it changed only their data.
func (b *bug) findSymptom() (s symptom) {
	w, files := b.checkOut("plain"), b.changedTests("AM")
	if _, err := os.Stat(filepath.Join(w.Dir, "go.mod")); err != nil || len(files) == 0 {
		meter.Abortf("it has no go.mod, or no new test")
	}
	var names []string
	for _, name := range files {
		if strings.HasSuffix(name, "_test.go") && (s.Dir == "" || s.Dir == path.Dir(name)) {
			s.Dir = path.Dir(name)
			for _, match := range testFunction.FindAllStringSubmatch(b.show(b.fix, name), -1) {
				names = append(names, match[1])
			}
		}
	}
	for dir := path.Dir(files[0]); s.Dir == ""; dir = path.Dir(dir) {
		if dir == "." || len(testFiles(w, dir)) > 0 {
			s.Dir = dir
		}
	}
	before := failures(w, s.Dir, names)
	if len(before) == 0 {
		meter.Abortf("no test fails on its parent")
	}
	names = nil
	for _, name := range before {
		names = append(names, testid.TopLevel(name))
	}
	names = slices.Compact(names)
	before = failures(w, s.Dir, names) // A test may only have been running when the others had used up the time.
	b.takeFromFix(w, b.changed)
	after := failures(w, s.Dir, names)
	for _, name := range before {
		if top := testid.TopLevel(name); slices.Contains(after, top) {
			continue
		} else if name == top {
			s.Tests = append(s.Tests, name)
		}
		if s.Case == "" || strings.HasPrefix(name, s.Case+"/") {
			s.Case = name
		}
	}
	if len(s.Tests) == 0 || len(b.faulty()) == 0 {
		meter.Abortf("it mends no test, or changes no declaration")
	}
	return s
}

func testFiles(w meter.Workdir, dir string) []string {
	return meter.Must(filepath.Glob(filepath.Join(w.Dir, dir, "*_test.go")))
}

// failures runs some tests of a package, or with no names all, and returns those that fail. They must build.
func failures(w meter.Workdir, dir string, names []string) (failed []string) {
	pattern := "."
	if len(names) > 0 {
		pattern = testid.Select(names...).Run()
	}
	out := w.Try(nil, "go", "test", "-json", "-vet=off", testTimeout, "-run", pattern, "./"+dir)
	var run testlog.PackageRun
	_, err := testlog.Read(bytes.NewReader(out.Stdout), func(r testlog.PackageRun) error { run = r; return nil })
	for _, t := range run.Tests {
		if t.Failed() {
			failed = append(failed, t.Name)
		}
	}
	if err != nil || out.Err != nil && len(failed) == 0 {
		meter.Abortf("its tests do not build: %s", out.Stderr)
	}
	return failed
}

// An answer is what triage said, and what that took.
type answer struct {
	report.TriageJSON
	Took  meter.Resources
	First time.Duration // until it named a suspect
}

// triage runs the program with no stored history, on some of the bug's tests.
func (b *bug) triage(w meter.Workdir, tests []string, flags ...string) (a answer) {
	meter.Check(os.RemoveAll(w.State))
	command := []string{b.program, "triage", "--format", "json", "--run", testid.Select(tests...).Run()}
	out := w.Try(nil, slices.Concat(command, flags, []string{b.pattern()})...)
	if err := json.Unmarshal(out.Stdout, &a); err != nil || len(a.Findings) == 0 {
		meter.Abortf("triage has no finding: %s", out.Stderr)
	}
	a.Took, a.First = out.Resources, out.TimeUntil("First suspect so far")
	return a
}

func (s symptom) pattern() string { return strings.TrimSuffix("./"+s.Dir, "/.") }
