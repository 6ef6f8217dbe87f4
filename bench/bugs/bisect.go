package main

import (
	"errors"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strings"

	"testsearch/bench/meter"
	"testsearch/internal/gotest/testid"
)

// step tries today's test on the commit that is checked out, and exits as git bisect run expects.
const step = `
tests=$1 dir=$2; shift 2
rm -f "$dir"/*_test.go; cp -R "$tests"/. .
out=$(go test -vet=off "$@" "./$dir" 2>&1); status=$?
git checkout -qf; git clean -qfdx
case $status:$out in
0:*"no tests to run"*) exit 125;;
0:*) exit 0;;
*"--- FAIL"* | *"panic: "* | *"fatal error: "*) exit 1;;
esac
exit 125`

const passes, fails = 0, 1

// ancestors are how far back a passing commit is looked for.
var ancestors = []int{4, 16, 64, 256}

// A bisector goes through the history with git and go alone.
type bisector struct {
	meter.Workdir
	step []string
}

func (b *bug) newBisector(use string) bisector {
	w, tests := b.checkOut(use), b.folder("tests")
	for name, text := range cutTests(testFiles(w, b.Dir), testid.TopLevel(b.Case)) {
		tests.WriteFile(path.Join(b.Dir, filepath.Base(name)), text)
	}
	for name := range strings.SplitSeq(w.Run("git", "ls-files", "-z").Text(), "\x00") {
		if !isOfTests(name) || strings.HasSuffix(name, "_test.go") {
			continue
		}
		if data, err := os.ReadFile(filepath.Join(w.Dir, name)); err == nil { // It may be a submodule.
			tests.WriteFile(name, string(data))
		}
	}
	run := testid.Select(b.Case).Run()
	return bisector{w, []string{"sh", "-c", step, "step", tests.Dir, b.Dir, testTimeout, "-run", run}}
}

// try returns the step's exit status at a revision.
func (s bisector) try(revision string) int {
	s.Run("git", "checkout", "-qf", revision)
	defer s.Run("git", "checkout", "-qf", "main")
	if exit, failed := errors.AsType[*exec.ExitError](s.Try(nil, s.step...).Err); failed {
		return exit.ExitCode()
	}
	return passes
}

// goodCommit returns an ancestor that passes, or "". The parent of a commit that the fix names is the last resort.
func (b *bug) goodCommit() string {
	return kept(b.repository, b.fix, "good", func() string {
		s := b.newBisector("plain")
		good := s.firstToPass()
		for _, named := range namedCommit.FindAllString(b.clone.Run("git", "log", "-1", "--format=%B", b.fix).Text(), -1) {
			if good == "" && s.Try(nil, "git", "merge-base", "--is-ancestor", named, "main").Err == nil &&
				s.try(named+"^") == passes {
				good = s.Run("git", "rev-parse", named+"^").Text()
			}
		}
		if good == "" || s.try("main") != fails {
			return ""
		}
		return good
	})
}

var namedCommit = regexp.MustCompile(`\b[0-9a-f]{7,40}\b`)

// firstToPass tries the ancestors until the test does not build, and then one half as far back.
func (s bisector) firstToPass() string {
	line := strings.Fields(s.Run("git", "rev-list", "--first-parent", "main").Text())
	for _, back := range ancestors {
		back = min(back, len(line)-1)
		switch status := s.try(line[back]); {
		case status == passes:
			return line[back]
		case status != fails && s.try(line[back/2]) == passes:
			return line[back/2]
		case status != fails || back == len(line)-1:
			return ""
		}
	}
	return ""
}

// A bisection is what git bisect run said.
type bisection struct {
	Guilty string // empty if the test does not build around it
	Steps  int
	Took   meter.Resources
}

var firstBad = regexp.MustCompile(`(?m)^([0-9a-f]{40}) is the first bad commit`)

func (b *bug) bisect(good string) (result bisection) {
	s := b.newBisector(forBisect)
	s.Run("git", "bisect", "start", "main^", good)
	out := s.Try(nil, append([]string{"git", "bisect", "run"}, s.step...)...)
	if match := firstBad.FindStringSubmatch(out.Text()); match != nil {
		result.Guilty = match[1]
	}
	result.Steps, result.Took = strings.Count("\n"+out.Text(), "\nrunning "), out.Resources
	return result
}

// breaks reports whether the test fails at a commit, and passes at its first parent.
func (b *bug) breaks(commit string) bool {
	s := b.newBisector("plain")
	isOld := s.Run("git", "rev-parse", "main").Text() != commit
	return isOld && s.try(commit) == fails && s.try(commit+"^") == passes
}
