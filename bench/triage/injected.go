package main

import (
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/cover"

	"testsearch/bench/faults"
	"testsearch/internal/gotest/testid"
)

// suiteTimeout ends the suite when a fault makes it hang.
const suiteTimeout = "-timeout=15s"

// injectFaults tries faults in code that the tests run until enough have been noticed.
func (c *checkout) injectFaults(dir string) ([]trial, error) {
	if err := c.copyModule(dir); err != nil {
		return nil, err
	}
	covered, err := c.coveredLines()
	if err != nil {
		return nil, err
	}
	module, err := faults.Load(c.dir)
	if err != nil {
		return nil, err
	}
	tested := map[string]bool{}
	for l := range covered {
		tested[path.Dir(l.file)] = true
	}
	module.Keep(func(file string) bool { return c.packages == "./..." || tested[path.Dir(file)] })
	random := rand.New(rand.NewPCG(c.seed, 0))
	var trials []trial
	for _, fault := range module.Faults(random) {
		if len(trials) == c.faults {
			break
		}
		// Tables hold many literals outside functions, which coverage says nothing of.
		if !covered[line{fault.File, fault.Line}] && (fault.Function != "" || random.IntN(8) > 0) {
			continue
		}
		edits := module.Harmless(random, c.edits, fault)
		edits = slices.Insert(edits, random.IntN(len(edits)+1), fault)
		if err := module.Write(edits...); err != nil {
			return nil, err
		}
		s, err := c.runSuite("-vet=off", suiteTimeout, "./"+path.Dir(fault.File))
		if err != nil {
			return nil, err
		}
		if s.unbuilt || len(s.failures) == 0 {
			continue
		}
		at := line{fault.File, module.LineOf(fault, edits)}
		t := trial{name: fmt.Sprintf("%s %s:%d %s", c.name, fault.File, fault.Line, fault.Kind), bodiesOnly: fault.Function != ""}
		if err := c.triage(&t, "HEAD", s.log, []line{at}); err != nil {
			return nil, err
		}
		if !t.located && t.wrong == "" {
			if flaky, err := c.failsWithout(module, s.failures); err != nil {
				return nil, err
			} else if flaky {
				log.Printf("%s is left out: its tests fail without it too", t.name)
				continue
			}
		}
		if t.blocks > 1 {
			t.wrong = "it has several blocks, where one fault was made"
		}
		if len(trials) < c.timed && !strings.Contains(s.log, "test timed out") { // a hang would flatter us
			if t.bisection, err = c.bisect(module, edits, s.failures[0]); err != nil {
				return nil, err
			}
		}
		t.log()
		trials = append(trials, t)
	}
	return trials, nil
}

// failsWithout reports whether the tests sometimes fail in the original code, and
// skips those that do from now on.
func (c *checkout) failsWithout(module *faults.Module, tests []test) (bool, error) {
	if err := module.Write(); err != nil {
		return false, err
	}
	s, err := c.runSuite("-count=50", "-run", testid.Select(tests[0].Name).Run(), tests[0].Package)
	if len(s.failures) > 0 {
		c.skip = append(c.skip, tests[0].Name)
	}
	return len(s.failures) > 0, err
}

type line struct {
	file   string
	number int
}

// coveredLines also settles which tests to skip.
func (c *checkout) coveredLines() (map[line]bool, error) {
	profile := filepath.Join(c.dir+".history", "..", c.name+".cover")
	if s, err := c.skipRedAndSlow("-coverprofile=" + profile); err != nil || s.unbuilt {
		return nil, errors.Join(err, errors.New("the module's tests do not build"))
	}
	modulePath, err := c.must("go", "list", "-m")
	if err != nil {
		return nil, err
	}
	profiles, err := cover.ParseProfiles(profile)
	covered := map[line]bool{}
	for _, p := range profiles {
		for _, block := range p.Blocks {
			for n := block.StartLine; n <= block.EndLine && block.Count > 0; n++ {
				covered[line{strings.TrimPrefix(p.FileName, strings.TrimSpace(modulePath)+"/"), n}] = true
			}
		}
	}
	return covered, err
}
