package main

import (
	"fmt"
	"log"
	"os"
	"strings"
	"time"

	"testsearch/bench/meter"
)

// start measures the first run, and then one with nothing changed.
func (c *clone) start(commit string) {
	c.checkOut(commit)
	// Dependencies are compiled and vetted for both. The module's own code is new to both, as after a pull.
	c.goTest("-run=^$")
	c.Try(nil, c.program, "test", "--no-triage", "--run=^$")
	meter.Check(os.RemoveAll(c.State))
	c.touchAll()
	first := c.both(0)
	c.goTest() // Its cache does not take files that are less than two seconds old.
	idle := meter.Interleave(5,
		func() meter.Resources { return c.goTest().Resources }, func() meter.Resources { return c.testsearch().Resources })
	meter.Header("module", "red", "`go test`, first", "`test`", "ratio", "`go test`, nothing changed", "`test`", "ratio")
	fmt.Printf("| %s | %t | %.1f s | %.1f s | %.2f | %.2f s | %.2f s | %.2f |\n\n", c.name, len(first.theirs.failed) > 0,
		first.theirs.Wall.Seconds(), first.ours.Wall.Seconds(), ratio(first.ours.Wall, first.theirs.Wall),
		idle[0].Wall.Seconds(), idle[1].Wall.Seconds(), ratio(idle[1].Wall, idle[0].Wall))
}

// replay takes both commands through the commits that lead to the last.
func (c *clone) replay(last string, n int) {
	commits := strings.Fields(c.Run("git", "rev-list", "--first-parent", "--reverse", fmt.Sprint("-n", n+1), last).Text())
	c.checkOut(commits[0])
	c.both(0)

	var total pair
	var differences tally
	ran, all := 0, 0
	for i, commit := range commits[1:] {
		c.checkOut(commit)
		p := c.both(i)
		differences.compare(c, commit, p.theirs, p.ours)
		total.add(p)
		ran, all = ran+len(p.ours.Tests), all+len(p.ours.Tests)+p.ours.Unchanged
		log.Printf("%.7s: %5.1f s against %5.1f s, %d tests, red: %t", commit, p.ours.Wall.Seconds(),
			p.theirs.Wall.Seconds(), len(p.ours.Tests), len(p.theirs.failed) > 0)
	}
	meter.Header("module", "commits", "red", "missed", "false alarms", "by chance", "tests run", "`go test`", "`test`",
		"ratio", "of processor time")
	fmt.Printf("| %s | %d | %d | %d | %d | %d | %.0f%% | %.0f s | %.0f s | %.2f | %.2f |\n\n",
		c.name, len(commits)-1, differences.red, differences.missed, differences.invented, differences.chance,
		100*float64(ran)/float64(all), total.theirs.Wall.Seconds(), total.ours.Wall.Seconds(),
		ratio(total.ours.Wall, total.theirs.Wall), ratio(total.ours.CPU, total.theirs.CPU))
}

func ratio(a, b time.Duration) float64 { return a.Seconds() / b.Seconds() }

// touchAll changes every Go file, so that nothing of the module is in a cache.
func (c *clone) touchAll() {
	for name := range strings.Lines(c.Run("git", "ls-files", "*.go", ":!*testdata/*").Text()) {
		name = strings.TrimSpace(name)
		c.WriteFile(name, string(meter.Must(os.ReadFile(c.Dir+"/"+name)))+"\n// touched\n")
	}
}

type pair struct{ theirs, ours verdict }

// both runs the two commands. They take turns to go first, and so to compile a new dependency.
func (c *clone) both(turn int) (p pair) {
	if turn%2 == 0 {
		p.theirs, p.ours = c.goTest(), c.testsearch()
	} else {
		p.ours, p.theirs = c.testsearch(), c.goTest()
	}
	return p
}

func (p *pair) add(other pair) {
	p.theirs.Wall, p.theirs.CPU = p.theirs.Wall+other.theirs.Wall, p.theirs.CPU+other.theirs.CPU
	p.ours.Wall, p.ours.CPU = p.ours.Wall+other.ours.Wall, p.ours.CPU+other.ours.CPU
}
