package testid

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// To go test, a Ginkgo suite is one test. We name each spec as a subtest of it, in the words of Ginkgo's
// own reports: "TestCart/[It] a cart adds up [label]". No subtest of package testing has a space in its name.
// What runs once for the suite is a spec too, such as "TestCart/[BeforeSuite]", so that no other hides its failure.
var specNode = regexp.MustCompile(`/\[(It|\w+Suite|DeferCleanup \(Suite\))\](?: |$)`)

// AnySuite stands for the test that runs a package's specs, where a log does not name it.
const AnySuite = "Test*"

// unprintable stands in a name for any character that a line of text cannot hold.
const unprintable = "\uFFFD"

// blanks are what \s matches in a filter. Any other space at the end of a text is a part of it.
const blanks = " \t\n\f\r"

// Spec returns the name of a suite's spec, given as "[It] text".
func Spec(suite, spec string) string {
	spec = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, strings.Trim(spec, blanks))
	return suite + "/" + spaces.ReplaceAllString(lineEnd.ReplaceAllString(spec, unprintable), "  ")
}

// Spaces vary: Ginkgo leaves a container's empty text out of its filters but not its output, and logs trim lines.
var spaces, lineEnd = regexp.MustCompile(`  +`), regexp.MustCompile(` +` + unprintable)

// IsSpec reports whether the name is that of a Ginkgo spec.
func IsSpec(name string) bool { return SuiteOf(name) != name }

// CanRunAlone reports whether the name selects the same test in every run, and less than all of a suite.
func CanRunAlone(name string) bool {
	suite, text := cutSpec(name)
	return IsStable(name) && (suite == name || text != "")
}

// SuiteOf returns the test that a spec belongs to. Any other name it returns as it is.
func SuiteOf(name string) string {
	suite, _ := cutSpec(name)
	return suite
}

// cutSpec also returns the spec's text, or "" if no filter can select it.
func cutSpec(name string) (suite, text string) {
	if !strings.Contains(name, "/[") {
		return name, ""
	}
	at := specNode.FindStringSubmatchIndex(name)
	if at == nil {
		return name, ""
	} else if name[at[2]:at[3]] == "It" {
		text = strings.Trim(name[at[1]:], blanks)
	}
	return name[:at[0]], text
}

// suitesOf puts its suite in the place of each spec.
func suitesOf(names []string) []string {
	suites := make([]string, len(names))
	for i, name := range names {
		suites[i] = SuiteOf(name)
	}
	return except(suites, nil)
}

// focusFlags narrow a suite to the specs among the names, unless one of them takes all of it.
func focusFlags(names []string) (flags []string) {
	specs := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !IsSpec(name) })
	for _, spec := range specs {
		suite, text := cutSpec(spec)
		if text == "" || slices.Contains(names, suite) || slices.Contains(names, TopLevel(suite)) {
			return nil
		}
	}
	return specFlags("-ginkgo.focus=", specs)
}

// labels follow a spec's text in its name, and look like text that ends in brackets.
var labels = regexp.MustCompile(`^(.*\S) +(\[[^\[\]]*\])$`)

// specFlags returns a filter for each spec. It matches also those whose text only ends like it.
func specFlags(flag string, specs []string) (flags []string) {
	quote := func(text string) string {
		return strings.NewReplacer("  ", " +", unprintable, ` *[\s\S]`).Replace(regexp.QuoteMeta(text))
	}
	for _, spec := range except(specs, nil) {
		_, text := cutSpec(spec)
		if match := labels.FindStringSubmatch(text); match != nil {
			flags = append(flags, flag+quote(match[1])+`( +`+quote(match[2])+`)?\s*$`)
		} else if text != "" {
			flags = append(flags, flag+quote(text)+`\s*$`)
		}
	}
	return flags
}
