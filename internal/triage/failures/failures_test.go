package failures_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/triage/failures"
)

func TestOnlyTheInnermostFailureCounts(t *testing.T) {
	found := failures.In(&testlog.PackageRun{Package: "p", Outcome: testlog.Fail, Tests: []testlog.TestRun{
		{Name: "TestA", Outcome: testlog.Fail},
		{Name: "TestA/x/y", Parent: "TestA", Outcome: testlog.Fail},
		{Name: "TestA/x/y/z", Parent: "TestA/x/y", Outcome: testlog.Fail},
		{Name: "TestB", Outcome: testlog.Fail},
		{Name: "TestB/fine", Parent: "TestB", Outcome: testlog.Pass},
		{Name: "TestWaiting", Outcome: testlog.Unfinished, Interrupted: true},
	}})
	assert.Equal(t, []*failures.Failure{
		{ID: testid.Of("p", "TestA/x/y/z"), Parents: []string{"TestA/x/y", "TestA"}},
		{ID: testid.Of("p", "TestB")},
	}, found)
}

func TestHowARunEndedEarly(t *testing.T) {
	id, tests := testid.Of("", "TestA"), []testlog.TestRun{{Name: "TestA", Outcome: testlog.Unfinished}}
	for name, c := range map[string]struct {
		run  testlog.PackageRun
		want failures.Failure
	}{
		"crash": {testlog.PackageRun{Outcome: testlog.Fail, Tests: tests}, failures.Failure{ID: id, Crashed: true}},
		"hang": {
			testlog.PackageRun{Outcome: testlog.Fail, Tests: tests, TimedOut: true}, failures.Failure{ID: id, Hung: true},
		},
		"cut-off log": {
			testlog.PackageRun{Outcome: testlog.Unfinished, Tests: tests}, failures.Failure{ID: id, Hung: true, CutOff: true},
		},
		"in init": {testlog.PackageRun{Outcome: testlog.Fail, Output: "panic"}, failures.Failure{Output: "panic"}},
	} {
		assert.Equal(t, []*failures.Failure{&c.want}, failures.In(&c.run), name)
	}
}

func TestDistinctPutsTheCheapestFirst(t *testing.T) {
	took := func(name string, wall time.Duration) *failures.Failure {
		return &failures.Failure{ID: testid.Of("p", name), Wall: wall}
	}
	all := failures.Distinct([]*failures.Failure{
		took("TestSlow", time.Second), took("TestA", 900*time.Microsecond), took("TestB", 0), took("TestSlow", 0),
	})
	assert.Equal(t, []string{"TestA", "TestB", "TestSlow"}, testid.Names(failures.IDs(all)))
}

func TestLogKeepsEachFailureOnce(t *testing.T) {
	const text = `-test.shuffle 42
=== RUN   TestA
--- FAIL: TestA (0.00s)
=== RUN   TestB
--- FAIL: TestB (9.00s)
FAIL
FAIL	p	0.1s
FAIL	q [build failed]
ok  	r	0.1s
`
	var log failures.Log
	_, err := testlog.Read(strings.NewReader(text+text), log.Add)
	require.NoError(t, err)
	require.Len(t, log.Entries, 3)
	a, b, q := log.Entries[0], log.Entries[1], log.Entries[2]
	assert.Equal(t, "42", a.Conditions.Seed)
	assert.Equal(t, []string{"TestA", "TestB"}, a.Siblings)
	assert.True(t, a.Logged && !a.TooLong)
	assert.True(t, b.TooLong, "it took longer than its package")
	assert.True(t, q.Unbuilt)
}

func TestJUnitPackagesMayShareAName(t *testing.T) {
	var log failures.Log
	for _, sibling := range []string{"TestA", "TestB"} {
		require.NoError(t, log.Add(testlog.PackageRun{Package: "util", Format: testlog.JUnit, Tests: []testlog.TestRun{
			{Name: sibling, Outcome: testlog.Pass}, {Name: "TestSame", Outcome: testlog.Fail},
		}}))
	}
	assert.Len(t, log.Entries, 2)
}
