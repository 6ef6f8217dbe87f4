package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// reverseFixes takes each fix as the base, and as the change the commits that
// followed it, with the fix undone and its tests kept.
func (c *checkout) reverseFixes(repository string, fixes []string) ([]trial, error) {
	repository, err := filepath.Abs(repository)
	if err == nil {
		err = os.Mkdir(c.dir, 0o755)
	}
	if err == nil {
		_, err = c.must("git", "clone", "-q", repository, ".")
	}
	if err != nil {
		return nil, err
	}
	tip, err := c.must("git", "rev-parse", "HEAD")
	if err != nil {
		return nil, err
	}
	var trials []trial
	for _, fix := range fixes {
		s, lines, err := c.reverse(fix, strings.TrimSpace(tip))
		if err != nil {
			log.Printf("%s is left out: %v", fix, err)
			continue
		}
		t := trial{name: c.name + " " + fix}
		if err := c.triage(&t, fix, s.log, lines); err != nil {
			return nil, err
		}
		t.log()
		trials = append(trials, t)
	}
	return trials, nil
}

var hunkHeader = regexp.MustCompile(`^@@ -\S+ \+(\d+)(?:,(\d+))?`)

// reverse sets the checkout up, and returns the failing run and the lines that were reversed.
func (c *checkout) reverse(fix, tip string) (s suite, lines []line, err error) {
	after, err := c.must("git", "rev-list", "--reverse", "--first-parent", "--ancestry-path", fix+".."+tip)
	commits := strings.Fields(after)
	if err != nil || len(commits) < c.around {
		return s, nil, fmt.Errorf("fewer than %d commits follow it", c.around)
	}
	if _, err := c.must("git", "checkout", "-qf", commits[c.around-1]); err != nil {
		return s, nil, err
	}
	diff, err := c.must("git", "diff", fix+"^", fix, "--", "*.go", ":!*_test.go")
	if err != nil || c.exec(diff, "git", "apply", "-R", "--check").err != nil {
		return s, nil, fmt.Errorf("it no longer reverses %d commits later", c.around)
	}
	if _, err := c.skipRedAndSlow(); err != nil {
		return s, nil, err
	}
	if r := c.exec(diff, "git", "apply", "-R"); r.err != nil {
		return s, nil, r.err
	}
	if s, err = c.runSuite(suiteTimeout, "./..."); err != nil || s.unbuilt || len(s.failures) == 0 {
		return s, nil, fmt.Errorf("with it reversed, %d tests fail (builds: %t)", len(s.failures), !s.unbuilt)
	}
	reversal, err := c.must("git", "diff", "-U0", "HEAD")
	var file string
	for text := range strings.Lines(reversal) {
		if name, ok := strings.CutPrefix(text, "+++ b/"); ok {
			file = strings.TrimSpace(name)
		} else if hunk := hunkHeader.FindStringSubmatch(text); hunk != nil {
			first, _ := strconv.Atoi(hunk[1])
			count, _ := strconv.Atoi(hunk[2])
			for n := range max(count, 1) {
				lines = append(lines, line{file, first + n})
			}
		}
	}
	return s, lines, err
}
