package gocmd

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"testsearch/internal/gotest/testid"
)

// Flags are a user's go test flags, sorted by who must receive them.
type Flags struct {
	Given []string // as typed, less -skip, for commands that are printed back
	Build []string // for go list and go test -c, each as one -name=value word
	Run   []string // for the test binary: -test.short, and the tests' own flags

	Tags     []string // sorted
	Race     bool
	Short    bool
	Vet      string         // the value of -vet; empty means go test's usual checks
	Timeout  time.Duration  // zero when not given; never part of Run
	Skip     *regexp.Regexp // from -skip and WithSkip, or nil; also the first word of Run
	Only     string         // the value of -run in GOFLAGS; never part of Run
	Count    int            // zero when not given
	CPU      string         // the value of -cpu
	Shuffle  string         // "on", a seed, or empty
	FailFast bool           // never part of Run
	Programs int            // the value of -p; zero when not given
	Exec     []string       // the command that starts a test binary, if any

	settings      []setting      // all of go test's own flags, in the order in which they take effect
	own           []string       // what is left for the tests themselves
	addedSkips    []string       // by WithSkip
	skipped, only *regexp.Regexp // match top-level tests; nil without such a flag
}

// A setting is one of go test's own flags.
type setting struct{ name, value string }

type role int

const (
	forBuild role = iota
	forRun
	forUs   // a field of Flags has it
	ignored // it does not bear on whether go test passes
	writes  // nor does this, but who types it expects a file, and would get none
	refused // go test would run other code than the tests of the files on disk
)

type flagSpec struct {
	role    role
	boolean bool
}

var specs = func() map[string]flagSpec {
	all := map[string]flagSpec{}
	add := func(r role, boolean bool, names string) {
		for name := range strings.FieldsSeq(names) {
			all[name] = flagSpec{r, boolean}
		}
	}
	add(forBuild, true, "race msan asan trimpath linkshared modcacherw buildvcs")
	add(forBuild, false, "tags gcflags ldflags asmflags gccgoflags compiler buildmode installsuffix")
	add(forBuild, false, "mod modfile p pgo pkgdir toolexec")
	add(forRun, true, "short fullpath")
	add(forRun, false, "cpu parallel shuffle benchtime blockprofilerate memprofilerate mutexprofilefraction")
	add(forUs, true, "failfast")
	add(forUs, false, "count exec run skip timeout vet")
	add(ignored, true, "v json cover benchmem a x work artifacts")
	add(ignored, false, "covermode coverpkg coverprofile outputdir fuzztime fuzzminimizetime")
	add(writes, false, "o cpuprofile memprofile blockprofile mutexprofile trace")
	add(refused, true, "c n h help")
	add(refused, false, "list bench fuzz C overlay")
	return all
}()

// ParseFlags reads the words after "--" as go test would. A flag that it
// does not know belongs to the tests, as does everything after -args.
func ParseFlags(args []string) (Flags, error) {
	var f Flags
	afterUnknown, afterArgs := false, false
	for len(args) > 0 {
		words := args[:1]
		name, value, hasValue := splitFlag(words[0])
		spec, known := specs[name]
		switch isFlag := strings.HasPrefix(words[0], "-"); {
		case words[0] == "--":
			words = args
			f.own = append(f.own, words...)
		case !isFlag && !afterUnknown && !afterArgs:
			return Flags{}, fmt.Errorf("%q is not a go test flag: put packages before --, and flags after it", words[0])
		case isFlag && name == "args" && !afterArgs:
			afterArgs = true
		// After -args, the binary still takes -test.v and the like for its own.
		case !isFlag || !known || afterArgs && !strings.HasPrefix(strings.TrimLeft(words[0], "-"), "test."):
			f.own = append(f.own, words[0])
		case !Takes(name):
			return Flags{}, refusal(name)
		case hasValue || spec.boolean:
			f.settings = append(f.settings, setting{name, value})
		case len(args) == 1:
			return Flags{}, fmt.Errorf("the go test flag -%s needs a value: write -%[1]s=VALUE", name)
		default:
			words = args[:2]
			f.settings = append(f.settings, setting{name, words[1]})
		}
		afterUnknown = strings.HasPrefix(words[0], "-") && !known && !hasValue
		if args = args[len(words):]; name != "skip" || afterArgs {
			f.Given = append(f.Given, words...)
		}
	}
	return f.derive()
}

// Takes reports whether ParseFlags takes a flag of that name for go test's own.
func Takes(name string) bool {
	spec, known := specs[name]
	return known && spec.role != refused && spec.role != writes && name != "run"
}

func refusal(name string) error {
	remedy := "leave it out"
	switch name {
	case "run":
		remedy = "it chooses the tests itself; name packages, or use --skip"
	case "C":
		remedy = "write -C before the --"
	}
	return fmt.Errorf("testsearch cannot pass -%s to go test: %s", name, remedy)
}

