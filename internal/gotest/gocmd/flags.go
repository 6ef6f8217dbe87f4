package gocmd

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Flags are a user's go test flags, sorted by who must receive them.
type Flags struct {
	Given []string // as typed, for commands that are printed back
	Build []string // for go list and go test -c, each as one -name=value word
	Run   []string // for the test binary: -test.short, and the tests' own flags

	Tags    []string // sorted
	Race    bool
	Short   bool
	Vet     string         // the value of -vet; empty means go test's usual checks
	Timeout time.Duration  // zero when not given; never part of Run
	Skip    *regexp.Regexp // nil unless WithSkip set it; also part of Run
}

type role int

const (
	forBuild role = iota
	forRun
	ignored // testsearch decides this itself, and the result is the same
	refused // it would change which tests run, or write into the user's tree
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
	add(forRun, false, "cpu parallel shuffle timeout")
	add(ignored, true, "v json cover failfast benchmem a x work artifacts")
	add(ignored, false, "count vet covermode coverpkg coverprofile benchtime outputdir")
	add(refused, true, "c n")
	add(refused, false, "run skip list bench fuzz fuzztime o C exec overlay")
	add(refused, false, "cpuprofile memprofile blockprofile mutexprofile trace")
	return all
}()

// ParseFlags reads the words after "--" as go test would. A flag that it
// does not know belongs to the tests, as does everything after -args.
func ParseFlags(args []string) (Flags, error) {
	f := Flags{Given: args}
	afterUnknown := false
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if !strings.HasPrefix(arg, "-") {
			if !afterUnknown {
				return Flags{}, fmt.Errorf("%q is not a go test flag: put packages before --, and flags after it", arg)
			}
			f.Run, afterUnknown = append(f.Run, arg), false
			continue
		}
		name, value, hasValue := splitFlag(arg)
		if name == "args" {
			f.Run = append(f.Run, args[i+1:]...)
			break
		}
		spec, known := specs[name]
		if afterUnknown = !known && !hasValue; !known {
			f.Run = append(f.Run, arg)
			continue
		}
		if spec.role == refused {
			return Flags{}, refusal(name)
		}
		if !hasValue && !spec.boolean {
			if i++; i == len(args) {
				return Flags{}, fmt.Errorf("the go test flag -%s needs a value: write -%[1]s=VALUE", name)
			}
			value = args[i]
		}
		if err := f.add(name, value); err != nil {
			return Flags{}, err
		}
	}
	return f, nil
}

// Takes reports whether ParseFlags takes a flag of that name for go test's own.
func Takes(name string) bool {
	spec, known := specs[name]
	return known && spec.role != refused
}

func refusal(name string) error {
	remedy := "leave it out"
	switch name {
	case "run":
		remedy = "it chooses the tests itself; name packages, or use --skip"
	case "skip":
		remedy = "write --skip before the --"
	case "C":
		remedy = "write -C before the --"
	}
	return fmt.Errorf("testsearch cannot pass -%s to go test: %s", name, remedy)
}

// splitFlag reads -name, --name=value or -test.name. A boolean flag that
// stands alone has the value true.
func splitFlag(arg string) (name, value string, hasValue bool) {
	name, value, hasValue = strings.Cut(strings.TrimLeft(arg, "-"), "=")
	name = strings.TrimPrefix(name, "test.")
	if !hasValue && specs[name].boolean {
		value = "true"
	}
	return name, value, hasValue
}

func (f *Flags) add(name, value string) (err error) {
	switch name {
	case "tags":
		f.Tags = strings.FieldsFunc(value, func(r rune) bool { return r == ',' || r == ' ' })
		slices.Sort(f.Tags)
		f.Tags = slices.Compact(f.Tags)
	case "race":
		f.Race, err = strconv.ParseBool(value)
	case "short":
		f.Short, err = strconv.ParseBool(value)
	case "vet":
		f.Vet = value
	case "timeout":
		if f.Timeout, err = time.ParseDuration(value); err != nil {
			return fmt.Errorf("-timeout %q is not a duration: write it like 30s or 2m", value)
		}
		if f.Timeout <= 0 {
			f.Timeout = noTimeout
		}
		return nil
	}
	if err != nil {
		return fmt.Errorf("-%s=%s is neither true nor false: write -%[1]s alone", name, value)
	}
	switch specs[name].role {
	case forBuild:
		f.Build = append(f.Build, "-"+name+"="+value)
	case forRun:
		f.Run = append(f.Run, "-test."+name+"="+value)
	}
	return nil
}

// noTimeout stands for -timeout=0, which switches go test's limit off.
const noTimeout = 365 * 24 * time.Hour

// withGOFLAGS puts the flags of GOFLAGS before f's, as the go command does,
// and returns what may stay in that variable.
func (f Flags) withGOFLAGS(goflags string) (Flags, string) {
	var merged Flags
	var kept []string
	for _, word := range splitQuoted(goflags) {
		name, value, _ := splitFlag(strings.Trim(word, `"'`))
		spec, known := specs[name]
		if !known || spec.role == forBuild {
			kept = append(kept, word)
		}
		if known && spec.role != refused {
			_ = merged.add(name, value) // The go command reports a bad GOFLAGS itself.
		}
	}
	for _, word := range f.Build {
		name, value, _ := splitFlag(word)
		_ = merged.add(name, value) // ParseFlags has checked it.
	}
	for _, word := range f.Run {
		if name, value, _ := splitFlag(word); name == "short" {
			merged.Short, _ = strconv.ParseBool(value)
		}
	}
	merged.Given, merged.Skip, merged.Run = f.Given, f.Skip, append(merged.Run, f.Run...)
	merged.Timeout, merged.Vet = cmp.Or(f.Timeout, merged.Timeout), cmp.Or(f.Vet, merged.Vet)
	return merged, strings.Join(kept, " ")
}

// splitQuoted splits at white space. A word that starts with a quote runs to
// the next such quote, and keeps both.
func splitQuoted(s string) []string {
	var words []string
	for s = strings.TrimSpace(s); s != ""; s = strings.TrimSpace(s) {
		end := strings.IndexAny(s, " \t\r\n")
		if s[0] == '"' || s[0] == '\'' {
			if end = strings.IndexByte(s[1:], s[0]); end >= 0 {
				end += 2
			}
		}
		if end < 0 {
			end = len(s)
		}
		words, s = append(words, s[:end]), s[end:]
	}
	return words
}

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
