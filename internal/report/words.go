package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"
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

// SomeOf gives "a, b, c", or the first few and how many more.
func SomeOf(items []string, most int) string {
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

// listOf is SomeOf within a sentence: "a, b and c".
func listOf(items []string, most int) string {
	if n := len(items); 1 < n && n <= most {
		return strings.Join(items[:n-1], ", ") + " and " + items[n-1]
	}
	return SomeOf(items, most)
}
