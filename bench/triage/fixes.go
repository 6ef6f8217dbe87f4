package main

import (
	"log"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"testsearch/bench/faults"
	"testsearch/bench/meter"
)

// reverseFixes makes a trial of each fix. The base is the fix's commit. The change is the commits that followed it,
// with the fix's code reversed and its tests kept.
func (c *checkout) reverseFixes(repository string, fixes []string) (trials []trial) {
	meter.Workdir{}.Run("git", "clone", "-q", meter.Must(filepath.Abs(repository)), c.Dir)
	tip := c.Run("git", "rev-parse", "HEAD").Text()
	for _, fix := range fixes {
		var failing suite
		if err := meter.Try(func() { failing = c.reverse(fix, tip) }); err != nil {
			log.Printf("%s is left out: %v", fix, err)
			continue
		}
		t := trial{name: c.name + " " + fix}
		c.triage(&t, fix, failing.log, c.changedLines())
		t.log()
		trials = append(trials, t)
	}
	return trials
}

// reverse checks out a later commit, reverses the fix there, and returns the failing run.
func (c *checkout) reverse(fix, tip string) suite {
	after := c.Try(nil, "git", "rev-list", "--reverse", "--first-parent", "--ancestry-path", fix+".."+tip)
	commits := strings.Fields(after.Text())
	if after.Err != nil || len(commits) < c.around {
		meter.Abortf("fewer than %d commits follow it", c.around)
	}
	c.Run("git", "checkout", "-qf", commits[c.around-1])
	diff := c.Try(nil, "git", "diff", fix+"^", fix, "--", "*.go", ":!*_test.go")
	if diff.Err != nil || c.apply(string(diff.Stdout), "-R", "--check").Err != nil {
		meter.Abortf("it no longer reverses %d commits later", c.around)
	}
	c.skipFailingAndSlow()
	meter.Check(c.apply(string(diff.Stdout), "-R").Err)
	s, err := c.runSuite(suiteTimeout, "./...")
	if err != nil || s.unbuilt || len(s.failures) == 0 {
		meter.Abortf("with it reversed, %d tests fail (builds: %t)", len(s.failures), !s.unbuilt)
	}
	return s
}

var hunkHeader = regexp.MustCompile(`^@@ -\S+ \+(\d+)(?:,(\d+))?`)

// changedLines returns the lines that differ from HEAD.
func (c *checkout) changedLines() (lines []faults.Line) {
	var file string
	for text := range strings.Lines(c.Run("git", "diff", "-U0", "HEAD").Text()) {
		if name, ok := strings.CutPrefix(text, "+++ b/"); ok {
			file = strings.TrimSpace(name)
		} else if hunk := hunkHeader.FindStringSubmatch(text); hunk != nil {
			first, _ := strconv.Atoi(hunk[1])
			count, _ := strconv.Atoi(hunk[2])
			for n := range max(count, 1) {
				lines = append(lines, faults.Line{File: file, Number: first + n})
			}
		}
	}
	return lines
}
