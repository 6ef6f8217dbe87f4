package solver

import (
	"math"
	"strconv"
)

// ticks is a cost as a whole number, so that sums and ties are exact. The
// costliest vertex has 15 digits, which keeps decimal costs whole and leaves room
// for a sum of thousands.
type ticks = int64

const (
	// forever is more than any sensible plan costs; two of them still add up.
	forever ticks = math.MaxInt64 / 4

	// rounding is the gap between two costs that counts as none. It covers the
	// tick that each question on a path may have gained.
	rounding ticks = 32
)

// A tickScale is the power of ten that turns a cost into ticks.
type tickScale int

func unitFor(maxCost float64) tickScale {
	maxCost = max(maxCost, math.SmallestNonzeroFloat64)
	fraction, exponent := math.Frexp(maxCost) // Log10 is wrong for subnormal numbers on some systems
	return tickScale(15 - math.Ceil(math.Log10(fraction)+float64(exponent)*math.Log10(2)))
}

// ticks converts costs. None becomes zero: a question of no length would leave
// no trace in a profile.
func (u tickScale) ticks(costs []float64) []ticks {
	out := make([]ticks, len(costs))
	for v, c := range costs {
		out[v] = max(1, ticks(math.Round(timesPow10(c, int(u)))))
	}
	return out
}

// bound converts a lower bound on a tree of n vertices back, giving up the tick
// that each cost may have gained and the error of the conversions.
func (u tickScale) bound(b float64, n int) float64 {
	return timesPow10(max(0, b-float64(n))*(1-1e-12), -int(u))
}

// tidy rounds a sum to 15 digits, so that 0.2 + 0.4 is 0.6, in whichever order.
func tidy(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 14, 64), 64) // infinite on overflow
	return rounded
}

// timesPow10 takes two steps, since the power alone may be out of range.
func timesPow10(x float64, n int) float64 {
	return x * math.Pow10(n/2) * math.Pow10(n-n/2)
}
