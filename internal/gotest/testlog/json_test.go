package testlog_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"testsearch/internal/gotest/testlog"
)

const ms = time.Millisecond

// An ev is an event of package p, stamped at a time since the log began.
type ev struct {
	at           time.Duration
	action, test string
	value        any // the Output or the Elapsed
}

func jsonLog(t *testing.T, events ...ev) string {
	var log strings.Builder
	for _, e := range events {
		fields := map[string]any{"Time": time.Unix(1e9, 0).Add(e.at), "Action": e.action, "Package": "p", "Test": e.test}
		if e.action == "output" {
			fields["Output"] = e.value
		} else {
			fields["Elapsed"] = e.value
		}
		require.NoError(t, json.NewEncoder(&log).Encode(fields))
	}
	return log.String()
}

func readAll(t *testing.T, log string) ([]testlog.PackageRun, testlog.Summary) {
	var runs []testlog.PackageRun
	summary, err := testlog.Read(strings.NewReader(log), func(run testlog.PackageRun) error {
		runs = append(runs, run)
		return nil
	})
	require.NoError(t, err)
	return runs, summary
}

func readOne(t *testing.T, events ...ev) testlog.PackageRun {
	runs, _ := readAll(t, jsonLog(t, events...))
	require.Len(t, runs, 1)
	return runs[0]
}

var quickRun = []ev{
	{0, "start", "", nil},
	{300 * ms, "run", "TestÉ", nil},
	{302 * ms, "output", "TestÉ", "--- PASS: TestÉ (0.00s)\n"},
	{390 * ms, "pass", "TestÉ", 0},
	{400 * ms, "pass", "", 0.4},
}

func TestTimeComesFromTheResultLine(t *testing.T) {
	run := readOne(t, quickRun...)
	assert.Equal(t, []testlog.TestRun{{Name: "TestÉ", Outcome: testlog.Pass, Wall: 2 * ms, Resolution: ms}}, run.Tests)
	assert.Equal(t, 398*ms, run.Overhead)
}

func TestStampsThatDisagreeAreIgnored(t *testing.T) {
	for name, okLine := range map[string]string{"cached": "ok  \tp\t(cached)\n", "converted later": "ok  \tp\t0.5s\n"} {
		run := readOne(t,
			ev{0, "run", "TestA", nil}, ev{ms, "output", "TestA", "--- PASS: TestA (0.00s)\n"}, ev{ms, "pass", "TestA", 0},
			ev{ms, "run", "TestB", nil}, ev{2 * ms, "output", "TestB", "--- PASS: TestB (0.50s)\n"},
			ev{2 * ms, "pass", "TestB", 0.5},
			ev{2 * ms, "output", "", okLine}, ev{2 * ms, "pass", "", 0})
		assert.Equal(t, name == "cached", run.Cached)
		assert.Equal(t, []testlog.TestRun{
			{Name: "TestA", Outcome: testlog.Pass, Resolution: 10 * ms},
			{Name: "TestB", Outcome: testlog.Pass, Wall: 500 * ms, Resolution: 10 * ms, Reported: 500 * ms},
		}, run.Tests, name)
	}
}

func TestParentIncludesParallelSubtests(t *testing.T) {
	run := readOne(t,
		ev{0, "run", "TestP", nil},
		ev{0, "run", "TestP/a", nil}, ev{ms, "pause", "TestP/a", nil},
		ev{ms, "run", "TestP/a/b", nil}, ev{ms, "pause", "TestP/a/b", nil},
		ev{20 * ms, "cont", "TestP/a", nil}, ev{20 * ms, "cont", "TestP/a/b", nil},
		ev{220 * ms, "output", "TestP/a", "--- PASS: TestP/a (0.20s)\n"}, ev{220 * ms, "pass", "TestP/a", 0.2},
		ev{221 * ms, "pass", "TestP/a/b", 0.2},
		ev{222 * ms, "output", "TestP", "--- PASS: TestP (0.02s)\n"}, ev{222 * ms, "pass", "TestP", 0.02},
		ev{230 * ms, "pass", "", 0.23})
	assert.Equal(t, 222*ms, run.Tests[0].Wall)
	assert.Equal(t, 201*ms, run.Tests[1].Wall)
	assert.Equal(t, "TestP", run.Tests[2].Parent, "a slash in a name is not nesting")
}

