package main

import (
	"errors"
	"fmt"
	"strings"

	"testsearch/bench/faults"
	"testsearch/internal/gotest/testid"
)

// bisect times a bisection of the edits, which checks neither end.
func (c *checkout) bisect(module *faults.Module, edits []faults.Edit, witness test) (total cost, _ error) {
	check := []string{"go", "test", suiteTimeout, "-run", testid.Select(witness.Name).Run(), witness.Package}
	if c.git {
		return c.gitBisect(module, edits, check)
	}
	for good, bad := 0, len(edits); bad-good > 1; {
		middle := (good + bad) / 2
		if err := module.Write(edits[:middle]...); err != nil {
			return total, err
		}
		r := c.exec("", check...)
		total = cost{total.wall + r.wall, total.cpu + r.cpu}
		if r.err == nil {
			good = middle
		} else {
			bad = middle
		}
	}
	return total, nil
}

// gitBisect times git bisect run, and leaves the checkout at the base.
func (c *checkout) gitBisect(module *faults.Module, edits []faults.Edit, check []string) (cost, error) {
	base, err := c.must("git", "rev-parse", "HEAD")
	base = strings.TrimSpace(base)
	for i := 0; i < len(edits) && err == nil; i++ {
		if err = module.Write(edits[:i+1]...); err == nil {
			_, err = c.must(strings.Fields("git -c user.name=bench -c user.email=bench@example.com commit -qam edit")...)
		}
	}
	if err == nil {
		_, err = c.must("git", "bisect", "start", "HEAD", base)
	}
	if err != nil {
		return cost{}, err
	}
	r := c.exec("", append([]string{"git", "bisect", "run"}, check...)...)
	if r.err != nil {
		return cost{}, fmt.Errorf("git bisect run: %w\n%s", r.err, r.stderr)
	}
	_, ended := c.must("git", "bisect", "reset")
	_, restored := c.must("git", "reset", "-q", "--hard", base)
	return r.cost, errors.Join(ended, restored)
}
