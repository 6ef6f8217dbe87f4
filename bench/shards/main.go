// Command shards compares the slowest of four shards with the best possible split.
//
//	go run ./bench/shards [DIR...]
//
// It records each module, and a generated one, and exports the history. Each
// shard then runs as a CI job would: a process with a history folder of its own.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"testsearch/bench/meter"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/history/store"
	"testsearch/internal/report"
)

const shards = 4

func main() {
	meter.Main(func(scratch string) {
		program := meter.Build(scratch, "testsearch")
		generated := filepath.Join(scratch, "generated")
		generate(meter.Workdir{Dir: generated})
		meter.Header("module", "tests", "best split, at least", "by stored durations", "as then measured",
			"taking turns by name")
		for i, dir := range append([]string{generated}, os.Args[1:]...) {
			measure(program, meter.Workdir{Dir: dir, State: filepath.Join(scratch, fmt.Sprint(i))})
		}
	})
}

// generate writes a module whose tests sleep for log-normal times.
func generate(m meter.Workdir) {
	random := rand.New(rand.NewPCG(1, 1))
	m.WriteFile("go.mod", "module generated\n")
	for p := range 6 {
		source := []byte("package p\n\nimport (\n\t\"testing\"\n\t\"time\"\n)\n")
		for t := range 4 + 3*p {
			nanoseconds := 2e8 * math.Exp(1.2*random.NormFloat64())
			source = fmt.Appendf(source, "\nfunc Test%d(*testing.T) { time.Sleep(%.0f) }\n", t, nanoseconds)
		}
		m.WriteFile(fmt.Sprintf("p%d/p_test.go", p), string(source))
	}
}

// durations are the seconds of tests, each with its package's start-up.
type durations map[testid.ID]float64

// record runs record with one test at a time, and returns what it stored.
func record(program string, m meter.Workdir, flags ...string) durations {
	p := m.Run(append([]string{program, "record", "--jobs", "1", "--format", "json"}, flags...)...)
	var recorded report.RunJSON
	meter.Check(json.Unmarshal(p.Stdout, &recorded))
	var packages []string
	for _, test := range recorded.Tests {
		packages = append(packages, test.Package)
	}
	samples := meter.Must(store.In(m.State).Samples(context.Background(), packages, 1))
	seconds := durations{}
	for _, test := range recorded.Tests {
		id := testid.Of(test.Package, test.Name)
		if seconds[id] = test.Seconds; len(samples[testid.ID{Package: id.Package}]) > 0 {
			seconds[id] += samples[testid.ID{Package: id.Package}][0].Seconds
		}
	}
	return seconds
}

// measure prints the row of one module.
func measure(program string, m meter.Workdir) {
	export := m.State + ".jsonl"
	stored := record(program, m)
	m.Run(program, "history", "export", export)
	measured, split := durations{}, map[testid.ID]int{}
	for i := range shards {
		job := meter.Workdir{Dir: m.Dir, State: fmt.Sprint(m.State, "-", i)}
		job.Run(program, "import", export)
		for id, seconds := range record(program, job, "--shard", fmt.Sprint(i+1, "/", shards)) {
			if _, twice := split[id]; twice {
				meter.Abortf("two shards ran %v", id)
			}
			measured[id], split[id] = seconds, i
		}
	}
	if len(measured) != len(stored) {
		meter.Abortf("the shards ran %d of %d tests", len(measured), len(stored))
	}
	byName := map[testid.ID]int{}
	for i, id := range slices.SortedFunc(maps.Keys(stored), testid.ID.Compare) {
		byName[id] = i % shards
	}
	fmt.Printf("| %s | %d | %s | %.3f | %.3f | %.3f |\n", filepath.Base(m.Dir), len(stored),
		report.Seconds(measured.bound()), stored.overBound(split), measured.overBound(split), measured.overBound(byName))
}

// bound is a time that no split beats: an even share, or the longest test.
func (d durations) bound() float64 {
	total, longest := 0.0, 0.0
	for _, seconds := range d {
		total, longest = total+seconds, max(longest, seconds)
	}
	return max(total/shards, longest)
}

// overBound returns the slowest shard's time over the bound.
func (d durations) overBound(split map[testid.ID]int) float64 {
	loads := make([]float64, shards)
	for id, seconds := range d {
		loads[split[id]] += seconds
	}
	return slices.Max(loads) / d.bound()
}
