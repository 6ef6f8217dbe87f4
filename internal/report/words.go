package report

import (
	"fmt"
	"math"
	"strconv"
)

// Seconds gives a time to about two digits, in a unit that suits it.
func Seconds(s float64) string {
	switch {
	case s < 0.00995:
		return strconv.FormatFloat(s*1000, 'g', 2, 64) + " ms"
	case s < 0.9995:
		return fmt.Sprintf("%.0f ms", s*1000)
	case s < 9.95:
		return fmt.Sprintf("%.1f s", s)
	case s < 119.5:
		return fmt.Sprintf("%.0f s", s)
	}
	return fmt.Sprintf("%.1f min", s/60)
}

// Amount gives a cost with no unit to four digits, or to the last whole one.
func Amount(x float64) string {
	if 1000 <= x && x < 1e15 {
		return strconv.FormatFloat(math.Round(x), 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}

// Count gives a number of things: "1 block", "2,000 blocks".
func Count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits + " " + thing + "s"
}

// Shorten cuts text to at most width characters. It keeps both ends, where names differ most.
func Shorten(text string, width int) string {
	runes := []rune(text)
	if len(runes) <= width {
		return text
	}
	head := width / 3
	return string(runes[:head]) + "…" + string(runes[len(runes)-(width-head-1):])
}
