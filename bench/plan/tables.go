package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"testsearch/bench/meter"
)

// compareWithGo prints what plan takes on a module beside go list and gofmt, with and without its history.
func (b bench) compareWithGo(name string, m meter.Workdir) {
	files, lines := sourceFiles(m.Dir)
	list := func() meter.Resources { return m.Run("go", "list", "./...").Resources }
	listAndFormat := func() meter.Resources {
		total := list()
		for some := range slices.Chunk(files, 2000) {
			total = total.Plus(m.Run(append([]string{"gofmt", "-l"}, some...)...).Resources)
		}
		return total
	}
	const listRow, formatRow = 0, 1
	names, baselines := []string{"`go list ./...`", "that, plus `gofmt -l`"}, []int{listRow, formatRow}
	runs := []func() meter.Resources{list, listAndFormat}
	addPlans := func(history string, m meter.Workdir) {
		names = append(names, "first `plan`, "+history, "again", "after one edit")
		runs = append(runs, b.firstPlan(m), b.plan(m), b.planAfterEdit(m, files[len(files)/2]))
		baselines = append(baselines, formatRow, listRow, listRow)
	}
	addPlans("no history", meter.Workdir{Dir: m.Dir, State: m.Dir + "-state"})
	if m.State != "" {
		addPlans("with history", m)
	}
	list() // The go command has a cache of its own to fill.
	used := meter.Interleave(b.rounds, runs...)
	meter.Header(fmt.Sprintf("%s: %d lines", name, lines), "wall time", "ratio", "processor time", "ratio", "peak memory")
	for i, u := range used {
		meter.Row(names[i], cells(u, used[baselines[i]]))
	}
	fmt.Println()
}

var sizeNames = []string{"usual size", "10 times the code", "10 times the tests", "10 times the history"}

func sizesFrom(lines int) []moduleSize {
	const times = 10
	usual := moduleSize{packages: max(1, lines/linesPerPackage), testsPerFile: 2, runs: 2}
	code, tests, past := usual, usual, usual
	code.packages *= times
	tests.testsPerFile *= times
	past.runs *= times
	return []moduleSize{usual, code, tests, past}
}

// scaling prints what plan takes as a generated module grows tenfold in each way.
func (b bench) scaling(lines int) {
	var runs []func() meter.Resources
	var largest meter.Workdir
	for i, size := range sizesFrom(lines) {
		m := b.newModule(fmt.Sprint("generated", i))
		size.generate(m)
		runs = append(runs, b.firstPlan(m), b.plan(m))
		if i == 1 {
			largest = m
		}
	}
	b.rounds = min(b.rounds, 3) // Each takes many seconds.
	used := meter.Interleave(b.rounds, runs...)
	meter.Header("generated", "wall time", "ratio", "processor time", "ratio", "peak memory", "ratio")
	for i, size := range sizeNames {
		for j, name := range []string{size + ", first `plan`", "again"} {
			u, base := used[2*i+j], used[j]
			meter.Row(name, cells(u, base), fmt.Sprintf("%.2f", float64(u.Bytes)/float64(max(1, base.Bytes))))
		}
	}
	fmt.Println()
	b.compareWithGo("generated", largest)
}

// cells formats the wall time and the processor time, each with its ratio to the baseline's, and then the memory.
func cells(u, base meter.Resources) string {
	return fmt.Sprintf("%d ms | %.2f | %d ms | %.2f | %d MB", u.Wall.Milliseconds(), u.Wall.Seconds()/base.Wall.Seconds(),
		u.CPU.Milliseconds(), u.CPU.Seconds()/base.CPU.Seconds(), u.Bytes>>20)
}

func (b bench) plan(m meter.Workdir) func() meter.Resources {
	return func() meter.Resources { return m.Run(b.program, "plan", "./...").Resources }
}

// firstPlan empties the cache before each plan.
func (b bench) firstPlan(m meter.Workdir) func() meter.Resources {
	return func() meter.Resources {
		meter.Check(os.RemoveAll(filepath.Join(m.State, "cache")))
		return b.plan(m)()
	}
}

// planAfterEdit adds a declaration to the file before each plan.
func (b bench) planAfterEdit(m meter.Workdir, file string) func() meter.Resources {
	return func() meter.Resources {
		src := meter.Must(os.ReadFile(filepath.Join(m.Dir, file)))
		m.WriteFile(file, fmt.Sprintf("%s\nfunc added%d() {}\n", src, len(src)))
		return b.plan(m)()
	}
}

// sourceFiles returns the files that plan reads, and how many lines they have.
func sourceFiles(dir string) (files []string, lines int) {
	for _, p := range loadTree(dir).Packages {
		for _, f := range slices.Concat(p.Files, p.TestFiles) {
			files, lines = append(files, f.Path), lines+f.Span.EndLine
		}
	}
	return files, lines
}
