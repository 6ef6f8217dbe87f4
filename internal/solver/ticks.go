package solver

import "math"

// ticks is a cost as a whole number, so that sums and ties are exact. The
// dearest vertex has 15 digits, which keeps decimal costs whole and leaves room
// for a sum of thousands.
type ticks = int64

const (
	// forever is more than any sensible plan costs; two of them still add up.
	forever ticks = math.MaxInt64 / 4

	// rounding is the gap between a plan and a bound that counts as none.
	rounding ticks = 32
)

// A unit is the power of ten that turns a cost into ticks.
type unit int

func unitFor(dearest float64) unit {
	if dearest == 0 {
		return 0
	}
	fraction, exponent := math.Frexp(dearest) // Log10 is wrong for subnormal numbers on some systems
	return unit(15 - math.Ceil(math.Log10(fraction)+float64(exponent)*math.Log10(2)))
}

// ticks converts costs. None becomes zero: a question of no length would leave
// no trace in a profile.
func (u unit) ticks(costs []float64) []ticks {
	out := make([]ticks, len(costs))
	for v, c := range costs {
		out[v] = max(1, ticks(math.Round(timesPow10(c, int(u)))))
	}
	return out
}

// timesPow10 takes two steps, since the power alone may be out of range.
func timesPow10(x float64, n int) float64 {
	return x * math.Pow10(n/2) * math.Pow10(n-n/2)
}
