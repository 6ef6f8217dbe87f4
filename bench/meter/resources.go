package meter

import (
	"cmp"
	"slices"
	"time"
)

// Resources are the time and memory that a command took, with its children.
type Resources struct {
	Wall, CPU time.Duration
	Bytes     int64 // the peak of resident memory; 0 on any system but Linux
}

// Plus returns what two commands take, one run after the other.
func (u Resources) Plus(other Resources) Resources {
	return Resources{u.Wall + other.Wall, u.CPU + other.CPU, max(u.Bytes, other.Bytes)}
}

// Time calls f, and measures its wall time only.
func Time(f func()) Resources {
	start := time.Now()
	f()
	return Resources{Wall: time.Since(start)}
}

// Interleave calls the functions in turn, round after round, so that all see the same load on the machine.
// It returns the median times and the peak memory of each.
func Interleave(rounds int, runs ...func() Resources) []Resources {
	resetPeakMemory()
	typical := make([]Resources, len(runs))
	walls, cpus := make([][]time.Duration, len(runs)), make([][]time.Duration, len(runs))
	for range rounds {
		for i, run := range runs {
			u := run()
			walls[i], cpus[i] = append(walls[i], u.Wall), append(cpus[i], u.CPU)
			typical[i] = Resources{Median(walls[i]), Median(cpus[i]), max(typical[i].Bytes, u.Bytes)}
		}
	}
	return typical
}

// Median returns the middle value, or the greater of the two in the middle. There must be at least one.
func Median[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }
