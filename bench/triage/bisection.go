package main

import (
	"testsearch/bench/faults"
	"testsearch/bench/meter"
	"testsearch/internal/gotest/testid"
)

// bisect times a bisection of the edits, which checks neither end.
func (c *checkout) bisect(module *faults.Module, edits []faults.Edit, witness test) (total meter.Resources) {
	check := []string{"go", "test", suiteTimeout, "-run", testid.Select(witness.Name).Run(), witness.Package}
	if c.git {
		return c.gitBisect(module, edits, check)
	}
	for good, bad := 0, len(edits); bad-good > 1; {
		middle := (good + bad) / 2
		meter.Check(module.Write(edits[:middle]...))
		step := c.Try(nil, check...)
		total = total.Plus(step.Resources)
		if step.Err == nil {
			good = middle
		} else {
			bad = middle
		}
	}
	return total
}

// gitBisect times git bisect run, and leaves the checkout at the base.
func (c *checkout) gitBisect(module *faults.Module, edits []faults.Edit, check []string) meter.Resources {
	base := c.Run("git", "rev-parse", "HEAD").Text()
	for i := range edits {
		meter.Check(module.Write(edits[:i+1]...))
		c.Commit("edit")
	}
	c.Run("git", "bisect", "start", "HEAD", base)
	bisection := c.Run(append([]string{"git", "bisect", "run"}, check...)...)
	c.Run("git", "bisect", "reset")
	c.Run("git", "reset", "-q", "--hard", base)
	return bisection.Resources
}
