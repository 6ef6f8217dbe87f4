package testlog_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testlog"
)

// failedRun reads the output of a package that fails.
func failedRun(t *testing.T, output string) (run testlog.PackageRun) {
	t.Helper()
	_, err := testlog.Read(strings.NewReader(output+"FAIL\tp\t1.0s\n"), func(r testlog.PackageRun) error {
		run = r
		return nil
	})
	require.NoError(t, err)
	return run
}

func TestConditionsThatTheOutputShows(t *testing.T) {
	for output, want := range map[string]string{
		"--- FAIL: TestA (0.00s)\n    a_test.go:1: WARNING: DATA RACE\n":                      "",
		"--- FAIL: TestA (0.00s)\n    testing.go:1: race detected during execution of test\n": "-race",
		"WARNING: DATA RACE\n" + strings.Repeat("noise\n", 9999):                              "-race",
		"-test.shuffle -5\n=== RUN   TestA\n-test.shuffle 6\n":                                "-shuffle=-5",
		"panic: test timed out after 1m30s\n":                                                 "-timeout=1m30s",
		"BenchmarkA-4  \t--- FAIL: BenchmarkA-4\n":                                            "-cpu=4",
	} {
		assert.Equal(t, want, strings.Join(failedRun(t, output).Conditions.Flags(), " "), output)
	}
}

func TestFailingRounds(t *testing.T) {
	for _, c := range []struct {
		format testlog.Format
		tests  string // a capital letter fails
		want   map[string]int
	}{
		{testlog.JSON, "aBcabcabC", map[string]int{"c": 3}},
		{testlog.JSON, "abB", map[string]int{}},         // two tests of one name
		{testlog.JUnit, "Baab", map[string]int{"b": 2}}, // failures first
		{testlog.JUnit, "BBab", map[string]int{}},       // reruns of a failure
	} {
		run := testlog.PackageRun{Format: c.format}
		for letter := range strings.SplitSeq(c.tests, "") {
			test := testlog.TestRun{Name: strings.ToLower(letter), Outcome: testlog.Pass}
			if test.Name != letter {
				test.Outcome = testlog.Fail
			}
			run.Tests = append(run.Tests, test)
		}
		assert.Equal(t, c.want, run.FailingRounds(), c.tests)
	}
}

func TestFailedBenchmarks(t *testing.T) {
	run := failedRun(t, `BenchmarkFine-2   	      10	        25.00 ns/op
--- FAIL: BenchmarkTable/size-10
    a_test.go:7: wrong
--- FAIL: BenchmarkTable
--- SKIP: BenchmarkSkipped
BenchmarkPanics-2   	panic: x

goroutine 25 [running]:
p.BenchmarkPanics(0x1a73b864e308?)
	/p/a_test.go:9 +0x25
`)
	require.Len(t, run.FailedBenchmarks, 2)
	assert.Equal(t, testlog.TestRun{Name: "BenchmarkTable", Outcome: testlog.Fail, Output: "    a_test.go:7: wrong\n"},
		run.FailedBenchmarks[0])
	assert.Equal(t, "BenchmarkPanics", run.FailedBenchmarks[1].Name)
	assert.Zero(t, run.Conditions)
	assert.Empty(t, run.Tests, "a history has no benchmarks")
}
