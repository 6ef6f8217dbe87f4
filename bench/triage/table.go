package main

import (
	"fmt"
	"slices"

	"testsearch/bench/meter"
)

// A row is the trials of one module.
type row struct {
	name   string
	trials []trial
}

// printTable writes the rows, and their total, as a Markdown table.
func printTable(rows []row) {
	meter.Header("module", "faults", "proven in the right block", "false proofs", "2 builds, of those in bodies",
		"median runs", "timed", "speed, by the clock", "speed, by CPU time")
	total := row{name: "all"}
	for _, r := range rows {
		r.print()
		total.trials = append(total.trials, r.trials...)
	}
	if len(rows) > 1 {
		total.print()
	}
}

func (r row) print() {
	var located, wrong, inBodies, twoBuilds int
	var runs, wall, cpu []float64
	for _, t := range r.trials {
		runs = append(runs, float64(t.runs))
		if t.wrong != "" {
			wrong++
		} else if t.located {
			located++
		}
		if t.bodiesOnly {
			if inBodies++; t.builds <= 2 {
				twoBuilds++
			}
		}
		if t.bisection.Wall > 0 {
			wall = append(wall, t.bisection.Wall.Seconds()/t.triage.Wall.Seconds())
			cpu = append(cpu, t.bisection.CPU.Seconds()/t.triage.CPU.Seconds())
		}
	}
	fmt.Printf("| %s | %d | %d | %d | %d of %d | %s | %d | %s | %s |\n", r.name, len(r.trials), located, wrong,
		twoBuilds, inBodies, median("%.0f", runs), len(wall), median("%.1fx", wall), median("%.1fx", cpu))
}

// median formats the middle value, or the mean of the two in the middle.
func median(format string, values []float64) string {
	if len(values) == 0 {
		return ""
	}
	slices.Sort(values)
	return fmt.Sprintf(format, (values[len(values)/2]+values[(len(values)-1)/2])/2)
}
