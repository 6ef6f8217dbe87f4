package report

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/suite/record"
	"testsearch/internal/sys/terminal"
)

type junitReport struct {
	XMLName xml.Name `xml:"testsuites"`
	Name    string   `xml:"name,attr"`
	junitTotals
	Suites []junitSuite `xml:"testsuite"`
}

type junitTotals struct {
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
	Skipped  int    `xml:"skipped,attr"`
	Time     string `xml:"time,attr"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitTotals
	Timestamp string        `xml:"timestamp,attr"`
	Property  junitProperty `xml:"properties>property"`
	Cases     []junitCase   `xml:"testcase"`
	Output    string        `xml:"system-out,omitempty"`
}

type junitProperty struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

type junitCase struct {
	Class   string       `xml:"classname,attr"`
	Name    string       `xml:"name,attr"`
	Time    string       `xml:"time,attr"`
	Failure *junitDetail `xml:"failure"`
	Error   *junitDetail `xml:"error"`
	Skipped *junitDetail `xml:"skipped"`
	Output  string       `xml:"system-out,omitempty"`
}

type junitDetail struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// IsJUnit reports whether Transcript.JUnit could have written the text.
func IsJUnit(text []byte) bool {
	return bytes.HasPrefix(text, []byte(xml.Header+`<testsuites name="testsearch"`))
}

// JUnit writes a recording as JUnit XML: a suite for each package, and a case for each test, subtest and spec.
// What is no test's result has the names that gotestsum and go-junit-report give it.
func (t *Transcript) JUnit(w io.Writer, r *record.Recorded) error {
	report := junitReport{Name: "testsearch", junitTotals: junitTotals{Time: junitTime(r.Elapsed)}}
	for _, log := range t.packages(r) {
		suite := newJUnitSuite(log)
		for _, test := range gotest.InParts(r.Results) {
			if test.Package == log.name && testid.IsSpec(test.Name) {
				suite.Cases = append(suite.Cases, newSpecCase(test))
			}
		}
		suite.Property = junitProperty{testlog.RecordingProperty, r.ID}
		suite.count(suite.Cases)
		report.count(suite.Cases)
		report.Suites = append(report.Suites, suite)
	}
	text, err := xml.MarshalIndent(report, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}

func junitTime(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }

func (t *junitTotals) count(cases []junitCase) {
	for _, c := range cases {
		switch t.Tests++; {
		case c.Failure != nil:
			t.Failures++
		case c.Error != nil:
			t.Errors++
		case c.Skipped != nil:
			t.Skipped++
		}
	}
}

func newJUnitSuite(log *packageLog) junitSuite {
	suite := junitSuite{Name: log.name, Timestamp: log.start.UTC().Format(time.RFC3339)}
	suite.Time = junitTime(log.elapsed)
	for _, lines := range byRun(log.lines) {
		suite.Cases = append(suite.Cases, newJUnitCase(log.name, lines))
	}
	own, output := junitCase{Class: log.name, Time: junitTime(0)}, terminal.PlainLines(log.output)
	switch {
	case log.unbuilt:
		own.Name, own.Error = "[build failed]", &junitDetail{"Build error", output}
		suite.Cases = append(suite.Cases, own)
	case log.problem:
		own.Name, own.Failure = "TestMain", &junitDetail{"Failed", output}
		suite.Cases = append(suite.Cases, own)
	default:
		suite.Output = output
	}
	return suite
}

// byRun sorts lines by the run of a test or subtest that they belong to.
func byRun(lines []testlog.Printed) (runs [][]testlog.Printed) {
	latest := map[string]int{}
	for _, line := range lines {
		if line.Action == "run" {
			latest[line.Test], runs = len(runs), append(runs, nil)
		}
		if i, started := latest[line.Test]; started {
			runs[i] = append(runs[i], line)
		}
	}
	return runs
}

func newJUnitCase(pkg string, lines []testlog.Printed) junitCase {
	var result testlog.Printed
	if i := slices.IndexFunc(lines, isResult); i >= 0 {
		result = lines[i]
	}
	c := junitCase{Class: pkg, Name: terminal.Plain(lines[0].Test), Time: junitTime(result.Elapsed)}
	whole := terminal.PlainLines(testlog.TextOf(lines))
	lines = slices.DeleteFunc(lines, func(line testlog.Printed) bool { return line.Action != "" })
	own := terminal.PlainLines(testlog.TextOf(lines))
	switch testlog.Outcome(result.Action) {
	case testlog.Pass:
		c.Output = own
	case testlog.Skip:
		c.Skipped = &junitDetail{Message: strings.TrimSpace(own)}
	case testlog.Fail:
		c.Failure = &junitDetail{"Failed", whole}
	default:
		c.Error = &junitDetail{"No test result found", whole}
	}
	return c
}

// newSpecCase is for a spec, which has no lines of go test's own.
func newSpecCase(spec gotest.TestResult) junitCase {
	took := time.Duration(spec.Seconds * float64(time.Second))
	c := junitCase{Class: spec.Package, Name: terminal.Plain(spec.Name), Time: junitTime(took)}
	if spec.Failed() {
		c.Failure = &junitDetail{"Failed", terminal.PlainLines(spec.Output)}
	} else if spec.Status == testlog.Skip {
		c.Skipped = &junitDetail{}
	}
	return c
}
