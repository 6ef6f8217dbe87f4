package testlog

import (
	"math"
	"strconv"
	"strings"
	"time"
)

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

// A buildOutput holds what the compiler said of each package, which is printed
// once however many packages it breaks. The zero value is empty.
type buildOutput map[string]*Excerpt

func (b *buildOutput) add(pkg, text string) {
	const most = 256 // Compiler output comes shortly before it is needed.
	if (*b)[pkg] == nil {
		if *b == nil || len(*b) >= most {
			*b = buildOutput{}
		}
		(*b)[pkg] = new(Excerpt)
	}
	_, _ = (*b)[pkg].Write([]byte(text))
}

func (b *buildOutput) of(pkg string) string {
	if output := (*b)[pkg]; output != nil {
		return output.String()
	}
	return ""
}
