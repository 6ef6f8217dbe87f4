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
	"log"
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
	dir, err := os.MkdirTemp("", "bench-shards")
	if err == nil {
		err = measureAll(dir, os.Args[1:])
		os.RemoveAll(dir)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func measureAll(dir string, modules []string) error {
	program, err := meter.Build(dir)
	if err != nil {
		return err
	}
	generated := filepath.Join(dir, "generated")
	if err := generate(generated); err != nil {
		return err
	}
	fmt.Println("| module | tests | best split, at least | by stored durations | as then measured | taking turns by name |\n|---|---|---|---|---|---|")
	for i, module := range append([]string{generated}, modules...) {
		if err := (trial{program, module, filepath.Join(dir, fmt.Sprint(i))}).measure(); err != nil {
			return err
		}
	}
	return nil
}

// generate writes a module whose tests sleep for log-normal times.
func generate(dir string) error {
	random := rand.New(rand.NewPCG(1, 1))
	files := map[string]string{"go.mod": "module generated\n"}
	for p := range 6 {
		source := []byte("package p\n\nimport (\n\t\"testing\"\n\t\"time\"\n)\n")
		for t := range 4 + 3*p {
			source = fmt.Appendf(source, "\nfunc Test%d(*testing.T) { time.Sleep(%.0f) }\n", t, 2e8*math.Exp(1.2*random.NormFloat64()))
		}
		files[fmt.Sprintf("p%d/p_test.go", p)] = string(source)
	}
	for name, text := range files {
		name = filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			return err
		}
	}
	return nil
}

type trial struct {
	program       meter.Program
	module, state string
}

// durations are the seconds of tests, each with its package's start-up.
type durations map[testid.ID]float64

// record runs record with one test at a time, and returns what it stored.
func (t trial) record(state string, args ...string) (durations, error) {
	run, err := t.program.Run(t.module, state, nil, append([]string{"record", "--jobs", "1", "--format", "json"}, args...)...)
	if err != nil {
		return nil, err
	}
	var recorded report.RunJSON
	if err := json.Unmarshal(run.Stdout, &recorded); err != nil {
		return nil, err
	}
	var packages []string
	for _, test := range recorded.Tests {
		packages = append(packages, test.Package)
	}
	samples, err := store.In(state).Samples(context.Background(), packages, 1)
	seconds := durations{}
	for _, test := range recorded.Tests {
		id := testid.Of(test.Package, test.Name)
		if seconds[id] = test.Seconds; len(samples[testid.ID{Package: id.Package}]) > 0 {
			seconds[id] += samples[testid.ID{Package: id.Package}][0].Seconds
		}
	}
	return seconds, err
}

func (t trial) measure() error {
	export := t.state + ".jsonl"
	stored, err := t.record(t.state)
	if err == nil {
		_, err = t.program.Run(t.module, t.state, nil, "history", "export", export)
	}
	if err != nil {
		return err
	}
	measured, split := durations{}, map[testid.ID]int{}
	for i := range shards {
		state := fmt.Sprint(t.state, "-", i)
		if _, err := t.program.Run(t.module, state, nil, "import", export); err != nil {
			return err
		}
		share, err := t.record(state, "--shard", fmt.Sprint(i+1, "/", shards))
		if err != nil {
			return err
		}
		for id, seconds := range share {
			if _, twice := split[id]; twice {
				return fmt.Errorf("two shards ran %v", id)
			}
			measured[id], split[id] = seconds, i
		}
	}
	if len(measured) != len(stored) {
		return fmt.Errorf("the shards ran %d of %d tests", len(measured), len(stored))
	}
	byName := map[testid.ID]int{}
	for i, id := range slices.SortedFunc(maps.Keys(stored), testid.ID.Compare) {
		byName[id] = i % shards
	}
	fmt.Printf("| %s | %d | %s | %.3f | %.3f | %.3f |\n", filepath.Base(t.module), len(stored), report.Seconds(measured.bound()),
		stored.overBound(split), measured.overBound(split), measured.overBound(byName))
	return nil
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
