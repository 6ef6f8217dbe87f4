package testlog_test

import (
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
)

func TestOutcomeOf(t *testing.T) {
	type tests = []testlog.TestRun
	a := func(outcome testlog.Outcome) testlog.TestRun {
		return testlog.TestRun{Name: "TestA/a", Outcome: outcome}
	}
	pass, fail, skip, unfinished := a(testlog.Pass), a(testlog.Fail), a(testlog.Skip), a(testlog.Unfinished)
	waiting := unfinished
	waiting.Interrupted = true
	panicked := testlog.TestRun{Name: "TestA", Outcome: testlog.Fail, Output: "panic: x\n"}

	for name, c := range map[string]struct {
		run  testlog.PackageRun
		want testlog.Outcome
	}{
		"not in a whole run":   {testlog.PackageRun{Completed: true}, testlog.Absent},
		"not in a cut-off run": {testlog.PackageRun{}, testlog.NotRun},
		"skipped":              {testlog.PackageRun{Tests: tests{skip}}, testlog.Skip},
		"passed, then skipped": {testlog.PackageRun{Tests: tests{pass, skip}}, testlog.Pass},
		"failed once in three": {testlog.PackageRun{Tests: tests{pass, fail, pass}}, testlog.Fail},
		"panicked":             {testlog.PackageRun{Tests: tests{panicked, fail}}, testlog.Crash},
		"only printed a panic": {testlog.PackageRun{Tests: tests{panicked, fail}, Completed: true}, testlog.Fail},
		"exited":               {testlog.PackageRun{Tests: tests{unfinished}}, testlog.Crash},
		"hung":                 {testlog.PackageRun{Tests: tests{unfinished}, TimedOut: true}, testlog.Timeout},
		"waited beside a hang": {testlog.PackageRun{Tests: tests{waiting}, TimedOut: true}, testlog.NotRun},
	} {
		assert.Equal(t, c.want, c.run.OutcomeOf("TestA/a"), name)
	}
}

func TestResumeLeavesOutWhatEnded(t *testing.T) {
	runs := []testlog.PackageRun{
		{Tests: []testlog.TestRun{
			{Name: "TestA", Outcome: testlog.Unfinished, Interrupted: true},
			{Name: "TestB", Outcome: testlog.Unfinished},
			{Name: "TestB/b", Parent: "TestB", Outcome: testlog.Unfinished},
		}},
		{Tests: []testlog.TestRun{{Name: "TestC", Outcome: testlog.Fail}}},
		{Tests: []testlog.TestRun{{Name: "TestA", Outcome: testlog.Pass}}, Completed: true},
	}
	var skipped []string
	require.NoError(t, testlog.Resume(testid.Selection{}, func(s testid.Selection) (*testlog.PackageRun, error) {
		skipped = append(skipped, s.Skip())
		return &runs[len(skipped)-1], nil
	}, testlog.Ended))
	assert.Equal(t, []string{"", "^TestB$", "^TestB$|^TestC$"}, skipped)
}

func TestResumeStopsWhenItGetsNoFurther(t *testing.T) {
	for _, want := range []error{nil, io.ErrClosedPipe} {
		starts := 0
		assert.Equal(t, want, testlog.Resume(testid.Selection{}, func(testid.Selection) (*testlog.PackageRun, error) {
			starts++
			require.Equal(t, 1, starts)
			return &testlog.PackageRun{Outcome: testlog.Fail}, want
		}, testlog.Ended))
	}
}
