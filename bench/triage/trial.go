package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"testsearch/bench/faults"
	"testsearch/bench/meter"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
)

// A trial is one triage, and what checking it showed.
type trial struct {
	name       string
	bodiesOnly bool // nothing but function bodies changed

	verdicts     []string
	located      bool   // a proven block holds a faulty line
	wrong        string // why a proven finding is false
	blocks       int    // the most in one proven finding
	builds, runs int
	triage       meter.Resources
	bisection    meter.Resources // zero if it was not timed
	suite        meter.Resources // of the go test that made the log, for a service
}

// An answer is the JSON of testsearch triage.
type answer struct {
	Builds, Runs int
	Findings     []finding
}

type finding struct {
	Verdict, Patch string
	Tests          []test
	After          []string
	Blocks         []struct {
		File          string
		Line, EndLine int
		Removed       bool // the change deleted it, so its lines only say where it could be restored
	}
}

// triage runs the program on a log, and checks what it says.
func (c *checkout) triage(t *trial, base, testLog string, faulty []faults.Line) {
	r := c.Try(strings.NewReader(testLog), c.program, "triage", "--from", "-", "--base", base, "--format", "json",
		"--skip", testid.Select(c.skip...).Run())
	var a answer
	if err := json.Unmarshal(r.Stdout, &a); err != nil {
		meter.Abortf("%s: no answer: %s", t.name, r.Stderr)
	}
	t.builds, t.runs, t.triage = a.Builds, a.Runs, r.Resources
	for _, f := range a.Findings {
		if t.verdicts = append(t.verdicts, f.Verdict); f.Verdict != "proven" {
			continue
		}
		t.blocks = max(t.blocks, len(f.Blocks))
		misplaced := ""
		for _, b := range f.Blocks {
			if slices.ContainsFunc(faulty, func(l faults.Line) bool {
				return l.File == b.File && (b.Removed || b.Line <= l.Number && l.Number <= b.EndLine)
			}) {
				t.located = true
			} else {
				misplaced = fmt.Sprintf("%s:%d", b.File, b.Line)
			}
		}
		if err := c.checkPatch(f); err != nil {
			t.wrong = err.Error()
		} else if misplaced != "" {
			t.wrong = "it accuses " + misplaced + ", which holds no faulty line"
		}
	}
	ideal := t.located && t.wrong == "" && len(t.verdicts) == 1 && (t.builds <= 2 || !t.bodiesOnly)
	if c.keep != "" && !ideal {
		name := filepath.Join(c.keep, strings.NewReplacer(" ", "-", "/", "-", ":", "-").Replace(t.name))
		meter.Check(os.WriteFile(name+".diff", c.Run("git", "diff", base).Stdout, 0o644))
		meter.Check(os.WriteFile(name+".json", r.Stdout, 0o644))
	}
}

// checkPatch applies a finding's patch, and demands that its tests run and pass.
func (c *checkout) checkPatch(f finding) error {
	if r := c.apply(f.Patch); r.Err != nil {
		return fmt.Errorf("its patch does not apply: %s", r.Stderr)
	}
	defer c.apply(f.Patch, "-R")
	names, packages := f.After, []string{}
	for _, t := range f.Tests {
		names, packages = append(names, testid.TopLevel(t.Name)), append(packages, t.Package)
	}
	slices.Sort(names)
	slices.Sort(packages)
	flags := []string{"-vet=off", "-run", testid.Select(slices.Compact(names)...).Run()}
	s, err := c.runSuite(append(flags, slices.Compact(packages)...)...)
	if err != nil {
		return err
	}
	for _, want := range f.Tests {
		passed := func(t testlog.TestRun) bool { return t.Name == want.Name && t.Outcome == testlog.Pass }
		isUnnamed := want.Name == "TestMain" || testid.IsSpec(want.Name) // if it passes
		if !slices.ContainsFunc(s.runs, func(run testlog.PackageRun) bool {
			return run.Package == want.Package &&
				(isUnnamed && run.Outcome == testlog.Pass || slices.ContainsFunc(run.Tests, passed))
		}) {
			return fmt.Errorf("%s does not pass with its patch", want.Name)
		}
	}
	return nil
}

func (t trial) log() {
	result := "found"
	if t.wrong != "" {
		result = "FALSE: " + t.wrong
	} else if !t.located {
		result = "MISSED"
	}
	other := t.bisection.Plus(t.suite)
	log.Printf("%s: %s %v, %d builds, %d runs, %.2f s (cpu %.2f), the other way %.2f s (cpu %.2f)",
		t.name, result, t.verdicts, t.builds, t.runs,
		t.triage.Wall.Seconds(), t.triage.CPU.Seconds(), other.Wall.Seconds(), other.CPU.Seconds())
}
