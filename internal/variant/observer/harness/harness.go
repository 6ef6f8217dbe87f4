// Package harness is compiled into the user's test binaries, as package observer
// is. It marks where each top-level test starts and ends, and puts the tests in
// our order, for which a test binary has no flag.
package harness

import (
	"os"
	"sort"
	"strings"
	"testing"
	_ "unsafe" // for go:linkname

	"testsearch/internal/variant/observer"
)

// These are the lists in the main package that go test generates.
var (
	//go:linkname tests main.tests
	tests []testing.InternalTest
	//go:linkname fuzzTargets main.fuzzTargets
	fuzzTargets []testing.InternalFuzzTarget
	//go:linkname examples main.examples
	examples []testing.InternalExample
)

func init() {
	o := readOrder()
	readShifts(o)
	tests = tests[:o.arrange(tests, len(tests), func(i int) string { return tests[i].Name })]
	fuzzTargets = fuzzTargets[:o.arrange(fuzzTargets, len(fuzzTargets), func(i int) string { return fuzzTargets[i].Name })]
	examples = examples[:o.arrange(examples, len(examples), func(i int) string { return examples[i].Name })]

	for i, test := range tests {
		tests[i].F = markedTest(test)
	}
	for i, target := range fuzzTargets {
		fuzzTargets[i].Fn = markedFuzzTarget(target)
	}
	for i, example := range examples {
		examples[i].F = markedExample(example)
	}
}

func markedTest(test testing.InternalTest) func(*testing.T) {
	return func(t *testing.T) { mark(t); test.F(t) }
}

func markedFuzzTarget(target testing.InternalFuzzTarget) func(*testing.F) {
	return func(f *testing.F) { mark(f); target.Fn(f) }
}

// mark ends the test in its first clean-up, which runs last, and after its subtests.
func mark(t testing.TB) {
	start(t.Name())
	t.Cleanup(func() { end(t.Name()) })
}

func markedExample(example testing.InternalExample) func() {
	return func() {
		start(example.Name)
		defer end(example.Name)
		example.F()
	}
}

// An order gives each test that is to run a negative rank. If nil, all run as declared.
type order map[string]int

func readOrder() order {
	if observer.OrderFile == "" {
		return nil
	}
	text, err := os.ReadFile(observer.OrderFile)
	if err != nil {
		panic(err)
	}
	o, names := order{}, strings.Fields(string(text))
	for i, name := range names {
		o[name] = i - len(names)
	}
	return o
}

// arrange sorts a list of n tests, and returns how many at its start are to run.
func (o order) arrange(list interface{}, n int, name func(int) string) int { //nolint:modernize // for the oldest Go
	if o == nil {
		return n
	}
	sort.SliceStable(list, func(i, j int) bool { return o[name(i)] < o[name(j)] })
	return sort.Search(n, func(i int) bool { return o[name(i)] == 0 })
}
