package testid

import (
	"regexp"
	"slices"
	"strings"
)

// A Selection says which of a package's tests to run. The zero value runs them all.
type Selection struct {
	run, skip []string // alternatives, for -run and -skip
	flags     []string // other flags of go test or of the test binary, each as -name=value
}

// nothing is the pattern that matches no test.
const nothing = "^$"

// Select returns the selection of just the named tests. The bodies of a
// subtest's parents run too, and so does the package's Startup.
func Select(names ...string) Selection {
	var s Selection
	for _, name := range names {
		if k, _ := kindOf(name); name != Startup {
			k.add(&s, name)
		}
	}
	if len(s.run) == 0 {
		s.run = []string{nothing}
	}
	return s
}

// Matching returns what go test -run selects with the pattern.
func Matching(pattern string) Selection {
	if pattern == "" {
		return Selection{}
	}
	return Selection{run: []string{pattern}}
}

// Without returns the selection less some top-level tests.
func (s Selection) Without(names ...string) Selection {
	s.skip = slices.Clip(s.skip)
	for _, name := range names {
		s.skip = append(s.skip, exactly(name))
	}
	return s
}

// Run returns the value of -run, or "" for none. The testing package splits it
// at | before it splits at /, so the alternatives have no parentheses.
func (s Selection) Run() string { return strings.Join(s.run, "|") }

// Skip returns the value of -skip, or "" for none.
func (s Selection) Skip() string { return strings.Join(s.skip, "|") }

// Flags returns the flags that the selection needs besides -run and -skip.
func (s Selection) Flags() []string { return s.flags }

// Args returns the arguments of go test that run the selection.
func (s Selection) Args() []string {
	var args []string
	if len(s.run) > 0 {
		args = append(args, "-run", s.Run())
	}
	if len(s.skip) > 0 {
		args = append(args, "-skip", s.Skip())
	}
	return append(args, s.flags...)
}

// MayRun reports whether the selection may run a top-level test, or a part of it.
func (s Selection) MayRun(name string) bool {
	pattern := s.Run()
	if !strings.Contains(pattern, "/") {
		matches, _ := regexp.MatchString(pattern, name)
		return matches
	}
	for alternative := range strings.SplitSeq(pattern, "|") {
		// An error means that we cut inside brackets, where go test does not.
		if matches, err := regexp.MatchString(TopLevel(alternative), name); matches || err != nil {
			return true
		}
	}
	return false
}

// exactly returns the pattern that matches one name, level by level.
func exactly(name string) string {
	return "^" + strings.ReplaceAll(regexp.QuoteMeta(name), "/", "$/^") + "$"
}
