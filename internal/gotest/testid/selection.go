package testid

import (
	"cmp"
	"slices"
	"strings"
)

// A Selection says which of a package's tests to run. The zero value runs them all.
type Selection struct {
	run, skip      Pattern
	names, without []string // tests that are run or skipped besides, by name
	benchmarks     []string
	specs          specChoice
	byName         bool // with no run pattern and no names, nothing runs
}

// A specChoice narrows a Ginkgo suite that is selected anyway.
type specChoice struct{ only, without []string }

// nothing is the pattern that matches no test.
const nothing = "^$"

// Select returns the selection of just the named tests. The bodies of a
// subtest's parents run too, and so does the package's Startup.
func Select(names ...string) Selection {
	s := Selection{byName: true}
	for _, name := range names {
		if k, _ := kindOf(name); name != Startup {
			k.add(&s, name)
		}
	}
	return s
}

// Matching returns what go test -run selects with the pattern. A spec's name selects that spec.
func Matching(pattern string) Selection {
	if IsSpec(pattern) {
		return Selection{run: ParsePattern(pattern)}.Focusing(pattern)
	}
	return Selection{run: ParsePattern(pattern)}
}

// Without returns the selection less some tests or subtests.
func (s Selection) Without(names ...string) Selection {
	tops := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return TopLevel(name) != name })
	specs := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !IsSpec(name) })
	s.without, s.specs.without = slices.Concat(s.without, tops), slices.Concat(s.specs.without, specs)
	s.skip = slices.Concat(s.skip, exactly(except(except(names, tops), specs)))
	return s
}

// Focusing returns the selection with only the named specs of their suite.
func (s Selection) Focusing(specs ...string) Selection {
	s.specs.only = slices.Concat(s.specs.only, specs)
	return s
}

// LeavesOut reports whether the selection skips anything.
func (s Selection) LeavesOut() bool { return len(s.skip)+len(s.without)+len(s.specs.without) > 0 }

// Skipping returns the selection less what go test -skip leaves out with the pattern.
func (s Selection) Skipping(pattern string) Selection {
	s.skip = slices.Concat(s.skip, ParsePattern(pattern))
	return s
}

// OrMatching returns the selection with a pattern for -run, unless it has its own.
func (s Selection) OrMatching(pattern string) Selection {
	if s.run == nil && !s.byName {
		s.run = ParsePattern(pattern)
	}
	return s
}

// Run returns the value of -run, or "" for none.
func (s Selection) Run() string {
	pattern := slices.Concat(s.run, exactly(suitesOf(s.names))).String()
	if s.byName {
		return cmp.Or(pattern, nothing)
	}
	return pattern
}

// Skip returns the value of -skip, or "" for none.
func (s Selection) Skip() string { return slices.Concat(s.skip, exactly(s.without)).String() }

// Flags returns the flags that the selection needs besides -run and -skip, as the test binary takes them.
func (s Selection) Flags() []string { return benchmarkFlags(s.benchmarks) }

// SpecFlags returns those that it needs if the binary has a Ginkgo suite.
func (s Selection) SpecFlags() []string {
	return append(focusFlags(slices.Concat(s.names, s.specs.only)), specFlags("-ginkgo.skip=", s.specs.without)...)
}

// Args returns the arguments of go test that run the selection. SpecFlags must follow them and the package.
func (s Selection) Args() []string {
	var args []string
	if run := s.Run(); run != "" {
		args = append(args, "-run", run)
	}
	if skip := s.Skip(); skip != "" {
		args = append(args, "-skip", skip)
	}
	for _, flag := range s.Flags() {
		args = append(args, strings.Replace(flag, "-test.", "-", 1))
	}
	return args
}

// MayRun reports whether the selection's -run matches a top-level test, or a part of it.
func (s Selection) MayRun(name string) bool { return len(s.among([]string{name})) > 0 }

// among returns those of the top-level tests that -run matches, or a part of which it does.
func (s Selection) among(tests []string) []string {
	run := s.Run()
	tops, err := ParsePattern(run).Tops()
	if run == "" || err != nil { // The test binary will say what is wrong with it.
		return tests
	}
	return slices.DeleteFunc(slices.Clone(tests), func(name string) bool { return !tops.MatchString(name) })
}

// Split is for a selection that is too long for a command line. Given all of the
// package's top-level tests, in their order, it returns selections that fit and
// that together run the same tests. One is nearly always enough, since it need
// spell only as much of each name as tells it from the rest.
func (s Selection) Split(all []string, fits func(Selection) bool) []Selection {
	if s.run.NamesSubtests() { // Such a pattern must stay, so each part skips what is not its own.
		return split(except(s.among(all), s.without), fits, func(tests []string) Selection {
			skip := slices.Concat(s.skip, apart(except(all, tests), tests))
			return Selection{run: s.run, skip: skip, specs: s.specs}
		})
	}
	parts := split(s.namesAmong(all), fits, func(names []string) Selection {
		subtests := except(names, all)
		whole := except(names, subtests)
		run := apart(whole, except(all, whole))
		return Selection{run: run, skip: s.skip, names: subtests, specs: s.specs, byName: true}
	})
	parts[len(parts)-1].benchmarks = s.benchmarks
	return parts
}

// namesAmong returns the tests and subtests that are selected, in the order of all.
func (s Selection) namesAmong(all []string) []string {
	named := map[string][]string{}
	for _, name := range s.names {
		named[TopLevel(name)] = append(named[TopLevel(name)], name)
	}
	if !s.byName {
		all = s.among(all)
	}
	var names []string
	for _, top := range except(all, s.without) {
		if !s.byName || slices.Contains(named[top], top) {
			names = append(names, top)
		} else {
			names = append(names, named[top]...)
		}
	}
	return names
}

// split halves the names until the selection of each part fits.
func split(names []string, fits func(Selection) bool, selectionOf func([]string) Selection) []Selection {
	if s := selectionOf(names); len(names) < 2 || fits(s) {
		return []Selection{s}
	}
	half := len(names) / 2
	return append(split(names[:half], fits, selectionOf), split(names[half:], fits, selectionOf)...)
}

// except returns the names that are not among the unwanted, each once.
func except(names, unwanted []string) []string {
	drop := make(map[string]bool, len(unwanted))
	for _, name := range unwanted {
		drop[name] = true
	}
	var rest []string
	for _, name := range names {
		if !drop[name] {
			rest, drop[name] = append(rest, name), true
		}
	}
	return rest
}
