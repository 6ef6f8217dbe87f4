package triage

import "math"

// Doubt is the chance that a test which fails at random, whatever the code, would
// have had all its failures fall among the unpatched runs: Fisher's exact test.
func (e Evidence) Doubt() float64 {
	doubt := 1.0
	for i := range e.Failed {
		doubt *= float64(e.Unpatched-i) / float64(e.Unpatched+e.Patched-i)
	}
	return doubt
}

// Confidence is one less the Doubt, rounded down to four places and never 1.
func (e Evidence) Confidence() float64 { return min(math.Floor(1e4*(1-e.Doubt())), 9999) / 1e4 }

// Intermittent reports whether the witness sometimes passed without the patch.
func (e Evidence) Intermittent() bool { return e.Failed < e.Unpatched }

// repeats returns how many runs in a row must pass before a trial counts as
// passing, for a witness that failed so often in so many runs.
func repeats(failed, runs int) int {
	const (
		missed  = 0.01 // the accepted chance that a trial with the fault in it passes
		caution = 0.7  // the true rate may be lower than the measured one
		most    = 500
	)
	if failed == runs {
		return 1
	}
	rate := caution * float64(max(failed, 1)) / float64(runs)
	return min(int(math.Ceil(math.Log(missed)/math.Log(1-rate))), most)
}
