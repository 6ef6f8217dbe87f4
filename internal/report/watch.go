package report

import (
	"fmt"
	"strings"
	"time"

	"testsearch/internal/loop"
	"testsearch/internal/suite/record"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/sys/watch"
)

// RoundHeading returns the lines that open a round of a watch. short gives a file's name as it is to be shown.
func RoundHeading(style terminal.Style, at time.Time, round watch.Round, short func(name string) string) string {
	const shown = 3
	var b strings.Builder
	var changed, outputs []string
	for _, c := range round.Changes {
		changed = append(changed, short(c.Name))
	}
	for _, name := range round.Outputs {
		outputs = append(outputs, short(name))
	}
	if len(outputs) > 0 {
		fmt.Fprintf(&b, "Taken for the run's own output, and now watched only between runs: %s.\n",
			terminal.Plain(listOf(outputs, shown)))
	}
	cause := "watching"
	if len(changed) > 0 {
		cause = terminal.Plain(listOf(changed, shown)) + " changed"
	}
	if round.Dropped {
		cause += ", so the last run was dropped"
	}
	if len(changed) > 0 || round.Dropped {
		b.WriteString("\n")
	}
	fmt.Fprintf(&b, "%s %s\n", style.Dim("── "+at.Format(time.TimeOnly)), style.Bold(cause))
	return b.String()
}

// RoundErrorJSON is the JSON of a round of a watch in which the tests could not be run.
type RoundErrorJSON struct {
	LoopJSON
	Error string `json:"error"`
}

// NewRoundErrorJSON returns a round with no tests, and the reason.
func NewRoundErrorJSON(err error) RoundErrorJSON {
	return RoundErrorJSON{NewLoopJSON(&loop.Turn{Recorded: new(record.Recorded)}, nil, false), err.Error()}
}
