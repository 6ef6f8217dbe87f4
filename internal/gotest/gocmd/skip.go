package gocmd

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// WithSkip returns flags under which no test that matches any of the patterns
// ever runs. They are read as go test reads -skip; empty ones are ignored.
func (f Flags) WithSkip(patterns ...string) (Flags, error) {
	if f.Skip != nil {
		patterns = append([]string{f.Skip.String()}, patterns...)
	}
	patterns = slices.DeleteFunc(slices.Clone(patterns), func(p string) bool { return p == "" })
	if len(patterns) == 0 {
		return f, nil
	}
	// Parentheses around the alternatives would hide their slashes from go test.
	skip, err := regexp.Compile(strings.Join(patterns, "|"))
	if err != nil {
		return f, fmt.Errorf("the tests to skip are not a regular expression (%w): write it as for go test -skip", err)
	}
	f.Skip = skip
	isSkip := func(word string) bool { return strings.HasPrefix(word, "-test.skip=") }
	f.Run = slices.DeleteFunc(slices.Clone(f.Run), isSkip)
	f.Run = slices.Insert(f.Run, 0, "-test.skip="+skip.String())
	return f, nil
}

// Skips reports whether the top-level test must never run.
func (f Flags) Skips(test string) bool { return f.Skip != nil && f.Skip.MatchString(test) }
