package main

import (
	"fmt"
	"slices"
	"strconv"

	"testsearch/bench/meter"
)

// A row is the trials of one module.
type row struct {
	name   string
	trials []trial
}

// printTable writes the rows, and their total, as a Markdown table.
func printTable(rows []row, ofServices bool) {
	columns := []string{"module", "faults", "proven in the right block", "false proofs"}
	if ofServices {
		meter.Header(append(columns, "median go test", "median triage", "median ratio", "worst", "by CPU time")...)
	} else {
		meter.Header(append(columns, "2 builds, of those in bodies", "median runs", "timed",
			"speed, by the clock", "speed, by CPU time")...)
	}
	total := row{name: "all"}
	for _, r := range rows {
		total.trials = append(total.trials, r.trials...)
	}
	if len(rows) > 1 {
		rows = append(rows, total)
	}
	for _, r := range rows {
		if ofServices {
			meter.Row(append(r.verdicts(), r.besideSuite()...)...)
		} else {
			meter.Row(append(r.verdicts(), r.besideBisection()...)...)
		}
	}
}

func (r row) verdicts() []string {
	var located, wrong int
	for _, t := range r.trials {
		if t.wrong != "" {
			wrong++
		} else if t.located {
			located++
		}
	}
	return []string{r.name, strconv.Itoa(len(r.trials)), strconv.Itoa(located), strconv.Itoa(wrong)}
}

func (r row) besideSuite() []string {
	var suite, triage, wall, cpu []float64
	worst := 0.0
	for _, t := range r.trials {
		ratio := t.triage.Wall.Seconds() / t.suite.Wall.Seconds()
		suite, triage = append(suite, t.suite.Wall.Seconds()), append(triage, t.triage.Wall.Seconds())
		wall, cpu, worst = append(wall, ratio), append(cpu, t.triage.CPU.Seconds()/t.suite.CPU.Seconds()), max(worst, ratio)
	}
	return []string{
		median("%.1f s", suite), median("%.1f s", triage),
		median("%.2fx", wall), fmt.Sprintf("%.2fx", worst), median("%.2fx", cpu),
	}
}

func (r row) besideBisection() []string {
	var inBodies, twoBuilds int
	var runs, wall, cpu []float64
	for _, t := range r.trials {
		runs = append(runs, float64(t.runs))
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
	return []string{
		fmt.Sprintf("%d of %d", twoBuilds, inBodies), median("%.0f", runs), strconv.Itoa(len(wall)),
		median("%.1fx", wall), median("%.1fx", cpu),
	}
}

// median formats the middle value, or the mean of the two in the middle.
func median(format string, values []float64) string {
	if len(values) == 0 {
		return ""
	}
	slices.Sort(values)
	return fmt.Sprintf(format, (values[len(values)/2]+values[(len(values)-1)/2])/2)
}
