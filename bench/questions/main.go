// Command questions measures what plans cost, as a share of the suite's time.
//
//	go run ./bench/questions [-faults N] [-seed N] DIR...
//
// It records a copy of each module once. It plans for a bug anywhere, and for the
// failure of each test. Then it seeds faults, and follows each plan to the faulty line.
package main

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"testsearch/bench/faults"
	"testsearch/bench/meter"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/report"
)

// mostTests bounds the tests of a module that are each taken to fail.
const mostTests = 100

func main() {
	count := flag.Int("faults", 10, "faults for each module")
	seed := flag.Uint64("seed", 1, "seed of the faults")
	flag.Parse()
	meter.Main(func(scratch string) {
		if flag.NArg() == 0 {
			meter.Abortf("usage: questions [-faults N] [-seed N] DIR...")
		}
		program := meter.Build(scratch, "testsearch")
		meter.Header("module", "suite", "worst", "mean", "with `--objective worst`: worst", "mean",
			"`--run`: mean", "for the slowest tenth",
			"faults", "edit known: to the fault", "not known: forecast", "to the fault")
		for i, dir := range flag.Args() {
			work := filepath.Join(scratch, fmt.Sprint(i))
			m := module{meter.Workdir{Dir: filepath.Join(work, "module"), State: filepath.Join(work, "state")}, program}
			m.CopyFrom(dir)
			meter.Check(os.RemoveAll(filepath.Join(m.Dir, ".git"))) // It would show each fault.
			red := m.record()
			cells := slices.Concat([]string{filepath.Base(dir)}, m.wholePlans(), m.eachTest(),
				m.seeded(red, *count, rand.New(rand.NewPCG(*seed, 0))))
			meter.Row(cells...)
		}
	})
}

type module struct {
	meter.Workdir
	program string
}

// record returns the tests that failed.
func (m module) record(args ...string) (failed []string) {
	var run report.RunJSON
	words := slices.Concat([]string{m.program, "record", "--format", "json"}, args, []string{"--", "-timeout=20s"})
	meter.Check(json.Unmarshal(m.Try(nil, words...).Stdout, &run))
	for _, t := range run.Tests {
		if t.Failed() {
			failed = append(failed, t.Name)
		}
	}
	return failed
}

func (m module) plan(args ...string) (p report.PlanJSON) {
	out := m.Run(slices.Concat([]string{m.program, "plan", "--format", "json"}, args)...)
	meter.Check(json.Unmarshal(out.Stdout, &p))
	return p
}

func (m module) planFor(test string) report.PlanJSON {
	return m.plan("--run", testid.Select(test).Run())
}

func (m module) wholePlans() (cells []string) {
	usual, strict := m.plan().Forecast, m.plan("--objective", "worst").Forecast
	for _, seconds := range []float64{usual.Suite, usual.Worst, usual.Mean, strict.Worst, strict.Mean} {
		cells = append(cells, report.Seconds(seconds))
	}
	return cells
}

// eachTest takes tests from all over the range of durations to fail, with nothing else known.
func (m module) eachTest() []string {
	tests := m.plan().Tests
	slices.SortStableFunc(tests, func(a, b report.TestJSON) int { return cmp.Compare(b.Seconds, a.Seconds) })
	shares := make([]float64, min(mostTests, len(tests)))
	for i := range shares {
		f := m.planFor(tests[i*len(tests)/len(shares)].Name).Forecast
		shares[i] = f.Mean / f.Suite
	}
	return []string{meanShare(shares), meanShare(shares[:(len(shares)+9)/10])}
}

// seeded plans for each fault twice: with the healthy code's history, which
// shows the edit, and after recording the faulty code, which leaves no sign of it.
func (m module) seeded(red []string, count int, random *rand.Rand) []string {
	source := meter.Must(faults.Load(m.Dir))
	healthy := m.plan()
	var known, forecast, unknown []float64
	for _, fault := range source.Faults(random) {
		if len(known) == count {
			break
		}
		if !slices.ContainsFunc(healthy.Nodes, holds(fault)) {
			continue
		}
		meter.Check(source.Write(fault))
		if !m.failsPromptly(fault, red) {
			continue
		}
		after := m.withCopyOfHistory()
		failed := slices.DeleteFunc(after.record("--changed"), func(test string) bool { return slices.Contains(red, test) })
		if len(failed) == 0 {
			continue
		}
		test := failed[random.IntN(len(failed))]
		blind := after.planFor(test)
		known, unknown = append(known, shareTo(m.planFor(test), fault)), append(unknown, shareTo(blind, fault))
		forecast = append(forecast, blind.Forecast.Mean/blind.Forecast.Suite)
		log.Printf("%s:%d fails %s: %.3f, %.3f", fault.File, fault.Line, test, known[len(known)-1], unknown[len(known)-1])
	}
	return []string{fmt.Sprint(len(known)), meanShare(known), meanShare(forecast), meanShare(unknown)}
}

// failsPromptly reports whether the fault fails a test of its own package. One that hangs would take minutes to record.
func (m module) failsPromptly(fault faults.Edit, red []string) bool {
	skip := testid.Select(append([]string{"None"}, red...)...).Run()
	out := m.Try(nil, "go", "test", "-vet=off", "-timeout=10s", "-skip", skip, "./"+path.Dir(fault.File)).Text()
	return strings.Contains(out, "--- FAIL") && !strings.Contains(out, "test timed out")
}

func (m module) withCopyOfHistory() module {
	healthy := m.State
	m.State += "-faulty"
	meter.Check(os.RemoveAll(m.State))
	meter.Check(os.CopyFS(m.State, os.DirFS(healthy)))
	return m
}

func holds(fault faults.Edit) func(report.NodeJSON) bool {
	return func(n report.NodeJSON) bool {
		return n.File == fault.File && n.Kind != "file" && n.Line <= fault.Line && fault.Line <= n.EndLine
	}
}

// shareTo follows a plan to the smallest block that holds the fault. If it has none, that counts as the whole suite.
func shareTo(p report.PlanJSON, fault faults.Edit) float64 {
	var step *string
	nodes, after, own := map[string]report.NodeJSON{}, map[string]*string{}, map[testid.ID]float64{}
	for _, n := range p.Nodes {
		if nodes[n.ID] = n; holds(fault)(n) {
			step = &n.ID
		}
	}
	if step == nil {
		return 1
	}
	for _, s := range p.Steps {
		after[s.Node] = s.After
	}
	for _, t := range p.Tests {
		own[t.ID] = t.Seconds
	}
	// A test counts once. A start-up counts at each step, as it would in a terminal.
	seconds, ran := 0.0, map[testid.ID]bool{}
	for ; step != nil; step = after[*step] {
		seconds += nodes[*step].Cost
		for _, t := range nodes[*step].Tests {
			if ran[t] {
				seconds -= own[t]
			}
			ran[t] = true
		}
	}
	return seconds / p.Forecast.Suite
}

func meanShare(shares []float64) string {
	sum := 0.0
	for _, share := range shares {
		sum += share
	}
	return fmt.Sprintf("%.1f%%", 100*sum/float64(max(1, len(shares))))
}
