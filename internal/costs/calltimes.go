package costs

import (
	"maps"
	"slices"
	"strings"
	"unicode"

	"testsearch/internal/codetree"
	"testsearch/internal/sys/sift"
)

// callTimes are the seconds that a component takes for one call. They come from timing the calls themselves, since
// the tests that make them may spend most of their time on fixtures.
type callTimes struct {
	methods map[string]float64 // by name; empty if no call of any was timed
	setUp   float64            // to make one
}

func (c *component) timeCalls() callTimes {
	// A test that fails may only have found the database down.
	tests := sift.Where(c.tests, func(t *PricedTest) bool { return !t.IsRed() && t.observed() != nil })
	timed := map[string]float64{}
	for name, method := range c.Methods {
		if each := timesOf(onMainPath(method, tests), method); len(each) > 0 {
			timed[name] = median(each, 0)
		}
	}
	times := callTimes{methods: maps.Clone(timed), setUp: median(timesOf(tests, c.SetUps...), 0)}
	for name, method := range c.Methods {
		if _, ok := timed[name]; !ok && len(timed) > 0 {
			times.methods[name] = guessTime(method, timed)
		}
	}
	return times
}

// timesOf returns, for each test that called any of the functions, the seconds of one call of the slowest.
func timesOf(tests []*PricedTest, functions ...*codetree.Symbol) (times []float64) {
	for _, t := range tests {
		slowest := -1.0
		for _, f := range functions {
			if calls := t.observed()[f.FullName()]; calls.Count > 0 {
				slowest = max(slowest, calls.Seconds/float64(calls.Count))
			}
		}
		if slowest >= 0 {
			times = append(times, slowest)
		}
	}
	return times
}

// guessTime takes a method that no test calls to cost what the timed methods that it calls
// do. Failing that, it is like those whose names start with the same word, or else like any.
func guessTime(method *codetree.Symbol, timed map[string]float64) float64 {
	var called float64
	var alike, all []float64
	for _, name := range slices.Sorted(maps.Keys(timed)) {
		if slices.ContainsFunc(method.Uses, func(r codetree.Ref) bool { return r.Qualifier != "" && r.Name == name }) {
			called += timed[name]
		}
		if all = append(all, timed[name]); firstWord(name) == firstWord(method.Names[0]) {
			alike = append(alike, timed[name])
		}
	}
	if called > 0 {
		return called
	}
	return median(alike, median(all, 0))
}

func firstWord(name string) string {
	if end := strings.IndexFunc(name[1:], unicode.IsUpper); end >= 0 {
		return name[:1+end]
	}
	return name
}

// of returns the seconds that the calls would take.
func (times callTimes) of(c calls) (seconds float64) {
	if c.source == guessedCalls {
		return aboveNoise(c.typical(func(name string) float64 { return times.methods[name] }), minTimedSaving)
	}
	for _, name := range c.names() {
		seconds += float64(c.counts[name]) * times.methods[name]
	}
	return aboveNoise(seconds, minTimedSaving)
}

func aboveNoise(seconds, noise float64) float64 {
	if seconds < noise {
		return 0
	}
	return seconds
}
