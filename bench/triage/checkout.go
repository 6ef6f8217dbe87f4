package main

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"time"

	"testsearch/bench/meter"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
)

// slowTest is the time above which a test is left out, to keep the benchmark short.
const slowTest = 400 * time.Millisecond

// A checkout is a scratch copy of a module, in a repository of its own.
type checkout struct {
	options
	meter.Workdir
	name string
	skip []string // tests that fail or are slow before any edit
	red  []test   // that fail before any edit, and are not skipped
}

// apply runs git apply on a patch.
func (c *checkout) apply(patch string, flags ...string) meter.Process {
	return c.Try(strings.NewReader(patch), append([]string{"git", "apply"}, flags...)...)
}

// A suite is one run of go test -json.
type suite struct {
	log      string
	runs     []testlog.PackageRun
	unbuilt  bool
	failures []test // the top-level tests, less those that were red already
	took     meter.Resources
}

type test struct{ Package, Name string }

func (c *checkout) runSuite(flags ...string) (suite, error) {
	r := c.Try(nil, slices.Concat([]string{"go", "test", "-json", "-skip", testid.Select(c.skip...).Run()}, flags)...)
	s := suite{log: string(r.Stdout), took: r.Resources}
	_, err := testlog.Read(bytes.NewReader(r.Stdout), func(run testlog.PackageRun) error {
		s.runs, s.unbuilt = append(s.runs, run), s.unbuilt || run.BuildFailed
		for _, t := range run.Tests {
			if t.Parent == "" && t.Failed() && !slices.Contains(c.red, test{run.Package, t.Name}) {
				s.failures = append(s.failures, test{run.Package, t.Name})
			}
		}
		return nil
	})
	if err != nil {
		return s, fmt.Errorf("go test: %w\n%s", err, r.Stderr)
	}
	return s, nil
}

// skipFailingAndSlow adds the tests that fail or are slow to c.skip, until a run of the suite finds no more of them.
// A service keeps them.
func (c *checkout) skipFailingAndSlow(flags ...string) suite {
	for {
		s := meter.Must(c.runSuite(append(flags, strings.Fields(c.packages)...)...))
		if c.service {
			c.red = s.failures
			return s
		}
		before := len(c.skip)
		for _, run := range s.runs {
			for _, t := range run.Tests {
				if t.Parent == "" && (t.Failed() || t.Wall > slowTest) {
					c.skip = append(c.skip, t.Name)
				}
			}
		}
		if len(c.skip) == before {
			return s
		}
	}
}
