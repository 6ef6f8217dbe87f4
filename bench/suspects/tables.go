package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"testsearch/bench/meter"
	"testsearch/bench/scoring"
)

func printTables(all []score) {
	meter.Header("module", "faults", "first", "Ochiai", "top five", "Ochiai")
	for _, group := range byModule(all) {
		ours, ochiai := func(s score) float64 { return s.rank[0] }, func(s score) float64 { return s.ochiai }
		fmt.Printf("| %s | %d | %s | %s | %s | %s |\n", group.name, len(group.scores),
			scoring.Within(group.scores, 1, ours), scoring.Within(group.scores, 1, ochiai),
			scoring.Within(group.scores, 5, ours), scoring.Within(group.scores, 5, ochiai))
	}

	fmt.Println()
	meter.Header("left out", "first", "top five", "first, without flips", "top five, without flips")
	for i, c := range clues {
		with, without := func(s score) float64 { return s.rank[i] }, func(s score) float64 { return s.unflipped[i] }
		meter.Row(c.name, scoring.Within(all, 1, with), scoring.Within(all, 5, with),
			scoring.Within(all, 1, without), scoring.Within(all, 5, without))
	}

	fmt.Println()
	meter.Header("slow suite", "faults", "clue of changes", "mean share of the suite", "median", "first", "top five")
	for _, group := range byModule(slices.DeleteFunc(slices.Clone(all), func(s score) bool { return s.timed == nil })) {
		for i, used := range []string{"used", "left out"} {
			shares := scoring.Collect(group.scores, func(s score) float64 { return s.timed[i].share })
			rank := func(s score) float64 { return s.timed[i].rank }
			meter.Row(group.name, strconv.Itoa(len(shares)), used,
				scoring.Percent(mean(shares), 0), scoring.Percent(scoring.Median(shares), 0),
				scoring.Within(group.scores, 1, rank), scoring.Within(group.scores, 5, rank))
		}
	}

	// Orders are compared on the faults that need some test, and that each of them gets to rank first.
	open := slices.DeleteFunc(slices.Clone(all), func(s score) bool { return s.toFirst[0] == 0 })
	common := slices.DeleteFunc(slices.Clone(open), func(s score) bool { return math.IsInf(slices.Max(s.toFirst), 1) })
	fmt.Println()
	meter.Header("order", fmt.Sprint("ever first, of ", len(open)),
		fmt.Sprintf("mean share of the suite, on the %d that all get", len(common)), "median")
	for i, order := range orders {
		share := func(s score) float64 { return s.toFirst[i] }
		shares := scoring.Collect(common, share)
		meter.Row(order.name, scoring.Within(open, math.MaxFloat64, share),
			scoring.Percent(mean(shares), 1), scoring.Percent(scoring.Median(shares), 1))
	}
}

type group struct {
	name   string
	scores []score
}

// byModule groups the scores, and adds all of them together if there are several groups.
func byModule(all []score) []group {
	var groups []group
	for _, s := range all {
		if len(groups) == 0 || groups[len(groups)-1].name != s.module {
			groups = append(groups, group{name: s.module})
		}
		groups[len(groups)-1].scores = append(groups[len(groups)-1].scores, s)
	}
	if len(groups) > 1 {
		groups = append(groups, group{"all", all})
	}
	return groups
}

func mean(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}
