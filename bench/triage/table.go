package main

import (
	"fmt"
	"io"
	"slices"
)

// A row is the trials of one module.
type row struct {
	name   string
	trials []trial
}

// printTable writes the rows, and their total, as a Markdown table.
func printTable(w io.Writer, rows []row) {
	fmt.Fprintln(w, "| module | faults | proven in the right block | false proofs | 2 builds, of those in bodies | median runs | timed | speed, by the clock | speed, by CPU time |")
	fmt.Fprintln(w, "|---|---|---|---|---|---|---|---|---|")
	total := row{name: "all"}
	for _, r := range rows {
		r.print(w)
		total.trials = append(total.trials, r.trials...)
	}
	if len(rows) > 1 {
		total.print(w)
	}
}

func (r row) print(w io.Writer) {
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
		if t.bisection.wall > 0 {
			wall = append(wall, t.bisection.wall.Seconds()/t.triage.wall.Seconds())
			cpu = append(cpu, t.bisection.cpu.Seconds()/t.triage.cpu.Seconds())
		}
	}
	fmt.Fprintf(w, "| %s | %d | %d | %d | %d of %d | %s | %d | %s | %s |\n", r.name, len(r.trials), located, wrong,
		twoBuilds, inBodies, median("%.0f", runs), len(wall), median("%.1fx", wall), median("%.1fx", cpu))
}

func median(format string, values []float64) string {
	if len(values) == 0 {
		return ""
	}
	slices.Sort(values)
	return fmt.Sprintf(format, (values[len(values)/2]+values[(len(values)-1)/2])/2)
}
