// Command replay measures testsearch test beside go test ./..., with warm caches, on a git repository's
// own commits and on seeded edits. It works in a clone, and counts the failures that testsearch misses.
//
//	go run ./bench/replay [-first] [-commits N] [-edits N] [-seed N] [-at REV] REPOSITORY [go test flags]
package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"log"
	"path/filepath"
	"slices"

	"testsearch/bench/meter"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/report"
)

func main() {
	first := flag.Bool("first", false, "measure the first run at -at, and one with nothing changed")
	commits := flag.Int("commits", 0, "consecutive commits to replay, up to -at")
	edits := flag.Int("edits", 0, "seeded edits to make to -at")
	seed := flag.Uint64("seed", 1, "of the edits")
	at := flag.String("at", "HEAD", "the last commit")
	flag.Parse()
	meter.Main(func(scratch string) {
		if flag.NArg() == 0 {
			meter.Abortf("usage: replay [-first] [-commits N] [-edits N] [-seed N] [-at REV] REPOSITORY [go test flags]")
		}
		c := &clone{
			Workdir: meter.Workdir{Dir: filepath.Join(scratch, "clone"), State: filepath.Join(scratch, "state")},
			name:    filepath.Base(flag.Arg(0)), program: meter.Build(scratch, "testsearch"), flags: flag.Args()[1:],
		}
		meter.Workdir{}.Run("git", "clone", "-q", "--no-checkout", flag.Arg(0), c.Dir)
		last := c.Run("git", "rev-parse", *at).Text()
		if *first {
			c.start(last)
		}
		if *commits > 0 {
			c.replay(last, *commits)
		}
		if *edits > 0 {
			c.seed(last, *edits, *seed)
		}
	})
}

// A clone is the module under test.
type clone struct {
	meter.Workdir
	name, program string
	flags         []string
}

func (c *clone) checkOut(commit string) {
	c.Run("git", "checkout", "-q", "-f", commit)
	c.Try(nil, "go", "mod", "download") // The network is neither's time.
}

// brokenBuild stands for any package that does not build: its importers need not be named too.
var brokenBuild = testid.Of("", "build")

// A verdict is what one command said.
type verdict struct {
	meter.Resources
	failed map[testid.ID]bool // with a Whole for each package in which anything failed
	report.LoopJSON
}

func (c *clone) goTest(flags ...string) verdict {
	p := c.Try(nil, slices.Concat([]string{"go", "test", "./..."}, flags, c.flags)...)
	v := verdict{Resources: p.Resources, failed: map[testid.ID]bool{}}
	_, err := testlog.Read(bytes.NewReader(p.Stdout), func(run testlog.PackageRun) error {
		if run.BuildFailed {
			v.failed[brokenBuild] = true
		} else if run.PackageFailed() { // Without -v, a crash may name no test.
			v.failed[testid.Of(run.Package, testid.Whole)] = true
		}
		for _, t := range run.Tests {
			if t.Failed() && !run.TimedOut { // A time limit strikes whichever test is running.
				v.failed[testid.Of(run.Package, t.Name).Top()] = true
			} else if t.Failed() {
				v.failed[testid.Of(run.Package, testid.Whole)] = true
			}
		}
		return nil
	})
	if (p.Err != nil) != (len(v.failed) > 0) {
		meter.Abortf("go test's log is not understood (%v): %v", err, p.Err)
	}
	return v
}

func (c *clone) testsearch() verdict {
	p := c.Try(nil, slices.Concat([]string{c.program, "test", "--no-triage", "--format=json", "--"}, c.flags)...)
	v := verdict{Resources: p.Resources, failed: map[testid.ID]bool{}}
	if json.Unmarshal(p.Stdout, &v.LoopJSON) != nil {
		meter.Abortf("testsearch gave no JSON: %v", p.Err)
	}
	for _, problem := range v.Problems {
		if problem.What == "does not build" {
			v.failed[brokenBuild] = true
		}
		v.failed[testid.Of(problem.Package, testid.Whole)] = true
	}
	for _, test := range v.Tests {
		if test.Failed() {
			v.failed[test.ID], v.failed[testid.Of(test.Package, testid.Whole)] = true, true
		}
	}
	return v
}

// A tally counts the runs in which the two commands differ.
type tally struct{ red, missed, invented, chance int }

// compare looks twice at any difference, since a test may be flaky.
func (t *tally) compare(c *clone, what string, theirs, ours verdict) {
	if len(theirs.failed) > 0 {
		t.red++
	}
	missed := lacking(theirs, ours)
	differs := len(missed) > 0
	for try := 0; try < 2 && len(missed) > 0; try++ {
		again := c.goTest()
		missed = slices.DeleteFunc(missed, func(test testid.ID) bool { return !again.failed[test] })
	}
	var invented []testid.ID
	if len(theirs.failed) == 0 && len(ours.failed) > 0 {
		again := c.testsearch()
		differs = true
		invented = slices.DeleteFunc(lacking(ours, theirs), func(test testid.ID) bool {
			return !again.failed[test] || test.Name == testid.Whole && len(again.Problems) == 0
		})
	}
	switch {
	case len(missed) > 0:
		t.missed++
		log.Printf("%s: missed %v", what, missed)
	case len(invented) > 0:
		t.invented++
		log.Printf("%s: invented %v", what, invented)
	case differs:
		t.chance++
		log.Printf("%s: only once, %v in go test and %v in ours", what, lacking(theirs, ours), lacking(ours, theirs))
	}
}

func lacking(all, some verdict) (tests []testid.ID) {
	for test := range all.failed {
		if !some.failed[test] {
			tests = append(tests, test)
		}
	}
	return tests
}
