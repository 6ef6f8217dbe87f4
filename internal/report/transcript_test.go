package report_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/report"
	"testsearch/internal/suite/record"
)

// addProcess adds a process whose tests are each given as "name outcome output".
func addProcess(transcript *report.Transcript, pkg string, tests ...string) {
	run := testlog.PackageRun{Package: pkg, Start: time.Unix(1e9, 0), Elapsed: time.Second, Completed: true}
	var lines []testlog.Printed
	for _, test := range tests {
		words := strings.SplitN(test, " ", 3)
		name, outcome := words[0], testlog.Outcome(words[1])
		run.Tests = append(run.Tests, testlog.TestRun{Name: name, Outcome: outcome})
		lines = append(lines,
			testlog.Printed{Test: name, Action: "run", Text: "=== RUN   " + name + "\n"},
			testlog.Printed{Test: name, Text: words[2] + "\n"})
		if outcome != testlog.Unfinished {
			text := fmt.Sprintf("--- %s: %s (0.00s)\n", strings.ToUpper(words[1]), name)
			lines = append(lines, testlog.Printed{Test: name, Action: words[1], Text: text})
		}
	}
	transcript.Add(&run, lines)
}

func TestBothLogsReadBackAsTheFinalResults(t *testing.T) {
	var transcript report.Transcript
	addProcess(&transcript, "m/a", "TestOrder fail alone", "TestFlaky fail once", "TestRewritten fail observed",
		"TestBroken fail alone", "TestSkip skip no database", "TestExit unfinished bye")
	addProcess(&transcript, "m/a", "TestOrder pass ", "TestFlaky pass ", "TestBroken fail <a> ]]> & ##[x] \x1b[31m")
	addProcess(&transcript, "m/leaky", "TestFine pass ")
	recorded := &record.Recorded{
		ID: "r1",
		Problems: []gotest.Problem{
			{Package: "m/b", What: "does not build"}, {Package: "m/leaky", What: "fails outside its tests", Output: "leak\n"},
		},
		Failures: []testlog.PackageRun{{Package: "m/b", BuildFailed: true, Output: "b.go:1:2: no\nFAIL\tm/b [build failed]"}},
		Accounts: []record.Account{{ID: testid.Of("m/a", "TestLeftOut")}, {ID: testid.Of("m/b", "TestUnbuilt")}},
	}
	for _, result := range []string{
		"m/a TestOrder pass", "m/a TestFlaky fail", "m/a TestRewritten pass", "m/a TestBroken fail",
		"m/a TestSkip skip", "m/a TestExit crash", "m/leaky TestFine pass",
	} {
		words := strings.Fields(result)
		test := gotest.TestResult{ID: testid.Of(words[0], words[1]), Status: testlog.Outcome(words[2])}
		recorded.Results = append(recorded.Results, test)
	}

	var junit, stream bytes.Buffer
	require.NoError(t, transcript.JUnit(&junit, recorded))
	require.NoError(t, transcript.GoTestStream(&stream).Write(recorded))
	assert.True(t, report.IsJUnit(junit.Bytes()))
	assert.True(t, report.IsGoTestJSON(stream.Bytes()))
	assert.Contains(t, junit.String(), `tests="10" failures="3" errors="2" skipped="2"`)
	assert.Contains(t, stream.String(), `"Action":"skip","Package":"m/a","Test":"TestLeftOut"`)
	for _, log := range []*bytes.Buffer{&junit, &stream} {
		assert.NotRegexp(t, "##\\[|\x1b|alone|observed|TestUnbuilt", log.String())
		var got []string
		_, err := testlog.Read(log, func(run testlog.PackageRun) error {
			got = append(got, strings.TrimSpace(fmt.Sprintln(run.Recording, run.Package, run.Outcome, run.BuildFailed)))
			for _, test := range run.Tests {
				if got = append(got, test.Name+" "+string(test.Outcome)); test.Name == "TestBroken" {
					assert.Contains(t, test.Output, "<a> ]]> &")
				}
			}
			assert.Contains(t, run.Output, map[string]string{"m/b": "b.go:1:2: no\n", "m/leaky": "leak\n"}[run.Package])
			return nil
		})
		require.NoError(t, err)
		assert.Equal(t, []string{
			"r1 m/a fail false", "TestOrder pass", "TestFlaky fail", "TestRewritten pass", "TestBroken fail",
			"TestSkip skip", "TestExit unfinished",
			"r1 m/b fail true",
			"r1 m/leaky fail false", "TestFine pass",
		}, got)
	}
}

func TestAStreamEndsEachPackageOnceAndPassesNoneThatWasCutShort(t *testing.T) {
	done, waiting := testid.Of("m/a", "TestUnchanged"), testid.Of("m/b", "TestWaiting")
	var out bytes.Buffer
	stream := new(report.Transcript).GoTestStream(&out)
	recorded := &record.Recorded{Accounts: []record.Account{{ID: done}}, Passing: []testid.ID{done}}
	require.NoError(t, stream.Write(recorded))
	recorded.Accounts = append(recorded.Accounts, record.Account{ID: waiting})
	require.NoError(t, stream.Write(recorded))
	assert.Equal(t, 1, strings.Count(out.String(), `"Action":"pass","Package":"m/a","Elapsed"`))
	assert.Contains(t, out.String(), `"Action":"skip","Package":"m/b","Elapsed"`)
}
