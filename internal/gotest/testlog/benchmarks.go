package testlog

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testsearch/internal/gotest/testid"
)

// benchmarks follows a run's top-level benchmarks through its output. They print
// no result when they pass, and none that names them when they crash.
type benchmarks struct {
	all    []TestRun
	output Excerpt // of the last of them
	cpu    int     // GOMAXPROCS of one that failed

	crashed bool // a stack names the last
	closed  bool // the binary's own PASS has come
}

var (
	benchmarkResult = regexp.MustCompile(`--- (FAIL|SKIP): (Benchmark[\pL\pN_]*)(/\S*?)?(?:-(\d{1,4}))?\s*$`)
	benchmarkFrame  = regexp.MustCompile(`^\S+?\.(Benchmark[\pL\pN_]*)(\.func[\d.]+)?\(.*\)\s*$`)
)

// start returns the benchmark of that name, which ends the one before.
func (b *benchmarks) start(name string) *TestRun {
	if name = testid.TopLevel(name); len(b.all) == 0 || b.all[len(b.all)-1].Name != name {
		b.endLast(Pass)
		b.all = append(b.all, TestRun{Name: strings.Clone(name), Outcome: Unfinished})
	}
	return &b.all[len(b.all)-1]
}

func (b *benchmarks) endLast(unlessKnown Outcome) {
	if len(b.all) == 0 {
		return
	}
	last := &b.all[len(b.all)-1]
	if last.Outcome == Unfinished {
		last.Outcome = unlessKnown
	}
	if last.Failed() {
		last.Output = b.output.String()
	}
	b.output = Excerpt{}
}

// read takes in a line of output, which may be of the stack of a crash.
func (b *benchmarks) read(line string, inStack bool) {
	if strings.Contains(line, "Benchmark") {
		if match := benchmarkResult.FindStringSubmatch(line); match != nil {
			if t := b.start(match[2]); match[1] == "FAIL" {
				t.Outcome = Fail
			} else if match[3] == "" {
				t.Outcome = Skip
			}
			if match[3] == "" && match[4] != "" { // A part's own name may end in a number.
				b.cpu, _ = strconv.Atoi(match[4])
			}
			return
		}
		if match := benchmarkFrame.FindStringSubmatch(line); match != nil && inStack {
			b.start(match[1])
			b.crashed = true
		}
	}
	if len(b.all) == 0 {
		return
	}
	switch word := strings.TrimSpace(line); {
	case word == "PASS":
		b.closed = true
	case word == "FAIL", testid.TopLevel(word) == b.all[len(b.all)-1].Name: // Each prints its name as it starts.
	default:
		_, _ = b.output.Write([]byte(line))
	}
}

// finish adds the benchmarks to a run. They are tests only in our own runs, which name them.
func (b *benchmarks) finish(run *PackageRun) {
	isFail := func(t TestRun) bool { return t.Outcome == Fail }
	if run.Outcome == Fail && !b.closed && (b.crashed || !slices.ContainsFunc(b.all, isFail)) {
		b.endLast(Unfinished)
	} else {
		b.endLast(Pass)
	}
	if run.Format == "" {
		run.Tests = append(run.Tests, b.all...)
	} else if run.Outcome == Fail && len(b.all) > 0 {
		run.FailedBenchmarks = slices.DeleteFunc(b.all, func(t TestRun) bool { return !t.Failed() })
		run.Conditions.CPU = b.cpu
	}
}
