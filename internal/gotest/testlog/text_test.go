package testlog_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testlog"
)

// outline gives each run as "package outcome flags: test outcome reported, ...".
func outline(t *testing.T, log string) []string {
	runs, _ := readAll(t, log)
	var lines []string
	for _, run := range runs {
		line := fmt.Sprintf("%s %s", run.Package, run.Outcome)
		for i, flag := range []bool{run.Brief, run.Cached, run.Covered, run.BuildFailed, run.TimedOut} {
			if flag {
				line += []string{" brief", " cached", " covered", " unbuilt", " late"}[i]
			}
		}
		line += ":"
		for _, test := range run.Tests {
			outcome := test.Outcome
			if test.Interrupted {
				outcome = "interrupted"
			}
			line += fmt.Sprintf(" %s %s %v,", test.Name, outcome, test.Reported)
		}
		lines = append(lines, strings.TrimSuffix(line, ","))
	}
	return lines
}

func TestText(t *testing.T) {
	const runA = "=== RUN   TestA\n"
	rule := strings.Repeat("=", 80) + "\n"
	for name, tc := range map[string]struct {
		log  string
		want []string
	}{
		"subtests come after their parent": {
			runA + "=== RUN   TestA/é\n--- FAIL: TestA (0.30s)\n    --- SKIP: TestA/é (0.10s)\nFAIL\nFAIL\tp\t0.4s\n",
			[]string{"p fail: TestA fail 300ms, TestA/é skip 100ms"},
		},
		"output is glued to a result": {
			runA + "no newline--- PASS: TestA (0.01s)\nPASS\nok  \tp\t0.1s\n", []string{"p pass: TestA pass 10ms"},
		},
		"a test prints another's log": {
			runA + "--- FAIL: TestGhost (9.00s)\nok  \tq\t1.0s\n" +
				"    a_test.go:1: === RUN   TestB\n    a_test.go:2: --- FAIL: TestA (5.00s)\n" +
				"<testsuite name=\"x\">\n--- PASS: TestA (0.01s)\nPASS\nok  \tp\t0.1s\n",
			[]string{"p pass: TestA pass 10ms"},
		},
		"plain": {
			"ok  \ta\t1.5s\tcoverage: 80.0% of statements\nok  \tb\t(cached)\n?   \tc\t[no test files]\n" +
				"--- FAIL: TestD (0.20s)\nFAIL\nFAIL\td\t0.3s\nFAIL\n",
			[]string{"a pass brief covered:", "b pass brief cached:", "c skip:", "d fail brief: TestD fail 200ms"},
		},
		"a plain timeout names its tests": {
			"panic: test timed out after 1m0s\n\trunning tests:\n\t\tTestH (1m0s)\n\nFAIL\tp\t60.1s\n",
			[]string{"p fail brief late: TestH unfinished 0s"},
		},
		"also as it is copied from a web page": {
			"panic: test timed out after 1m0s \n    running tests: \n        TestH (1m0s) \n\nFAIL    p   60.1s \n",
			[]string{"p fail brief late: TestH unfinished 0s"},
		},
		"a build failure amid another package": {
			runA + "FAIL\tq [build failed]\n--- PASS: TestA (0.00s)\nPASS\nok  \tp\t0.1s\n",
			[]string{"q fail unbuilt:", "p pass: TestA pass 0s"},
		},
		"a test's own panic clears those beside it": {
			runA + "=== RUN   TestB\n--- FAIL: TestB (0.00s)\npanic: x\n\n" +
				"goroutine 7 [running]:\ntesting.tRunner.func1.2({0x1, 0x2})\nFAIL\tp\t0.1s\n",
			[]string{"p fail: TestA interrupted 0s, TestB fail 0s"},
		},
		"so it does with the runtime's frames shown": {
			runA + "=== RUN   TestB\n--- FAIL: TestB (0.00s)\npanic: x\n\n" +
				"goroutine 7 gp=0x1 m=0 [running]:\npanic({0x1, 0x2})\n\tpanic.go:1\ntesting.tRunner.func1()\nFAIL\tp\t0.1s\n",
			[]string{"p fail: TestA interrupted 0s, TestB fail 0s"},
		},
		"another goroutine's panic clears none": {
			runA + "=== RUN   TestB\n--- FAIL: TestB (0.00s)\npanic: x\n\n" +
				"goroutine 7 [running]:\np.Spawn.func1()\nFAIL\tp\t0.1s\n",
			[]string{"p fail: TestA unfinished 0s, TestB fail 0s"},
		},
		"a lost result is no failure": {runA + "PASS\nok  \tp\t0.1s\n", []string{"p pass: TestA interrupted 0s"}},
		"JSON with a respelled time": {
			`{"Time":"4 May","Action":"run","Package":"p","Test":"TestA"}`, []string{"p unfinished: TestA unfinished 0s"},
		},
		"cut off": {
			"ok  \tp\t0.1s\n" + runA + "--- PA", []string{"p pass brief:", " unfinished: TestA unfinished 0s"},
		},
		"a test binary's own": {runA + "--- PASS: TestA (0.00s)\nPASS\n", []string{" pass: TestA pass 0s"}},
		"jobs that interleave": {
			"x\ts\t2026-05-25T01:35:35Z " + runA + "y\ts\t2026-05-25T01:35:35Z ^[[32mok  \tq\t1s^[[0m\n" +
				"y\ts\t2026-05-25T01:35:35Z ^[[32mok  \tq\t1.0s^[[0m\n" +
				"x\ts\t2026-05-25T01:35:36Z --- FAIL: TestA (1.00s)\nx\ts\t2026-05-25T01:35:36Z FAIL\tp\t1.1s\n",
			[]string{"q pass brief:", "p fail: TestA fail 1s"},
		},
		"a huge line, and a result glued to it": {
			runA + strings.Repeat("x", 2*testlog.MaxLine+5) + "--- PASS: TestA (0.01s)\nPASS\nok  \tp\t0.1s\n",
			[]string{"p pass: TestA pass 10ms"},
		},
		"Bazel": {
			"==================== Test output for //a:a_test (shard 1 of 2):\n--- FAIL: TestA (0.00s)\n" + rule +
				"--- FAIL: TestB (0.00s)\nFAIL\n" + rule +
				"==================== Test output for //b/c:c_test:\n" + runA + "panic: x\n" + rule +
				"Executing tests from //:m_test\n" + runA + "--- PASS: TestA (0.00s)\nPASS\n",
			[]string{
				"./a fail brief: TestA fail 0s, TestB fail 0s", "./b/c fail: TestA unfinished 0s", "./ pass: TestA pass 0s",
			},
		},
		"richgo": {
			"START| A\nSTART|   A/b\n     |     a_test.go:3: no\nFAIL | A (0.00s)\nFAIL |   A/b (0.00s)\n" +
				"     | === RUN   Example\n     | --- PASS: Example (0.00s)\nFAIL | \tp\t0.1s\n" +
				"START| Example\nPASS | Example (0.01s)\nPASS | q \nSKIP | r\t[no test files]\n",
			[]string{"p fail: TestA fail 0s, TestA/b fail 0s, Example pass 0s", "q pass: TestExample pass 10ms", "r skip:"},
		},
		"old JSON files the end of a crash under its test": {
			`{"Action":"run","Package":"p","Test":"TestA"}
{"Action":"output","Package":"p","Test":"TestA","Output":"FAIL\tp\t0.1s\n"}
{"Action":"fail","Package":"p","Test":"TestA","Elapsed":0.1}`, []string{"p fail: TestA fail 100ms"},
		},
	} {
		assert.Equal(t, tc.want, outline(t, tc.log), name)
	}
}

