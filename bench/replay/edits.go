package main

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"testsearch/bench/faults"
	"testsearch/bench/meter"
	"testsearch/internal/gotest/testlog"
)

// An edit changes the clone, which git then puts back.
type edit struct {
	what  string
	apply func()
}

// seed makes one edit at a time, of each kind in turn. Each starts from the history of a run that passed.
func (c *clone) seed(commit string, n int, seed uint64) {
	c.checkOut(commit)
	c.goTest()
	c.testsearch()
	green := meter.Workdir{Dir: c.State + "-green"}
	green.CopyFrom(c.State)

	var differences tally
	var total pair
	var untilFailure, best, selected float64
	var shares []float64
	ran, all := 0, 0
	for i, e := range c.edits(rand.New(rand.NewPCG(seed, 0)), n) {
		meter.Check(os.RemoveAll(c.State))
		meter.Workdir{Dir: c.State}.CopyFrom(green.Dir)
		e.apply()
		p := c.both(i)
		differences.compare(c, e.what, p.theirs, p.ours)
		total.add(p)
		ran, all = ran+len(p.ours.Tests), all+len(p.ours.Tests)+p.ours.Unchanged
		if until, whole := p.ours.untilFailure(); until > 0 {
			untilFailure, selected, shares = untilFailure+until, selected+whole, append(shares, until/whole)
			best += p.ours.quickestFailure()
		}
		c.Run("git", "checkout", "-q", "--", ".")
	}
	slices.Sort(shares)
	meter.Header("module", "edits", "red", "missed", "false alarms", "tests run", "ratio of times",
		"with a failing test", "test time until it", "median", "with the best order")
	fmt.Printf("| %s | %d | %d | %d | %d | %.0f%% | %.2f | %d | %.1f%% | %.1f%% | %.1f%% |\n\n",
		c.name, n, differences.red, differences.missed, differences.invented, 100*float64(ran)/float64(all),
		ratio(total.ours.Wall, total.theirs.Wall), len(shares), 100*untilFailure/selected,
		100*append(shares, 0)[len(shares)/2], 100*best/selected)
}

// untilFailure returns the tests' time up to the end of the first that failed, and all of it.
// A hang says nothing of order.
func (v verdict) untilFailure() (until, whole float64) {
	for _, test := range v.Tests {
		if whole += test.Seconds; test.Status == testlog.Timeout {
			return 0, 0
		} else if test.Failed() && until == 0 {
			until = whole
		}
	}
	return until, whole
}

// quickestFailure returns the time until a failure that no order could beat.
func (v verdict) quickestFailure() float64 {
	quickest := math.Inf(1)
	for _, test := range v.Tests {
		if test.Failed() {
			quickest = min(quickest, test.Seconds)
		}
	}
	return quickest
}

func (c *clone) edits(random *rand.Rand, n int) (chosen []edit) {
	module, byKind := meter.Must(faults.Load(c.Dir)), map[string][]edit{}
	for _, e := range append(module.Faults(random), module.Declarations()...) {
		if e.Function == "" {
			e.Kind += " outside functions"
		}
		what := fmt.Sprintf("%s at %s:%d", e.Kind, e.File, e.Line)
		byKind[e.Kind] = append(byKind[e.Kind], edit{what, func() { meter.Check(module.Write(e)) }})
	}
	for name := range strings.SplitSeq(c.Run("git", "ls-files").Text(), "\n") {
		if kind, change := changeOf(name); change != nil {
			byKind[kind] = append(byKind[kind], edit{kind + " " + name, func() {
				text, _ := os.ReadFile(filepath.Join(c.Dir, name)) // It may be a link to nothing.
				c.WriteFile(name, change(string(text), random))
			}})
		}
	}
	for len(chosen) < n && len(byKind) > 0 {
		for _, kind := range slices.Sorted(maps.Keys(byKind)) {
			i := random.IntN(len(byKind[kind]))
			chosen = append(chosen, byKind[kind][i])
			if byKind[kind] = slices.Delete(byKind[kind], i, i+1); len(byKind[kind]) == 0 {
				delete(byKind, kind)
			}
		}
	}
	return chosen[:min(n, len(chosen))]
}

// changeOf returns an edit for a file that package faults does not read.
func changeOf(name string) (kind string, change func(string, *rand.Rand) string) {
	switch {
	case name == "go.mod":
		return "go.mod", func(text string, _ *rand.Rand) string { return text + "\ngodebug panicnil=1\n" }
	case strings.HasSuffix(name, "_test.go"):
		return "test", func(text string, random *rand.Rand) string {
			parts := strings.Split(text, ` "`)
			parts[random.IntN(len(parts))] += ` "x"+`
			return strings.Join(parts, ` "`)
		}
	case strings.Contains(name, "test") || strings.Contains(name, "fixture"):
		return "data", func(text string, _ *rand.Rand) string { return text[:len(text)/2] + "x" }
	}
	return "", nil
}
