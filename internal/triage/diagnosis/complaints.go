package diagnosis

import (
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/gotest/testlog"
)

var (
	// lacking matches the ways in which a test says that a server, a program or a setting is not there.
	lacking = regexp.MustCompile(`(?i)connection refused|actively refused|no such host|no route to host|` +
		`network is unreachable|\bdial (tcp|unix)|server selection error|` +
		`(cannot|can't|could not|couldn't|failed to|unable to) (connect|reach|dial)|` +
		`authentication failed for user|access denied for user|(database|role) "[^"]*" does not exist|` +
		`docker (daemon|not found)|executable file not found|` +
		`(database|db|server|postgres\w*|mysql|redis) (is )?` +
		`(down|unavailable|unreachable|not (available|reachable|running))|` +
		`(?-i:\b[A-Z]+(_[A-Z]+)+) (environment variable )?(is not set|not set|must be set|is required)`)
	// contended matches the ways in which it says that another process has what it needs.
	contended = regexp.MustCompile(`(?i)already in use|only one usage of each socket|database is locked|deadlock detected`)

	placeInCode = regexp.MustCompile(`\S+\.go:\d+:?`)
	// varying matches what differs between two runs that fail alike: times, addresses, and scratch folders.
	varying = regexp.MustCompile(`\d{4}[-/]\d\d[-/]\d\d([T ]\d\d:\d\d:\d\d([.,]\d+)?(Z|[-+]\d\d:?\d\d)?)?|` +
		`\b\d\d?:\d\d(:\d\d(\.\d+)?|[AP]M)\b|\b\d+(\.\d+)?(ns|µs|ms|s)\b|0x[0-9a-f]+|goroutine \d+|/Test\w+\d{6,}|` +
		`\x1b\[[\d;]*m`)
	stamp = regexp.MustCompile(`^\d{4}/\d\d/\d\d \d\d:\d\d:\d\d(\.\d+)? `)
	// label matches what an assertion or a panic puts around the cause.
	label = regexp.MustCompile(`^(Error Trace:\s*)?(Error:|panic:)\s*|\s*\[recovered.*\]$`)
)

// A complaint is what a failure printed, in a form that tests and runs can be compared by.
type complaint struct {
	cause   string // one line, which tests in many places may share
	isLack  bool   // the cause is something that the machine lacks
	gist    string // with what varies left out
	reports int    // how many places had something to say
}

func complaintIn(output string) complaint {
	gist := testlog.Gist(output)
	c := complaint{cause: gist, isLack: lacking.MatchString(gist), gist: steadyPart(gist)}
	var places []string
	for line := range strings.Lines(output) {
		if text := strings.Join(strings.Fields(line), " "); c.isLack && c.cause == gist &&
			lacking.MatchString(text) && strings.Contains(gist, text) {
			c.cause = text
		}
		if place := placeInCode.FindString(line); strings.HasPrefix(strings.TrimLeft(line, " "), place+" ") {
			places = append(places, place)
		}
	}
	c.reports = len(slices.Compact(slices.Sorted(slices.Values(places))))
	c.cause = strings.Join(strings.Fields(placeInCode.ReplaceAllString(c.cause, "")), " ")
	c.cause = label.ReplaceAllString(stamp.ReplaceAllString(c.cause, ""), "")
	return c
}

func steadyPart(text string) string {
	return strings.Join(strings.Fields(varying.ReplaceAllString(placeInCode.ReplaceAllString(text, ""), "")), " ")
}

// isLike reports whether one test has failed in the same way twice. Other numbers than times count: one may be a port.
func (c complaint) isLike(other complaint) bool {
	return c.gist == other.gist && c.reports == other.reports
}

// sharedPart is the same for the tests that have one cause.
func (c complaint) sharedPart() string { return steadyPart(c.cause) }

// IsContended reports whether a failure's output says that another process had its port or its database.
func IsContended(output string) bool { return contended.MatchString(output) }
