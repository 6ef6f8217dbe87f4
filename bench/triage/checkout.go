package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
)

// slowTest is the time above which a test is left out, to keep the benchmark short.
const slowTest = 400 * time.Millisecond

// A checkout is a scratch copy of a module, in a repository of its own.
type checkout struct {
	options
	name, dir string
	skip      []string // tests that are red or slow from the start
}

// A cost is the time that commands took, with their children.
type cost struct{ wall, cpu time.Duration }

type ran struct {
	cost
	stdout, stderr []byte
	err            error
}

func (c *checkout) exec(input string, words ...string) ran {
	var stdout, stderr bytes.Buffer
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = c.dir, strings.NewReader(input), &stdout, &stderr
	cmd.Env = append(cmd.Environ(), "TESTSEARCH_DIR="+c.dir+".history")
	start := time.Now()
	r := ran{err: cmd.Run()}
	r.wall, r.stdout, r.stderr = time.Since(start), stdout.Bytes(), stderr.Bytes()
	if cmd.ProcessState != nil {
		r.cpu = cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	}
	return r
}

func (c *checkout) must(words ...string) (string, error) {
	r := c.exec("", words...)
	if r.err != nil {
		return "", fmt.Errorf("%s: %w\n%s%s", strings.Join(words, " "), r.err, r.stdout, r.stderr)
	}
	return string(r.stdout), nil
}

// copyModule makes the checkout a copy of dir, committed.
func (c *checkout) copyModule(dir string) error {
	if err := os.CopyFS(c.dir, os.DirFS(dir)); err != nil {
		return err
	}
	if err := os.RemoveAll(c.dir + "/.git"); err != nil {
		return err
	}
	for _, command := range []string{"init -q", "add -A", "-c user.name=bench -c user.email=bench@example.com commit -qm base"} {
		if _, err := c.must(strings.Fields("git " + command)...); err != nil {
			return err
		}
	}
	return nil
}

// A suite is one run of go test -json.
type suite struct {
	log      string
	runs     []testlog.PackageRun
	unbuilt  bool
	failures []test // the top-level tests
}

type test struct{ Package, Name string }

func (c *checkout) runSuite(flags ...string) (suite, error) {
	r := c.exec("", slices.Concat([]string{"go", "test", "-json", "-skip", testid.Select(c.skip...).Run()}, flags)...)
	s := suite{log: string(r.stdout)}
	_, err := testlog.Read(bytes.NewReader(r.stdout), func(run testlog.PackageRun) error {
		s.runs, s.unbuilt = append(s.runs, run), s.unbuilt || run.BuildFailed
		for _, t := range run.Tests {
			if t.Parent == "" && t.Failed() {
				s.failures = append(s.failures, test{run.Package, t.Name})
			}
		}
		return nil
	})
	if err != nil {
		return s, fmt.Errorf("go test: %w\n%s", err, r.stderr)
	}
	return s, nil
}

// skipRedAndSlow runs the suite until all of it that is not skipped passes.
func (c *checkout) skipRedAndSlow(flags ...string) (suite, error) {
	for {
		s, err := c.runSuite(append(flags, strings.Fields(c.packages)...)...)
		if err != nil {
			return s, err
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
			return s, nil
		}
	}
}