func TestRepeatsAreSamplesAndBenchmarksAreNot(t *testing.T) {
	run := readOne(t,
		ev{0, "run", "TestA", nil}, ev{0, "output", "TestA", "chatter\n"}, ev{0, "pass", "TestA", 0},
		ev{0, "run", "TestA", nil}, ev{0, "attr", "TestA", nil}, ev{0, "output", "TestA", "=== RUN   TestA\n"},
		ev{0, "output", "TestA", "got 1, "}, ev{0, "output", "TestA", "want 2\n"}, ev{0, "fail", "TestA", 0},
		ev{0, "run", "BenchmarkB", nil}, ev{0, "fail", "", 0})
	require.Len(t, run.Tests, 2)
	assert.Empty(t, run.Tests[0].Output)
	assert.Equal(t, "got 1, want 2\n", run.Tests[1].Output)
}

func TestTimeoutBlamesOnlyWhatWasRunning(t *testing.T) {
	run := readOne(t,
		ev{0, "run", "TestWaits", nil}, ev{ms, "pause", "TestWaits", nil}, ev{ms, "run", "TestHangs", nil},
		ev{2000 * ms, "output", "TestHangs", "panic: test timed out after 2s\n"}, ev{2001 * ms, "fail", "", 2.001})
	assert.True(t, run.TimedOut)
	assert.False(t, run.Tests[0].Failed())
	assert.True(t, run.Tests[1].Failed())
	assert.Equal(t, testlog.Unfinished, run.Tests[1].Outcome)
	assert.Equal(t, 2*time.Second, run.Tests[1].Wall)
}

func TestBrokenDependencyFailsEachImporter(t *testing.T) {
	runs, _ := readAll(t, `{"ImportPath":"dep","Action":"build-output","Output":"dep/d.go:2:13: undefined: x\n"}
{"ImportPath":"dep","Action":"build-fail"}
{"Action":"fail","Package":"a","FailedBuild":"dep"}
{"Action":"fail","Package":"b","FailedBuild":"dep"}`)
	require.Len(t, runs, 2)
	for _, run := range runs {
		assert.True(t, run.BuildFailed)
		assert.Equal(t, "dep/d.go:2:13: undefined: x\n", run.Output)
	}
}

func TestDirtyLogsReadAsCleanOnes(t *testing.T) {
	clean := jsonLog(t, quickRun...)
	want, _ := readAll(t, clean)
	prefixed := func(prefix string) string {
		return prefix + strings.ReplaceAll(strings.TrimSpace(clean), "\n", "\n"+prefix)
	}
	encoder := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder()
	utf16, err := encoder.String(strings.ReplaceAll(clean, "\n", "\r\n"))
	require.NoError(t, err)
	for name, log := range map[string]string{
		"PowerShell": utf16,
		"raw":        "\uFEFF" + prefixed("2026-05-25T01:35:35.2997019Z "),
		"gh":         prefixed("test\tUNKNOWN STEP\t2026-05-25T01:35:35.2997019Z "),
		"Buildkite":  prefixed("\x1b_bk;t=1777629600123\a"),
		"Jenkins":    prefixed("\x1b[8mha:////4Ab+c=\x1b[0m"),
		"link":       prefixed("\x1b]8;;file:///a_test.go\x1b\\"),
		"colour":     strings.ReplaceAll(prefixed("\x1b[32m"), "\n", "\x1b[0m\n"),
	} {
		got, summary := readAll(t, log)
		got[0].Job = ""
		assert.Equal(t, want, got, name)
		assert.Equal(t, testlog.Summary{Packages: 1, Tests: 1}, summary, name)
	}
	got, summary := readAll(t, "go: downloading x\n"+strings.Repeat("x", 1<<20)+"\n"+clean)
	assert.Equal(t, want, got)
	assert.Equal(t, 2, summary.SkippedLines)
}

