package main

import (
	"fmt"
	"slices"
	"time"

	"testsearch/bench/meter"
)

// A cost is what a command took, with its children.
type cost struct {
	wall, cpu time.Duration
	bytes     int64
}

// run runs a command in dir, with state as its TESTSEARCH_DIR.
func run(dir, state string, words ...string) (cost, error) {
	r, err := meter.Program(words[0]).Run(dir, state, nil, words[1:]...)
	return cost{r.Wall, r.CPU, r.Bytes}, err
}

func (c cost) plus(other cost) cost {
	return cost{c.wall + other.wall, c.cpu + other.cpu, max(c.bytes, other.bytes)}
}

// beside gives the cells for wall time, processor time and memory, each time with its ratio to a baseline's.
func (c cost) beside(base cost) string {
	return fmt.Sprintf("%d ms | %.2f | %d ms | %.2f | %d MB", c.wall.Milliseconds(), c.wall.Seconds()/base.wall.Seconds(),
		c.cpu.Milliseconds(), c.cpu.Seconds()/base.cpu.Seconds(), c.bytes>>20)
}

// A trial is one row of a table.
type trial struct {
	name  string
	run   func() (cost, error)
	costs []cost
}

// interleave runs the trials in turn, so that all see the same load.
func interleave(rounds int, trials []*trial) error {
	meter.ForgetPeak()
	for range rounds {
		for _, t := range trials {
			c, err := t.run()
			if err != nil {
				return err
			}
			t.costs = append(t.costs, c)
		}
	}
	return nil
}

// typical returns the median times, and the most memory.
func (t *trial) typical() (c cost) {
	var walls, cpus []time.Duration
	for _, one := range t.costs {
		walls, cpus, c.bytes = append(walls, one.wall), append(cpus, one.cpu), max(c.bytes, one.bytes)
	}
	slices.Sort(walls)
	slices.Sort(cpus)
	c.wall, c.cpu = walls[len(walls)/2], cpus[len(cpus)/2]
	return c
}
