package main

import (
	"fmt"
	"slices"
	"time"

	"testsearch/bench/meter"
)

func printTables(rows []row) {
	meter.Header("module", "command", "proven", "`go test`", "to the proven line", "to the end", "the floor",
		"listing", "building", "running", "our own work")
	for _, r := range rows {
		printRow(r.name, "`triage`", r.triage)
		printRow(r.name, "`test`", r.loop)
	}
	fmt.Println()
	meter.Header("module", "`record` over `go test -count=1 -cover`")
	for _, r := range rows {
		meter.Row(r.name, fmt.Sprintf("%.2f", r.record))
	}
}

func printRow(module, command string, heats []heat) {
	if len(heats) == 0 {
		return
	}
	median := func(format string, of func(heat) float64) string {
		var values []float64
		for _, h := range heats {
			values = append(values, of(h))
		}
		return fmt.Sprintf(format, meter.Median(values))
	}
	ratio := func(of func(heat) time.Duration) string {
		return median("%.2f", func(h heat) float64 { return of(h).Seconds() / h.goTest.Seconds() })
	}
	proven := slices.DeleteFunc(slices.Clone(heats), func(h heat) bool { return !h.proven })
	cells := []string{
		module, command, fmt.Sprintf("%d of %d", len(proven), len(heats)),
		median("%.1f s", func(h heat) float64 { return h.goTest.Seconds() }),
		ratio(func(h heat) time.Duration { return h.toLine }),
		ratio(func(h heat) time.Duration { return h.whole }),
		ratio(func(h heat) time.Duration { return h.floor }),
	}
	for _, a := range []activity{listing, building, running, ownWork} {
		cells = append(cells, median("%.0f%%", func(h heat) float64 { return 100 * h.split[a] }))
	}
	meter.Row(cells...)
}