// splitFlag reads -name, --name=value or -test.name. A boolean flag that
// stands alone has the value true. A word that is no flag has no name.
func splitFlag(arg string) (name, value string, hasValue bool) {
	if !strings.HasPrefix(arg, "-") {
		return "", "", false
	}
	name, value, hasValue = strings.Cut(strings.TrimLeft(arg, "-"), "=")
	name = strings.TrimPrefix(name, "test.")
	if !hasValue && specs[name].boolean {
		value = "true"
	}
	return name, value, hasValue
}

// WithSkip returns flags under which no test that matches any of the patterns
// ever runs. They are read as go test reads -skip; empty ones are ignored.
func (f Flags) WithSkip(patterns ...string) (Flags, error) {
	f.addedSkips = slices.Concat(f.addedSkips, patterns)
	return f.derive()
}

// Skips reports whether the top-level test must never run.
func (f Flags) Skips(test string) bool {
	return f.skipped != nil && f.skipped.MatchString(test) || f.only != nil && !f.only.MatchString(test)
}

// Restrict returns what the flags leave of a selection. As with go test, the
// selection's own -run takes the place of that in GOFLAGS.
func (f Flags) Restrict(tests testid.Selection) testid.Selection {
	if f.Skip != nil {
		tests = tests.Skipping(f.Skip.String())
	}
	return tests.OrMatching(f.Only)
}

// With returns the flags as if the user had typed some more, each as one
// word, in place of any of the same names. It panics if ParseFlags would refuse them.
func (f Flags) With(flags ...string) Flags {
	more, err := ParseFlags(flags)
	if err == nil {
		f.settings, f.Given = slices.Concat(f.settings, more.settings), slices.Concat(flags, more.dropFrom(f.Given))
		f.own = slices.Concat(more.own, Flags{own: more.own}.dropFrom(f.own))
		f, err = f.derive()
	}
	if err != nil {
		panic(err)
	}
	return f
}

// AtOnce sets -p. It is not among the Given flags, so no command that a person is shown has it.
func (f Flags) AtOnce(programs int) Flags {
	limited := f.With("-p=" + strconv.Itoa(programs))
	limited.Given = f.Given
	return limited
}

// dropFrom returns the typed words less the flags that f sets.
func (f Flags) dropFrom(given []string) (rest []string) {
	for i := 0; i < len(given); i++ {
		name, _, hasValue := splitFlag(given[i])
		if name == "args" || given[i] == "--" {
			return append(rest, given[i:]...)
		}
		start := i
		if spec, known := specs[name]; known && !spec.boolean && !hasValue {
			i++
		}
		setsToo := func(word string) bool { return hasValue && strings.HasPrefix(word, "-"+name+"=") }
		if !slices.ContainsFunc(f.settings, func(s setting) bool { return s.name == name }) &&
			!slices.ContainsFunc(f.own, setsToo) {
			rest = append(rest, given[start:i+1]...)
		}
	}
	return rest
}

// Uncacheable returns a flag with which go test would not take a result from its cache, or "".
func (f Flags) Uncacheable() string {
	switch {
	case f.Count > 0:
		return "-count"
	case f.Shuffle != "":
		return "-shuffle"
	case len(f.own) > 0:
		return f.own[0]
	case len(f.Exec) > 0:
		return "-exec"
	}
	return ""
}

// Setting returns the value that the user gave one of go test's own flags, or "".
func (f Flags) Setting(name string) (value string) {
	for _, s := range f.settings {
		if s.name == name {
			value = s.value
		}
	}
	return value
}

// CutRun takes -run out of the words after "--", for a command that chooses its tests by that pattern too.
func CutRun(args []string) (rest []string, pattern string) {
	for i := 0; i < len(args); i++ {
		switch name, value, hasValue := splitFlag(args[i]); {
		case name == "args":
			return append(rest, args[i:]...), pattern
		case name == "run" && hasValue:
			pattern = value
		case name == "run" && i+1 < len(args):
			i++
			pattern = args[i]
		default:
			rest = append(rest, args[i])
		}
	}
	return rest, pattern
}

// AfterDashes returns a command's arguments with those that are spelled as go test's own flags moved behind "--".
func AfterDashes(args []string) []string {
	var own, moved []string
	for i := 0; i < len(args); i++ {
		name, _, hasValue := splitFlag(args[i])
		spec, known := specs[name]
		switch {
		case args[i] == "--":
			moved, i = append(moved, args[i+1:]...), len(args)
		case name == "args":
			moved, i = append(moved, args[i:]...), len(args)
		case !known || strings.HasPrefix(args[i], "--") || name == "C" || name == "h":
			own = append(own, args[i])
		case hasValue || spec.boolean || i+1 == len(args):
			moved = append(moved, args[i])
		default:
			moved, i = append(moved, args[i:i+2]...), i+1
		}
	}
	return slices.Concat(own, []string{"--"}, moved)
}
