package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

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
	triage       cost
	bisection    cost // zero if it was not timed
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
		Removed       bool // its lines are only where it could go back
	}
}

// triage runs the program on a log, and checks what it says.
func (c *checkout) triage(t *trial, base, testLog string, faulty []line) error {
	r := c.exec(testLog, c.program, "triage", "--from", "-", "--base", base, "--format", "json", "--skip", testid.Select(c.skip...).Run())
	var a answer
	if err := json.Unmarshal(r.stdout, &a); err != nil {
		return fmt.Errorf("%s: no answer: %s", t.name, r.stderr)
	}
	t.builds, t.runs, t.triage = a.Builds, a.Runs, r.cost
	for _, f := range a.Findings {
		if t.verdicts = append(t.verdicts, f.Verdict); f.Verdict != "proven" {
			continue
		}
		t.blocks = max(t.blocks, len(f.Blocks))
		innocent := ""
		for _, b := range f.Blocks {
			if slices.ContainsFunc(faulty, func(l line) bool {
				return l.file == b.File && (b.Removed || b.Line <= l.number && l.number <= b.EndLine)
			}) {
				t.located = true
			} else {
				innocent = fmt.Sprintf("%s:%d", b.File, b.Line)
			}
		}
		if err := c.checkPatch(f); err != nil {
			t.wrong = err.Error()
		} else if innocent != "" {
			t.wrong = "it accuses " + innocent + ", which holds no faulty line"
		}
	}
	if c.keep == "" || t.located && t.wrong == "" && len(t.verdicts) == 1 && (t.builds <= 2 || !t.bodiesOnly) {
		return nil
	}
	change, err := c.must("git", "diff", base)
	name := filepath.Join(c.keep, strings.NewReplacer(" ", "-", "/", "-", ":", "-").Replace(t.name))
	return errors.Join(err, os.WriteFile(name+".diff", []byte(change), 0o644), os.WriteFile(name+".json", r.stdout, 0o644))
}

// checkPatch applies a finding's patch, and demands that its tests run and pass.
func (c *checkout) checkPatch(f finding) error {
	if r := c.exec(f.Patch, "git", "apply"); r.err != nil {
		return fmt.Errorf("its patch does not apply: %s", r.stderr)
	}
	defer c.exec(f.Patch, "git", "apply", "-R")
	names, packages := f.After, []string{}
	for _, t := range f.Tests {
		names, packages = append(names, testid.TopLevel(t.Name)), append(packages, t.Package)
	}
	slices.Sort(names)
	slices.Sort(packages)
	s, err := c.runSuite(append([]string{"-vet=off", "-run", testid.Select(slices.Compact(names)...).Run()}, slices.Compact(packages)...)...)
	if err != nil {
		return err
	}
	for _, want := range f.Tests {
		if !slices.ContainsFunc(s.runs, func(run testlog.PackageRun) bool {
			return run.Package == want.Package && (want.Name == "TestMain" && run.Outcome == testlog.Pass ||
				slices.ContainsFunc(run.Tests, func(t testlog.TestRun) bool { return t.Name == want.Name && t.Outcome == testlog.Pass }))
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
	log.Printf("%s: %s %v, %d builds, %d runs, %.2f s (cpu %.2f), bisection %.2f s (cpu %.2f)", t.name, result, t.verdicts,
		t.builds, t.runs, t.triage.wall.Seconds(), t.triage.cpu.Seconds(), t.bisection.wall.Seconds(), t.bisection.cpu.Seconds())
}