func TestCutOffLogKeepsWhatFinished(t *testing.T) {
	runs, _ := readAll(t, jsonLog(t, quickRun...)+jsonLog(t, quickRun[:2]...)+`{"Action":"pa`)
	require.Len(t, runs, 2)
	assert.Equal(t, testlog.Pass, runs[0].Outcome)
	assert.Equal(t, testlog.Unfinished, runs[1].Outcome)
	assert.NotEqual(t, runs[0].Digest, runs[1].Digest)
}

func TestReadErrors(t *testing.T) {
	stop := errors.New("stop")
	each := func(testlog.PackageRun) error { return stop }
	_, err := testlog.Read(strings.NewReader(jsonLog(t, quickRun...)), each)
	require.ErrorIs(t, err, stop)
	_, err = testlog.Read(strings.NewReader(`{"name": "not a log"}`), each)
	require.ErrorIs(t, err, testlog.ErrNotALog)
}

func TestARefusalNamesItsCause(t *testing.T) {
	for _, tc := range [][2]string{
		{"no Go test results", strings.Repeat("x", testlog.MaxLine+1)},
		{"no Go test results", `{"Action":"start"}` + "\n" + `{"Action":"skip","User":"x"}`},
		{"gotestsum names no test", "[a]··\nDONE 2 tests in 0.100s\n"},
		{"gotestfmt", "📦 example.com/m\n  ✅ TestA (0s)\n"},
		{"spread over several lines", "{\n  \"Action\": \"run\",\n  \"Package\": \"p\"\n}\n"},
		{"wrapped in JSON", `[{"message":"=== RUN   TestA\r\n--- PASS: TestA (0.00s)\r\n","type":"out"}]`},
		{"wrapped in JSON", `{"log":"ok  \tp\t0.1s\n","stream":"stdout"}`},
	} {
		_, err := testlog.Read(strings.NewReader(tc[1]), func(testlog.PackageRun) error { return nil })
		require.ErrorContains(t, err, tc[0])
		require.ErrorIs(t, err, testlog.ErrNotALog, "so that it is passed over in an archive")
	}
}

func TestEventsWithNoPackage(t *testing.T) {
	const failure = `{"Action":"output","Test":"TestA","Output":"--- FAIL: TestA (0.25s)\n"}
{"Action":"fail","Test":"TestA"}
`
	const start, run, end = `{"Action":"start"}` + "\n", `{"Action":"run","Test":"TestA"}` + "\n", `{"Action":"fail"}`
	assert.Equal(t, []string{" fail: TestA fail 250ms"}, outline(t, start+run+failure+end))
	assert.Equal(t, []string{" fail brief: TestA fail 250ms"}, outline(t, start+failure+end), "without -test.v")
	assert.Equal(t, []string{" fail:"}, outline(t, start+end), "it failed before its first test")
	piped := start + run + failure + `{"Action":"output","Output":"FAIL\tp\t0.3s\n"}
{"Action":"output","Output":"ok  \tq\t0.1s\n"}
{"Action":"output","Output":"FAIL\n"}
` + end
	assert.Equal(t, []string{"p fail: TestA fail 250ms", "q pass:"}, outline(t, piped))
}

func TestExcerptKeepsBothEnds(t *testing.T) {
	var e testlog.Excerpt
	for _, piece := range []string{"first", strings.Repeat("é", 1<<20), "la", "st"} {
		_, err := e.Write([]byte(piece))
		require.NoError(t, err)
	}
	assert.Regexp(t, `^firsté+.?\n\.\.\. 2064393 bytes left out \.\.\.\n.?é+last$`, e.String())
}
