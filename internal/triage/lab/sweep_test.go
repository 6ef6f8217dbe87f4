package lab_test

import (
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
)

// A fakeLab runs one package, whose tests do what their names say.
type fakeLab struct {
	lab.Lab
	tests     []string
	usual     time.Duration // as the history has it
	processes int
	warnings  []string
}

func (l *fakeLab) harness() *lab.Harness {
	return &lab.Harness{
		Lab:     l,
		History: func(context.Context, string) lab.Records { return lab.Records{"TestSlow": {Usual: l.usual}} },
		Warn:    func(format string, args ...any) { l.warnings = append(l.warnings, fmt.Sprintf(format, args...)) },
	}
}

func (l *fakeLab) Run(_ context.Context, _ lab.Code, r lab.Request) (lab.Trial, error) {
	l.processes++
	run := &testlog.PackageRun{Package: r.Package, Outcome: testlog.Pass, Completed: true}
	for _, name := range l.tests {
		if skip := r.Tests.Skip(); skip != "" && regexp.MustCompile(skip).MatchString(name) {
			continue
		}
		test := testlog.TestRun{Name: name, Outcome: testlog.Pass}
		switch {
		case name == "TestSkip":
			test.Outcome = testlog.Skip
		case name == "TestFail":
			test.Outcome, run.Outcome = testlog.Fail, testlog.Fail
		case strings.HasPrefix(name, "TestHang"), name == "TestSlow" && r.Stall < time.Minute:
			run.TimedOut, run.Elapsed = true, r.Stall
			fallthrough
		case name == "TestCrash":
			test.Outcome, run.Outcome, run.Completed = testlog.Unfinished, testlog.Fail, false
		}
		if run.Tests = append(run.Tests, test); !run.Completed {
			break
		}
	}
	return lab.Trial{PackageRun: run}, nil
}

func (l *fakeLab) sweep(t *testing.T) (passed, failed []string) {
	t.Helper()
	swept, err := l.harness().Sweep(t.Context(), lab.Code{}, "p", testid.Selection{}, true)
	require.NoError(t, err)
	return slices.Sorted(maps.Keys(swept.Passed)), testid.Names(failures.IDs(swept.Failures))
}

func TestSweepGoesOnAfterACrashAndAHang(t *testing.T) {
	l := &fakeLab{tests: strings.Fields("TestA TestCrash TestSkip TestHang TestFail TestZ")}
	passed, failed := l.sweep(t)
	assert.Equal(t, []string{"TestA", "TestZ"}, passed)
	assert.Equal(t, []string{"TestCrash", "TestHang", "TestFail"}, failed)
	assert.Equal(t, 3, l.processes)
}

func TestSweepSaysWhatACrashKeptFromRunning(t *testing.T) {
	l := &fakeLab{tests: strings.Fields("TestA TestCrash TestFail TestZ")}
	swept, err := l.harness().Sweep(t.Context(), lab.Code{}, "p", testid.Selection{}, true)
	require.NoError(t, err)
	crash, later := swept.Failures[0], swept.Failures[1]
	assert.Equal(t, []string{"TestFail", "TestZ"}, crash.Unrun)
	assert.Empty(t, later.Unrun)
	assert.False(t, crash.IsResumed())
	assert.True(t, later.IsResumed())
}

func TestSweepGivesUpAtTheSecondHang(t *testing.T) {
	l := &fakeLab{tests: strings.Fields("TestHang1 TestHang2 TestHang3 TestZ")}
	passed, failed := l.sweep(t)
	assert.Empty(t, passed)
	assert.Equal(t, []string{"TestHang1", "TestHang2"}, failed)
	assert.Contains(t, l.warnings, "2 tests of p hang, so the rest of its tests were not run")
}

func TestSweepAllowsASlowTestItsUsualTime(t *testing.T) {
	l := &fakeLab{tests: strings.Fields("TestA TestSlow TestZ"), usual: time.Minute}
	passed, failed := l.sweep(t)
	assert.Equal(t, l.tests, passed)
	assert.Empty(t, failed)
	assert.Empty(t, l.warnings)
}

func TestTogetherLeavesOutOnlyWhatEndsTheProcess(t *testing.T) {
	l := &fakeLab{tests: strings.Fields("TestA TestCrash TestFail TestZ")}
	h := l.harness()
	for _, name := range []string{"TestFail", "TestZ"} {
		run, err := h.Together(t.Context(), lab.Code{}, testid.Of("p", name), testid.Selection{})
		require.NoError(t, err)
		assert.Equal(t, []string{"TestA", "TestFail", "TestZ"}, run.Started())
	}
	assert.Equal(t, 2, l.processes, "the second test shares the first one's run")
}
