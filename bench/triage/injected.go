package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"path"
	"slices"
	"strings"

	"testsearch/bench/faults"
	"testsearch/bench/meter"
	"testsearch/internal/gotest/testid"
)

// suiteTimeout ends the suite when a fault makes it hang.
const suiteTimeout, serviceTimeout = "-timeout=15s", "-timeout=90s"

// injectFaults makes a trial of each seeded fault that fails a test, until there are enough.
func (c *checkout) injectFaults(dir string) (trials []trial) {
	c.CopyFrom(dir)
	c.StartRepository()
	covered := c.coveredLines()
	module := meter.Must(faults.Load(c.Dir))
	tested := map[string]bool{}
	for l := range covered {
		tested[path.Dir(l.File)] = true
	}
	module.Keep(func(file string) bool { return c.packages == "./..." || tested[path.Dir(file)] })
	random := rand.New(rand.NewPCG(c.seed, 0))
	for _, fault := range module.Faults(random) {
		if len(trials) == c.faults {
			break
		}
		// Coverage says nothing of code outside functions. Tables hold many literals there, so try one fault in eight.
		if !covered[faults.Line{File: fault.File, Number: fault.Line}] && (fault.Function != "" || random.IntN(8) > 0) {
			continue
		}
		edits := module.Harmless(random, c.edits, fault)
		edits = slices.Insert(edits, random.IntN(len(edits)+1), fault)
		meter.Check(module.Write(edits...))
		timeout := suiteTimeout
		if c.service {
			timeout = serviceTimeout
		}
		// A service is built apart here, so that the timed run finds no more in the cache than a user's would.
		s := meter.Must(c.runSuite("-vet=off", fmt.Sprint("-trimpath=", c.service), timeout, "./"+path.Dir(fault.File)))
		if s.unbuilt || len(s.failures) == 0 {
			continue
		}
		name := fmt.Sprintf("%s %s:%d %s", c.name, fault.File, fault.Line, fault.Kind)
		t := trial{name: name, bodiesOnly: fault.Function != ""}
		if c.service {
			if s = meter.Must(c.runSuite("-count=1", timeout, "./...")); s.unbuilt || len(s.failures) == 0 {
				continue // Vet rejects it, or it failed by chance.
			}
			t.suite = s.took
		}
		c.triage(&t, "HEAD", s.log, []faults.Line{{File: fault.File, Number: module.LineOf(fault, edits)}})
		if !t.located && t.wrong == "" && c.isFlaky(module, s.failures[0]) {
			c.skip = append(c.skip, s.failures[0].Name)
			log.Printf("%s is left out: its tests fail without it too", t.name)
			continue
		}
		if t.blocks > 1 {
			t.wrong = "it has several blocks, where one fault was made"
		}
		// A fault that hangs is not timed: the bisection would wait for the timeout, and triage would look too good.
		if len(trials) < c.timed && !c.service && !strings.Contains(s.log, "test timed out") {
			t.bisection = c.bisect(module, edits, s.failures[0])
		}
		t.log()
		trials = append(trials, t)
	}
	return trials
}

// isFlaky restores the original code, and reports whether the test sometimes fails there too.
func (c *checkout) isFlaky(module *faults.Module, t test) bool {
	meter.Check(module.Write())
	s := meter.Must(c.runSuite("-count=50", "-run", testid.Select(t.Name).Run(), t.Package))
	return len(s.failures) > 0
}

// coveredLines returns the lines that the tests run. It also fills c.skip.
func (c *checkout) coveredLines() map[faults.Line]bool {
	profile := c.Dir + ".cover"
	if c.skipFailingAndSlow("-coverprofile=" + profile).unbuilt {
		meter.Abortf("the module's tests do not build")
	}
	return meter.Must(faults.Covered(profile, c.Run("go", "list", "-m").Text()))
}
