package testlog_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/gotest/testlog"
)

// dressed puts a margin before each line. A % in it stands for a digit that changes from line to line.
func dressed(margin, log string) string {
	var b strings.Builder
	for i, line := range strings.Split(strings.TrimSuffix(log, "\n"), "\n") {
		b.WriteString(strings.ReplaceAll(margin, "%", fmt.Sprint(i%10)) + line + "\n")
	}
	return b.String()
}

// facts returns the runs of a log, less what only a CI system knows.
func facts(t *testing.T, log string) []testlog.PackageRun {
	runs, _ := readAll(t, log)
	for i := range runs {
		runs[i].Job, runs[i].Start = "", time.Time{}
	}
	return runs
}

const verboseLog = "# q [q.test]\nq/q_test.go:3:1: undefined: x\nFAIL\tq [build failed]\n" +
	"=== RUN   TestA\n=== RUN   TestA/b\n[db] ready\n\n    a_test.go:5: === RUN   TestGhost\n" +
	"--- FAIL: TestA (0.00s)\n    --- FAIL: TestA/b (0.00s)\nFAIL\nFAIL\tp\t0.1s\n"

func TestAMarginMakesNoDifference(t *testing.T) {
	logs := map[string]string{
		"verbose":   verboseLog,
		"plain":     "panic: test timed out after 1m0s\n\trunning tests:\n\t\tTestH (1m0s)\n\nFAIL\tp\t60.1s\n",
		"JSON":      jsonLog(t, quickRun...),
		"gotestsum": pkgnameLog,
		"richgo":    "START| A\n     |     a_test.go:3: no\nFAIL | A (0.00s)\nFAIL | \tp\t0.1s\n",
		"JUnit": "<testsuite name=\"p\">\n<testcase name=\"TestA\" time=\"1\">\n" +
			"<failure>got 1\nwant 2</failure>\n</testcase>\n</testsuite>\n",
	}
	for wrapper, margin := range map[string]string{
		"Azure Pipelines":      "2026-05-25T01:35:3%.2997019Z ",
		"GitLab":               "2026-05-25T01:35:3%.299701Z 01O ",
		"Jenkins":              "01:35:3% ",
		"Jenkins, as a file":   "01:35:3%  ",
		"Jenkins, with a zone": "[2026-05-25T01:35:3%.123+02:00] ",
		"TeamCity":             "[01:35:3%] :\t [Step 2/3] ",
		"Bamboo":               "build\t25-May-2026 01:35:3%\t",
		"Prow":                 "I0525 01:35:3%.338] ",
		"Drone":                "[test:1%] ",
		"Woodpecker":           "[test:L1%:%s] ",
		"ts":                   "May  5 01:35:3% ",
		"docker compose":       "\x1b[36mtests-1  | \x1b[0m",
		"docker compose -t":    "tests-1  | 2026-05-25T01:35:3%.123456789Z ",
		"docker build":         "#12 0.52% ",
		"docker build, on CI":  "test\tBuild\t2026-05-25T01:35:35.2997019Z #12 1%.5 ",
		"kubectl logs":         "[pod/tests-x7/go] 2026-05-25T03:35:3%.1+02:00 ",
		"a node's log":         "2026-05-25T01:35:3%.123456789Z stdout F ",
		"Dagger":               "17  : [12.%s] | ",
		"act":                  "[CI/test]   | ",
		"Task":                 "[test] ",
		"Turborepo":            "@acme/api:test: ",
		"Nix":                  "api-1.0> ",
	} {
		for format, log := range logs {
			assert.Equal(t, facts(t, log), facts(t, dressed(margin, log)), "%s in %s", format, wrapper)
		}
	}
}

func TestACarriageReturnStartsALine(t *testing.T) {
	want := facts(t, verboseLog)
	assert.Equal(t, want, facts(t, "section_start:1777629600:test[collapsed=true]\r\x1b[0K"+verboseLog), "GitLab")
	assert.Equal(t, want, facts(t, "travis_time:start:0a1b\r\x1b[0K"+verboseLog), "Travis")
	assert.Equal(t, want, facts(t, strings.ReplaceAll(verboseLog, "\n", "\r\r\n")), "two terminals")
	assert.Equal(t, want, facts(t, strings.ReplaceAll(verboseLog, "\n", "\r")))
}

func TestStreamsThatInterleaveAreKeptApart(t *testing.T) {
	runs, _ := readAll(t, `db-1  | starting
a-1   | === RUN   TestA
b-1   | === RUN   TestB
db-1  | panic: test timed out after 1s
a-1   |     a_test.go:3: got 1
b-1   | --- PASS: TestB (0.00s)
b-1   | PASS
b-1   | ok  `+"\tq\t0.1s"+`
a-1   | --- FAIL: TestA (0.00s)
a-1   | FAIL`+"\tp\t0.1s\n")
	var got []string
	for _, run := range runs {
		for _, test := range run.Tests {
			got = append(got, fmt.Sprintf("%s %s %v %q", run.Package, test.Name, run.TimedOut, test.Output))
		}
	}
	assert.Equal(t, []string{`q TestB false ""`, `p TestA false "    a_test.go:3: got 1\n"`}, got)
}

func TestDockersRecapIsNoSecondRun(t *testing.T) {
	const recap = "#12 ERROR: process did not complete\n------\n > [test 4/4] RUN go test ./...:\n" +
		"0.528 FAIL\n0.529 FAIL\tp\t0.1s\n------\n"
	assert.Equal(t, outline(t, verboseLog+"ok  \tr\t0.1s\n"),
		outline(t, dressed("#12 0.52% ", verboseLog)+recap+"ok  \tr\t0.1s\n"))
}

func TestWhatATestPrintsIsNoMargin(t *testing.T) {
	assert.Equal(t, []string{"p pass: TestA pass 0s"},
		outline(t, "=== RUN   TestA\npassword: --- PASS: TestA (0.00s)\nPASS\nok  \tp\t0.1s\n"))
	assert.Equal(t, []string{"p fail brief late: TestA fail 0s, TestH unfinished 0s"},
		outline(t, "password: --- FAIL: TestA (0.00s)\npanic: test timed out after 1s\n\t\tTestH (1s)\nFAIL\tp\t1.1s\n"))
}