func TestTextKeepsWhatWentWrong(t *testing.T) {
	runs, _ := readAll(t, "# q [q.test]\nq/q_test.go:3:1: undefined: x\n=== RUN   TestA\n    a_test.go:5: got 1\n"+
		"--- FAIL: TestA (0.00s)\nFAIL\nFAIL\tp\t0.1s\nFAIL\tq [build failed]\n")
	require.Len(t, runs, 2)
	assert.Equal(t, "    a_test.go:5: got 1\n", runs[0].Tests[0].Output)
	assert.Contains(t, runs[1].Output, "q/q_test.go:3:1: undefined: x")
}

func TestAQuickPackageIsANewRunInAnotherLog(t *testing.T) {
	const monday, tuesday = "ok  \tslow\t1.201s\nok  \tquick\t0.002s\n", "ok  \tslow\t1.317s\nok  \tquick\t0.002s\n"
	both, _ := readAll(t, monday+tuesday)
	alone, _ := readAll(t, tuesday)
	assert.NotEqual(t, both[1].Digest, both[3].Digest)
	assert.Equal(t, alone, both[2:], "joining logs changes no digest")
}

func TestAHugeRunKeepsItsFailures(t *testing.T) {
	const tests = 120000
	var log strings.Builder
	for i := range tests {
		outcome := map[bool]string{false: "PASS", true: "FAIL"}[i == tests-1]
		fmt.Fprintf(&log, "=== RUN   Test%d\n--- %s: Test%[1]d (0.00s)\n", i, outcome)
	}
	runs, _ := readAll(t, log.String()+"FAIL\nFAIL\tp\t1.0s\n")
	kept := runs[0].Tests
	assert.Positive(t, runs[0].Omitted)
	assert.Equal(t, tests, len(kept)+runs[0].Omitted)
	assert.True(t, kept[len(kept)-1].Failed())
}
