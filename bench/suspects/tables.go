package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"testsearch/bench/meter"
)

func printTables(all []score) {
	meter.Header("module", "faults", "first", "Ochiai", "top five", "Ochiai")
	for _, group := range byModule(all) {
		ours, ochiai := func(s score) float64 { return s.rank[0] }, func(s score) float64 { return s.ochiai }
		fmt.Printf("| %s | %d | %s | %s | %s | %s |\n", group.name, len(group.scores),
			within(group.scores, 1, ours), within(group.scores, 1, ochiai),
			within(group.scores, 5, ours), within(group.scores, 5, ochiai))
	}

	fmt.Println()
	meter.Header("left out", "first", "top five", "first, without flips", "top five, without flips")
	for i, c := range clues {
		with, without := func(s score) float64 { return s.rank[i] }, func(s score) float64 { return s.unflipped[i] }
		meter.Row(c.name, within(all, 1, with), within(all, 5, with), within(all, 1, without), within(all, 5, without))
	}

	fmt.Println()
	meter.Header("slow suite", "faults", "clue of changes", "mean share of the suite", "median", "first", "top five")
	for _, group := range byModule(slices.DeleteFunc(slices.Clone(all), func(s score) bool { return s.timed == nil })) {
		for i, used := range []string{"used", "left out"} {
			shares := collect(group.scores, func(s score) float64 { return s.timed[i].share })
			rank := func(s score) float64 { return s.timed[i].rank }
			meter.Row(group.name, strconv.Itoa(len(shares)), used,
				percent(mean(shares), 0), percent(median(shares), 0), within(group.scores, 1, rank), within(group.scores, 5, rank))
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
		shares := collect(common, share)
		meter.Row(order.name, within(open, math.MaxFloat64, share), percent(mean(shares), 1), percent(median(shares), 1))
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

func collect(scores []score, value func(score) float64) []float64 {
	values := make([]float64, len(scores))
	for i, s := range scores {
		values[i] = value(s)
	}
	return values
}

// within formats the share of the scores whose value is at most limit.
func within(scores []score, limit float64, value func(score) float64) string {
	met := slices.DeleteFunc(collect(scores, value), func(v float64) bool { return v > limit })
	return percent(float64(len(met))/float64(len(scores)), 0)
}

// percent formats a share, which is NaN if it is one of nothing.
func percent(share float64, decimals int) string {
	if math.IsNaN(share) {
		return "-"
	}
	return fmt.Sprintf("%.*f%%", decimals, 100*share)
}

func mean(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return meter.Median(values)
}
