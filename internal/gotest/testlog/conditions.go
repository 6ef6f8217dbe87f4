package testlog

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Conditions are the go test flags that a run's output gives away. A zero field
// means only that the output does not show the flag.
type Conditions struct {
	Race    bool          // the race detector made a report
	Timeout time.Duration // the limit that ended the run
	Seed    string        // of -shuffle
	Count   int           // the round in which a test first failed
	CPU     int           // GOMAXPROCS, as a failed benchmark's name gives it
	// SpecSeed is the one with which Ginkgo shuffled a suite. It draws a new one each second.
	SpecSeed string
}

// Flags returns the go test flags that bring the conditions about.
func (c Conditions) Flags() []string {
	var flags []string
	add := func(shown bool, flag ...any) {
		if shown {
			flags = append(flags, fmt.Sprint(flag...))
		}
	}
	add(c.Race, "-race")
	add(c.Count > 0, "-count=", c.Count)
	add(c.CPU > 0, "-cpu=", c.CPU)
	add(c.Seed != "", "-shuffle=", c.Seed)
	add(c.Timeout > 0, "-timeout=", c.Timeout)
	add(c.SpecSeed != "", SpecSeedFlag, c.SpecSeed)
	return flags
}

// SpecSeedFlag is known only to a binary that has a Ginkgo suite.
const SpecSeedFlag = "-ginkgo.seed="

func (c *Conditions) readSpecSeed(text string) {
	seed, _, _ := strings.Cut(text, " ")
	if n, err := strconv.ParseInt(seed, 10, 64); err == nil {
		c.SpecSeed = strconv.FormatInt(n, 10)
	}
}

// read takes in a line of output.
func (c *Conditions) read(line string) {
	if seed, ok := strings.CutPrefix(line, "-test.shuffle "); ok && c.Seed == "" {
		if n, err := strconv.ParseInt(strings.TrimSpace(seed), 10, 64); err == nil {
			c.Seed = strconv.FormatInt(n, 10)
		}
	} else if limit, ok := strings.CutPrefix(line, "panic: test timed out after "); ok {
		c.Timeout, _ = time.ParseDuration(strings.TrimSpace(limit))
	} else if line = strings.TrimSpace(line); line == "WARNING: DATA RACE" ||
		strings.HasSuffix(line, ": race detected during execution of test") {
		c.Race = true
	}
}

// FailingRounds returns, for each top-level test that failed only in a later round of
// -count or -cpu, the first such round. The output does not tell those flags apart.
func (run *PackageRun) FailingRounds() map[string]int {
	runs, failedIn := map[string]int{}, map[string]int{}
	var first string
	for _, t := range run.Tests {
		if t.Parent != "" {
			continue
		}
		if runs[t.Name]++; t.Failed() && failedIn[t.Name] == 0 {
			failedIn[t.Name] = runs[t.Name]
		}
		first = cmp.Or(first, t.Name)
	}
	fewest := len(run.Tests)
	for _, n := range runs {
		fewest = min(fewest, n)
	}
	rounds := map[string]int{}
	for name, round := range failedIn {
		if run.Format == JUnit { // It may list failures first, and reruns of only those.
			round = fewest
		}
		// A name also repeats where a package and its external tests both declare it.
		if round = min(round, runs[first]); round > 1 {
			rounds[name] = round
		}
	}
	return rounds
}
