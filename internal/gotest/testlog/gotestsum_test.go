package testlog_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testlog"
)

const (
	failedOutput = "=== RUN   TestA/x.Test\n    a_test.go:7: got 1\n--- FAIL: TestA/x.Test (0.01s)\n"
	closingList  = "\n=== Skipped\n=== SKIP: . TestS (0.00s)\n    m_test.go:3: later\n\n" +
		"=== Failed\n=== FAIL: v1.2 TestA/x.Test (0.01s)\n    a_test.go:7: got 1\n\n=== FAIL: v1.2 TestA (0.02s)\n\n" +
		"DONE 3 tests, 1 skipped, 2 failures in 0.400s\n"
	pkgnameLog = "✓  . (cached)\n✖  v1.2 (35ms)\n∅  none\n" + closingList
)

func TestEachFormatOfGotestsum(t *testing.T) {
	const failures = ": TestA/x.Test fail 10ms, TestA fail 20ms"
	byPackage := []string{". pass brief cached:", "v1.2 fail brief" + failures, "none skip:"}
	byTest := []string{". pass cached: TestS skip 0s", "v1.2 fail" + failures, "none skip:"}
	for format, tc := range map[string]struct {
		log  string
		want []string
	}{
		"pkgname": {pkgnameLog, byPackage},
		"pkgname-and-test-fails, with text for icons": {
			"PASS  . (cached)\n" + failedOutput + "FAIL  v1.2 (35ms)\nSKIP  none\n" + closingList, byPackage,
		},
		"testname": {
			"SKIP TestS (0.00s)\n" + failedOutput + "FAIL v1.2.TestA/x.Test (0.01s)\nPASS . (cached)\n" +
				"FAIL v1.2.TestA (0.02s)\nFAIL v1.2\nEMPTY none\n" + closingList, byTest,
		},
		"github-actions": {
			"::group::SKIP TestS (0.00s)\nFAIL\tq\t1.0s\n\n::endgroup::\n  PASS Package . (cached)\n\n" +
				"##[group]FAIL v1.2.TestA/x.Test (0.01s)\n    a_test.go:7: got 1\n\n##[endgroup]\n" +
				"  FAIL v1.2.TestA (0.02s)\n  FAIL Package v1.2 (35ms)\n\n  EMPTY Package none\n" + closingList, byTest,
		},
		"dots":    {"[.]↷[v1.2]✖✖" + closingList, []string{"v1.2 fail brief" + failures}},
		"testdox": {"m/v1.2:\n ✖ A (0.02s)\n ✖ A x. test (0.01s)\n" + closingList, []string{"v1.2 fail brief" + failures}},
		"standard-quiet": {
			"FAIL\tm/x/v1.2\t0.1s\nFAIL\nFAIL\tm/v1.2\t0.035s\nok  \tm\t0.1s\n" + closingList,
			[]string{"m/x/v1.2 fail brief:", "m/v1.2 fail brief" + failures, "m pass brief:"},
		},
		"standard-verbose, which mixes packages": {
			failedOutput + "=== RUN   TestS\n--- SKIP: TestS (0.00s)\nPASS\nok  \tm\t0.1s\n" +
				"FAIL\nFAIL\tm/v1.2\t0.035s\n" + closingList,
			[]string{"m pass: TestS skip 0s", "m/v1.2 fail brief" + failures},
		},
		"standard-json": {
			`{"Action":"run","Package":"m/v1.2","Test":"TestA/x.Test"}
{"Action":"output","Package":"m/v1.2","Test":"TestA/x.Test","Output":"    a_test.go:7: got 1\n"}
{"Action":"fail","Package":"m/v1.2"}` + closingList, []string{"m/v1.2 fail: TestA/x.Test unfinished 0s"},
		},
		"with reruns": {
			"✖  v1.2 (35ms)\n\nDONE 3 tests, 2 failures in 0.400s\n\n✖  v1.2 (12ms)\n✓  v1.2 (11ms)\n" +
				strings.Replace(closingList, "DONE", "=== FAIL: v1.2 TestA (re-run 1) (0.03s)\n\nDONE 3 runs,", 1),
			[]string{"v1.2 fail brief" + failures},
		},
	} {
		assert.Equal(t, tc.want, outline(t, tc.log), format)
		runs, _ := readAll(t, tc.log)
		var output string
		for _, run := range runs {
			for _, test := range run.Tests {
				output += test.Output
			}
		}
		assert.Equal(t, "    a_test.go:7: got 1\n", output, format)
	}
}

func TestGotestsumListsWhatIsNoTestsFailure(t *testing.T) {
	const whole = "PASS hang.TestP (0.00s)\nFAIL hang (-test.shuffle 7)\n" +
		"=== RUN   TestH\nFAIL hang.TestH (-1.00s)\n\n=== Failed\n" +
		"=== FAIL: broken  (0.00s)\nFAIL\tm/broken [build failed]\n\n" +
		"=== FAIL: hang  (0.00s)\npanic: test timed out after 1s\n\trunning tests:\n\t\tTestH (1s)\n\n" +
		"=== FAIL: hang TestH (unknown)\n\n=== FAIL: hang TestWaits (unknown)\n\n" +
		"=== Errors\nbroken/b.go:3:27: undefined: x\n\nDONE 3 tests, 4 failures, 1 error in 1.539s\n"
	assert.Equal(t, []string{
		"hang fail late: TestP pass 0s, TestH unfinished 0s, TestWaits interrupted 0s", "broken fail unbuilt:",
	}, outline(t, whole))
	runs, _ := readAll(t, whole)
	require.Len(t, runs, 2)
	assert.Contains(t, runs[0].Output, "-test.shuffle 7\n")
	assert.Equal(t, "broken/b.go:3:27: undefined: x\n", runs[1].Output)
}

func TestALongLogOfGotestsumLosesNothing(t *testing.T) {
	const packages, tests = 30, 1000 // more than may wait for the list
	var log strings.Builder
	log.WriteString("FAIL v1.2.TestA/x.Test (0.01s)\nFAIL v1.2.TestA (0.02s)\nFAIL v1.2\nPASS slow.TestS (0.00s)\n")
	for p := range packages {
		for i := range tests {
			fmt.Fprintf(&log, "PASS p%d.Test%d (0.00s)\n", p, i)
		}
		fmt.Fprintf(&log, "PASS p%d\n", p)
	}
	runs, summary := readAll(t, log.String()+"PASS slow\n"+closingList)
	assert.Len(t, runs, packages+2)
	assert.Equal(t, packages*tests+3, summary.Tests)
	for _, run := range runs {
		assert.NotEqual(t, testlog.Unfinished, run.Outcome, run.Package)
	}
}

func TestOtherTextIsNotTakenForGotestsums(t *testing.T) {
	const log = "PASS src/a.test.js\n✓  built\n=== Failed\n=== RUN   TestA\nFAIL q.TestB (0.00s)\n" +
		"--- FAIL: TestA (0.00s)\nFAIL\nFAIL\tp\t0.1s\n"
	assert.Equal(t, []string{"p fail: TestA fail 0s"}, outline(t, log))
	later := "FAIL\tm/v1.2\t0.1s\n" + strings.ReplaceAll(closingList, "TestA", "TestC")
	assert.Equal(t, "p fail: TestA fail 0s", outline(t, log+later)[0], "an earlier command's failure is not on the list")
}
