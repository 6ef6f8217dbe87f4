package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/suite/record"
)

// A Transcript holds what a recording's processes printed, from which it writes the log that go test would have.
// A test may have run in several, so the log takes each from one that agrees with its final result.
// The zero Transcript is empty.
type Transcript struct {
	processes map[string][]*process // by package, in order
}

// A process is one run of a package's binary.
type process struct {
	testlog.PackageRun
	// These are by top-level test. The package's own lines are under "".
	runs  map[string][]testlog.TestRun
	lines map[string][]testlog.Printed
}

// Add takes in one process, as record.Options.Transcript gives it.
func (t *Transcript) Add(run *testlog.PackageRun, lines []testlog.Printed) {
	p := &process{*run, map[string][]testlog.TestRun{}, map[string][]testlog.Printed{}}
	for _, test := range run.Tests {
		top := testid.TopLevel(test.Name)
		p.runs[top] = append(p.runs[top], test)
	}
	for _, line := range lines {
		if top := testid.TopLevel(line.Test); top != "" || line.Action == "" {
			p.lines[top] = append(p.lines[top], line)
		}
	}
	if t.processes == nil {
		t.processes = map[string][]*process{}
	}
	t.processes[run.Package] = append(t.processes[run.Package], p)
}

func (p *process) shows(test gotest.TestResult) bool {
	run := p.PackageRun
	run.Tests = p.runs[test.Name]
	return run.OutcomeOf(test.Name) == test.Status
}

// A packageLog is a package's run, as if it had taken one process.
type packageLog struct {
	name    string
	outcome testlog.Outcome // Skip if nothing failed, but the run ended before some test's turn
	unbuilt bool
	problem bool   // it went wrong, and no test is to blame
	output  string // that is no test's, or the compiler's

	start, end time.Time
	elapsed    time.Duration
	lines      []testlog.Printed // one top-level test's after another's
}

// packages returns the logs of the packages that have tests or problems, by name.
func (t *Transcript) packages(r *record.Recorded) []*packageLog {
	logs := map[string]*packageLog{}
	of := func(pkg string) *packageLog {
		if logs[pkg] == nil {
			logs[pkg] = t.newLog(pkg)
		}
		return logs[pkg]
	}
	for _, test := range r.Results {
		of(test.Package).addResult(test, t.processes[test.Package])
	}
	for _, problem := range r.Problems {
		log := of(problem.Package)
		log.outcome, log.problem, log.output = testlog.Fail, true, cmp.Or(problem.Output, problem.What+"\n")
	}
	for _, run := range r.Failures {
		if run.BuildFailed {
			diagnostics, _, _ := strings.Cut(run.Output, "\nFAIL\t") // Each log has its own way to say the rest.
			of(run.Package).unbuilt, of(run.Package).output = true, strings.TrimSuffix(diagnostics, "\n")+"\n"
		}
	}
	passing := map[testid.ID]bool{}
	for _, test := range r.Passing {
		passing[test] = true
	}
	for _, a := range r.Accounts {
		if log := of(a.Package); !a.Ran && !log.unbuilt {
			if log.addUnseen(a.Name, testlog.Skip, 0, notRun(a.Reason)); !passing[a.ID] && log.outcome == testlog.Pass {
				log.outcome = testlog.Skip
			}
		}
	}
	return slices.SortedFunc(maps.Values(logs), func(a, b *packageLog) int { return strings.Compare(a.name, b.name) })
}

func notRun(reason string) string { return "    " + testlog.NotRunPrefix + " " + reason + "\n" }

func (t *Transcript) newLog(pkg string) *packageLog {
	log := &packageLog{name: pkg, outcome: testlog.Pass, start: time.Now()}
	if processes := t.processes[pkg]; len(processes) > 0 && !processes[0].BuildFailed {
		first := processes[0]
		log.start, log.elapsed, log.output = first.Start, first.Elapsed, testlog.TextOf(first.lines[""])
	}
	log.end = log.start.Add(log.elapsed)
	return log
}

func (l *packageLog) addResult(test gotest.TestResult, processes []*process) {
	took := time.Duration(test.Seconds * float64(time.Second))
	if len(processes) == 0 || processes[0].runs[test.Name] == nil {
		l.elapsed += took
	}
	l.elapsed = max(l.elapsed, took)
	if test.Failed() { // The last failure is the one in go test's own order.
		l.outcome, processes = testlog.Fail, slices.Clone(processes)
		slices.Reverse(processes)
	}
	switch i := slices.IndexFunc(processes, func(p *process) bool { return p.shows(test) }); {
	case i >= 0:
		l.lines = append(l.lines, processes[i].lines[test.Name]...)
		if end := processes[i].Start.Add(processes[i].Elapsed); end.After(l.end) {
			l.end = end
		}
	case test.Failed():
		l.addUnseen(test.Name, testlog.Fail, took, test.Output)
	case test.Status == testlog.Skip && took == 0:
		l.addUnseen(test.Name, testlog.Skip, 0, notRun("TestMain left it out"))
	default:
		l.addUnseen(test.Name, test.Status, took, "")
	}
}

// addUnseen makes up the lines of a test that no process of the transcript shows.
func (l *packageLog) addUnseen(test string, outcome testlog.Outcome, took time.Duration, output string) {
	took = took.Round(10 * time.Millisecond) // as the testing package does
	add := func(action, text string) {
		l.lines = append(l.lines, testlog.Printed{At: l.end, Test: test, Action: action, Elapsed: took, Text: text})
	}
	add("run", "=== RUN   "+test+"\n")
	for line := range strings.Lines(output) {
		add("", line)
	}
	add(string(outcome), fmt.Sprintf("--- %s: %s (%.2fs)\n", strings.ToUpper(string(outcome)), test, took.Seconds()))
}

func isResult(line testlog.Printed) bool {
	return slices.Contains([]testlog.Outcome{testlog.Pass, testlog.Fail, testlog.Skip}, testlog.Outcome(line.Action))
}
