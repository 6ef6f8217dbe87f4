package costs

import (
	"cmp"
	"slices"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/sys/sift"
)

// A Duration is how long something is expected to take.
type Duration struct {
	Seconds   float64 // never zero
	Estimated bool    // a guess, with no sample behind it
}

const (
	// shortest is below what any clock here resolves, and keeps costs from being zero.
	shortest = 50e-6

	// guessed is the time of a test, or of a package's start-up, of which nothing is known.
	guessed = 0.010

	// recency is the weight of a sample against the next newer one. One
	// outlier does not move the estimate; three in a row do.
	recency = 0.75
)

// Estimate returns the duration that samples, newest first, suggest for a run
// of the given kind. It reports false if there are none.
func Estimate(samples []history.Sample, kind history.RunKind) (float64, bool) {
	if samples = Comparable(samples, kind); len(samples) == 0 {
		return 0, false
	}
	values, weight := make([]weighted, len(samples)), 1.0
	for i, s := range samples {
		// 0.00s means under half the resolution, so a quarter of it on average.
		values[i] = weighted{max(cmp.Or(s.Seconds, s.Resolution/4), shortest), weight}
		weight *= recency
	}
	return weightedMedian(values), true
}

// Expected returns the estimate of a test's duration or, with no samples, a guess.
func Expected(samples []history.Sample, kind history.RunKind) float64 {
	return durationOf(samples, kind).Seconds
}

// Comparable returns the samples that an estimate for that kind of run rests on.
func Comparable(samples []history.Sample, kind history.RunKind) []history.Sample {
	// A test that fails or is skipped often stops early.
	passed := func(s history.Sample) bool { return s.Outcome == testlog.Pass }
	if samples = ofBestKind(samples, kind); slices.ContainsFunc(samples, passed) {
		return sift.Where(samples, passed)
	}
	return samples
}

// guessUnmeasured estimates the seconds of each test of a package that has no sample. If a plain log
// gave the package's total, they share what the measured tests leave of it. Otherwise each gets the
// median of the measured tests.
func guessUnmeasured(measured []float64, unmeasured int, whole []history.Sample, kind history.RunKind) float64 {
	left, timed := Estimate(whole, kind)
	for _, seconds := range measured {
		left -= seconds
	}
	if timed && left > 0 && unmeasured > 0 {
		return max(left/float64(unmeasured), shortest)
	}
	return median(measured, guessed)
}

// Alone returns the seconds that each test is expected to take in a process of
// its own.
func Alone(tests []testid.ID, samples map[testid.ID][]history.Sample, kind history.RunKind) []float64 {
	samples = Normalize(samples, kind)
	seconds, measured, counts := make([]float64, len(tests)), map[string][]float64{}, map[string]int{}
	for i, test := range tests {
		counts[test.Package]++
		if estimate, ok := Estimate(samples[test], kind); ok {
			seconds[i], measured[test.Package] = estimate, append(measured[test.Package], estimate)
		}
	}
	guesses := map[string]float64{}
	for pkg, count := range counts {
		guesses[pkg] = guessUnmeasured(measured[pkg], count-len(measured[pkg]), samples[testid.Of(pkg, testid.Whole)], kind)
	}
	for i, test := range tests {
		startup := durationOf(samples[testid.Of(test.Package, testid.Startup)], kind)
		seconds[i] = cmp.Or(seconds[i], guesses[test.Package]) + startup.Seconds
	}
	return seconds
}

type weighted struct{ value, weight float64 }

// weightedMedian reorders the values, of which there must be some.
func weightedMedian(values []weighted) float64 {
	total := 0.0
	for _, v := range values {
		total += v.weight
	}
	slices.SortStableFunc(values, func(a, b weighted) int { return cmp.Compare(a.value, b.value) })
	median := 0
	for below := values[0].weight; below < total/2; below += values[median].weight {
		median++
	}
	return values[median].value
}

// ofBestKind keeps the samples of the kind that is closest to the wanted one. It prefers samples taken
// without coverage.
func ofBestKind(samples []history.Sample, want history.RunKind) []history.Sample {
	if len(samples) == 0 {
		return nil
	}
	distance := func(s history.Sample) (d int) {
		k := s.Kind
		for _, differs := range []bool{k.Short != want.Short, k.Race != want.Race, k.Tags != want.Tags, k.Cover} {
			if d *= 2; differs {
				d++
			}
		}
		return d
	}
	best := slices.MinFunc(samples, func(a, b history.Sample) int { return distance(a) - distance(b) }).Kind
	return sift.Where(samples, func(s history.Sample) bool { return s.Kind == best })
}

// skipsItself reports whether the test called t.Skip when it last ran this way.
func skipsItself(samples []history.Sample, kind history.RunKind) bool {
	for _, s := range samples {
		if s.Kind.Cover = kind.Cover; s.Kind == kind {
			return s.Outcome == testlog.Skip
		}
	}
	return false
}

// median returns the lower median, or fallback for no values.
func median(values []float64, fallback float64) float64 {
	if len(values) == 0 {
		return fallback
	}
	return slices.Sorted(slices.Values(values))[(len(values)-1)/2]
}
