package report

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"testsearch/internal/costs/trends"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/history/store"
	"testsearch/internal/sys/terminal"
)

// shownRuns is how many of a test's runs a trend is drawn from.
const shownRuns = 16

// HistoryJSON is the JSON of history.
type HistoryJSON struct {
	Version  int         `json:"version"`
	File     string      `json:"file"`
	Tests    int         `json:"tests"`
	Samples  int         `json:"samples"`
	Slowest  []TrendJSON `json:"slowest"`
	Flakiest []TrendJSON `json:"flakiest"`
}

// TrendJSON is one test in HistoryJSON.
type TrendJSON struct {
	testid.ID
	Seconds  float64      `json:"seconds"`
	Trend    *float64     `json:"trend"`
	Runs     int          `json:"runs"`
	Failures int          `json:"failures"`
	Flips    int          `json:"flips"`
	FlipRate float64      `json:"flipRate"`
	Recent   []SampleJSON `json:"recent"`
}

// SampleJSON is one of the samples behind a duration.
type SampleJSON struct {
	At      time.Time       `json:"at"`
	Outcome testlog.Outcome `json:"outcome"`
	Seconds float64         `json:"seconds"`
}

// NewHistoryJSON converts the top of each list; a top of 0 is all of it.
func NewHistoryJSON(t trends.Trends, file string, top int) HistoryJSON {
	convert := func(tests []*trends.Trend) []TrendJSON {
		list := []TrendJSON{}
		for _, t := range topOf(tests, top) {
			item := TrendJSON{
				ID: t.ID, Seconds: t.Seconds,
				Runs: len(t.Failed), Failures: t.Failures, Flips: t.Flips, FlipRate: t.FlipRate(),
			}
			if t.Change > 0 {
				item.Trend = &t.Change
			}
			for _, s := range topOf(t.Timed, shownRuns) {
				item.Recent = append(item.Recent, SampleJSON{s.At.UTC(), s.Outcome, s.Seconds})
			}
			list = append(list, item)
		}
		return list
	}
	return HistoryJSON{
		Version: 1, File: file, Tests: len(t.Slowest), Samples: t.Samples, Slowest: convert(t.Slowest),
		Flakiest: convert(t.Flakiest),
	}
}

func topOf[T any](all []T, top int) []T {
	if top == 0 {
		return all
	}
	return all[:min(len(all), top)]
}

// HistoryText lists the slowest and the flakiest tests.
func HistoryText(w io.Writer, t trends.Trends, file string, top int) error {
	if len(t.Slowest) == 0 {
		_, err := fmt.Fprintf(w, "%s has nothing on these tests. Run \"testsearch record\", or import a log.\n",
			terminal.Plain(file))
		return err
	}
	var b strings.Builder
	style, table := terminal.StyleFor(w), tabwriter.NewWriter(&b, 0, 0, 2, ' ', tabwriter.DiscardEmptyColumns)
	fmt.Fprintf(&b, "%s of %s in %s\n\n%s\n", Count(t.Samples, "sample"), Count(len(t.Slowest), "test"),
		terminal.Plain(file), style.Bold("Slowest"))
	for _, test := range topOf(t.Slowest, top) {
		fmt.Fprintf(table, "  %8s\v%s\v%s\v%s\n", Seconds(test.Seconds), sparkline(test.Timed), changeWords(test.Change),
			trendName(test))
	}
	_ = table.Flush() // A Builder does not fail.

	if len(t.Flakiest) == 0 {
		b.WriteString("\nNo test has passed after failing.\n")
	} else {
		fmt.Fprintf(&b, "\n%s\n", style.Bold("Flakiest"))
	}
	for _, test := range topOf(t.Flakiest, top) {
		strip := ""
		for _, failed := range topOf(test.Failed, shownRuns) {
			strip = map[bool]string{false: ".", true: "F"}[failed] + strip
		}
		fmt.Fprintf(table, "  %8s\v%s\vfailed %d of %d\v%s\n", Count(test.Flips, "flip"), strip, test.Failures,
			len(test.Failed), trendName(test))
	}
	_ = table.Flush()
	_, err := io.WriteString(w, b.String())
	return err
}

func trendName(t *trends.Trend) string {
	if t.Name == testid.Whole {
		return terminal.Plain(t.Package) + " (all its tests)"
	}
	return terminal.Plain(t.Package + " " + t.Name)
}

func changeWords(change float64) string {
	switch {
	case change == 0:
		return ""
	case change > 1:
		return fmt.Sprintf("%.1fx slower", change)
	case change < 1:
		return fmt.Sprintf("%.1fx faster", 1/change)
	}
	return "steady"
}

// sparkline draws durations from oldest to newest, on a scale from zero.
func sparkline(samples []history.Sample) string {
	bars := []rune("▁▂▃▄▅▆▇█")
	samples = topOf(samples, shownRuns)
	longest := math.SmallestNonzeroFloat64
	for _, s := range samples {
		longest = max(longest, s.Seconds)
	}
	var line []rune
	for _, s := range slices.Backward(samples) {
		line = append(line, bars[int(math.Round(max(s.Seconds, 0)/longest*float64(len(bars)-1)))])
	}
	return string(line)
}

// PruneJSON is the JSON of history prune.
type PruneJSON struct {
	Version int `json:"version"`
	store.Pruned
}

// PruneText says what was pruned.
func PruneText(w io.Writer, p store.Pruned) error {
	size := fmt.Sprintf("%d kB", p.Bytes/1e3)
	if p.Bytes >= 1e6 {
		size = fmt.Sprintf("%.1f MB", float64(p.Bytes)/1e6)
	}
	_, err := fmt.Fprintf(w, "Removed %s and kept %d. The history takes %s.\n", Count(p.Removed, "sample"), p.Kept, size)
	return err
}
