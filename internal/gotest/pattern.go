package gotest

import (
	"regexp"
	"strings"
)

// RunPattern returns the value of -run that selects the named tests or subtests,
// spelled as go test reports them. The bodies of their ancestors run too.
func RunPattern(names ...string) string {
	if len(names) == 0 {
		return "^$"
	}
	// The testing package splits at | before it splits at /, so alternatives
	// must not be put in parentheses.
	patterns := make([]string, len(names))
	for i, name := range names {
		patterns[i] = "^" + strings.ReplaceAll(regexp.QuoteMeta(name), "/", "$/^") + "$"
	}
	return strings.Join(patterns, "|")
}
