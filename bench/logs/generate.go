package main

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"time"
)

const (
	packages = 200
	subtests = 8
)

// A test is a top-level test or a subtest, with what it logged.
type test struct {
	name    string
	seconds float64
	failed  bool
	output  string
}

// A format writes the three parts of a package's run.
type format struct {
	start func(w io.Writer, pkg string, at time.Time)
	test  func(w io.Writer, pkg string, at time.Time, t test)
	end   func(w io.Writer, pkg string, at time.Time, seconds float64)
}

func event(w io.Writer, pkg string, at time.Time, action, rest string) {
	fmt.Fprintf(w, `{"Time":"%s","Action":"%s","Package":"%s"%s}`+"\n",
		at.Format(time.RFC3339Nano), action, pkg, rest)
}

func (t test) verdict() string { return map[bool]string{false: "PASS", true: "FAIL"}[t.failed] }

func (t test) lines() []string {
	result := fmt.Sprintf("--- %s: %s (%.2fs)\n", t.verdict(), t.name, t.seconds)
	return []string{"=== RUN   " + t.name + "\n", t.output, result}
}

var (
	asJSON = format{
		func(w io.Writer, pkg string, at time.Time) { event(w, pkg, at, "start", "") },
		func(w io.Writer, pkg string, at time.Time, t test) {
			name := `,"Test":"` + t.name + `"`
			event(w, pkg, at, "run", name)
			for _, line := range t.lines() {
				event(w, pkg, at, "output", name+`,"Output":"`+strings.TrimSuffix(line, "\n")+`\n"`)
			}
			event(w, pkg, at, strings.ToLower(t.verdict()), fmt.Sprintf(`%s,"Elapsed":%.2f`, name, t.seconds))
		},
		func(w io.Writer, pkg string, at time.Time, seconds float64) {
			event(w, pkg, at, "fail", fmt.Sprintf(`,"Elapsed":%.3f`, seconds))
		},
	}
	asText = format{
		func(io.Writer, string, time.Time) {},
		func(w io.Writer, _ string, _ time.Time, t test) { fmt.Fprint(w, strings.Join(t.lines(), "")) },
		func(w io.Writer, pkg string, _ time.Time, seconds float64) {
			fmt.Fprintf(w, "FAIL\nFAIL\t%s\t%.3fs\n", pkg, seconds)
		},
	}
	asJUnit = format{
		func(w io.Writer, pkg string, at time.Time) {
			fmt.Fprintf(w, "<testsuite name=%q timestamp=%q>\n", pkg, at.Format(time.RFC3339))
		},
		func(w io.Writer, pkg string, _ time.Time, t test) {
			inner := map[bool]string{false: "system-out", true: "failure"}[t.failed]
			fmt.Fprintf(w, "<testcase classname=%q name=%q time=\"%.3f\"><%s>%s</%[4]s></testcase>\n",
				pkg, t.name, t.seconds, inner, t.output)
		},
		func(w io.Writer, _ string, _ time.Time, _ float64) { fmt.Fprintln(w, "</testsuite>") },
	}
)

// A logKind describes a generated log.
type logKind struct {
	name   string
	format format
	tests  int     // in one run of a package
	output int     // bytes that each test logs
	fails  float64 // the share of tests that fail
}

type counter struct {
	io.Writer
	bytes int64
}

func (c *counter) Write(p []byte) (int, error) {
	c.bytes += int64(len(p))
	return c.Writer.Write(p)
}

// write writes a log of about that size, and returns the top-level tests in it.
func (s logKind) write(to io.Writer, size int64) (written int, err error) {
	buffered := bufio.NewWriterSize(to, 1<<16)
	w, random := &counter{Writer: buffered}, rand.New(rand.NewPCG(1, 1))
	output := "    store_test.go:41: " + strings.Repeat("x", s.output) + "\n"
	for run := 0; w.bytes < size; run++ {
		pkg, at, total := fmt.Sprint("example.com/big/p", run%packages), time.Unix(1.6e9+int64(run)*60, 0).UTC(), 0.0
		s.format.start(w, pkg, at)
		for i := 0; i < s.tests && w.bytes < size; i++ {
			t := test{name: fmt.Sprint("TestFeature", i), seconds: random.ExpFloat64() / 10, output: output}
			t.failed = random.Float64() < s.fails
			s.format.test(w, pkg, at, t)
			for sub := range subtests {
				s.format.test(w, pkg, at, test{name: fmt.Sprint(t.name, "/case_", sub), failed: t.failed, output: output})
			}
			written, total = written+1, total+t.seconds
		}
		s.format.end(w, pkg, at, total+random.Float64())
	}
	return written, buffered.Flush()
}
