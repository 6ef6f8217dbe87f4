package testlog

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	// reportedResolution is that of the testing package's own "(0.01s)".
	reportedResolution = 10 * time.Millisecond
	// stampedResolution allows for stamps being taken by the reading process.
	stampedResolution = time.Millisecond
)

// A clock holds all that is known of one test's timing.
type clock struct {
	started, paused, continued, ended time.Time

	parallel bool
	// The longest and the sum of the wall times of its direct parallel subtests.
	longestChild, allChildren time.Duration
}

// stamped returns the time between the test's start and end, less its pause.
func (c *clock) stamped(end time.Time) time.Duration {
	switch {
	case c.paused.IsZero():
		return end.Sub(c.started)
	case c.continued.IsZero():
		return c.paused.Sub(c.started)
	}
	return c.paused.Sub(c.started) + end.Sub(c.continued)
}

// measure sets each test's wall time and the run's overhead. Stamps are finer
// than reported times, but are believed only where the two agree.
func (r *Recorder) measure(run *PackageRun, end time.Time) {
	live := r.stampsAreLive(end)
	for _, s := range slices.Backward(r.samples) { // subtests before their parents
		s.Wall, s.Resolution = s.Reported+s.longestChild, reportedResolution
		switch {
		case s.isSpec:
			s.Resolution = SpecResolution
		case !live || s.started.IsZero():
		case s.Outcome == Unfinished:
			s.Wall = max(s.stamped(end), 0)
		case !s.ended.IsZero():
			const slack = reportedResolution / 2
			wall := s.stamped(s.ended)
			if wall >= max(s.Wall-slack, 0) && wall <= s.Reported+s.allChildren+slack {
				s.Wall, s.Resolution = wall, stampedResolution
			}
		}
		if s.parallel && s.parent != nil {
			s.parent.longestChild = max(s.parent.longestChild, s.Wall)
			s.parent.allChildren += s.Wall
		}
	}
	if live {
		run.Overhead = r.overhead(run.Elapsed, end)
	}
}

// stampsAreLive reports whether the events were stamped as they happened, and
// not during a replay or a later conversion.
func (r *Recorder) stampsAreLive(end time.Time) bool {
	if r.run.Cached || end.IsZero() {
		return false
	}
	if len(r.samples) == 0 {
		return true
	}
	first := r.run.Start
	if first.IsZero() {
		first = r.samples[0].started
	}
	return !first.IsZero() && !slices.ContainsFunc(r.samples, func(s *openTest) bool {
		return s.Reported > end.Sub(first)+reportedResolution
	})
}

// overhead is the part of elapsed before the first test and after the last.
func (r *Recorder) overhead(elapsed time.Duration, end time.Time) time.Duration {
	if len(r.samples) == 0 {
		return elapsed
	}
	first := r.samples[0].started
	last := first
	for _, s := range r.samples {
		if s.ended.IsZero() && !s.isSpec {
			last = end
		} else if s.ended.After(last) {
			last = s.ended
		}
	}
	return max(elapsed-last.Sub(first), 0)
}

// parseSeconds reads "0.25", "0.25s", "0.25 seconds", "0,25" and "1,000.25".
func parseSeconds(text string) (time.Duration, bool) {
	text = strings.TrimSpace(strings.TrimSuffix(strings.TrimSuffix(strings.TrimSpace(text), "s"), "second"))
	if strings.Contains(text, ".") {
		text = strings.ReplaceAll(text, ",", "")
	}
	seconds, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	return fromSeconds(seconds), err == nil
}

// fromSeconds takes what no test can have taken, such as NaN or a year, for zero.
func fromSeconds(seconds float64) time.Duration {
	const year = 365 * 24 * 3600
	if seconds > 0 && seconds < year {
		return time.Duration(math.Round(seconds*1e6)) * time.Microsecond
	}
	return 0
}
