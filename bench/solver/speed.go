package main

import (
	"bytes"
	"fmt"
	"go/parser"
	"go/token"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"

	"testsearch/bench/meter"
	"testsearch/internal/plan/treefile"
	"testsearch/internal/solver"
	"testsearch/internal/solver/treegen"
)

// fastest returns the least of a few timings, which is the one least disturbed.
func fastest(timed func() time.Duration) time.Duration {
	best := time.Duration(math.MaxInt64)
	for range 9 {
		best = min(best, timed())
	}
	return best
}

// familyTime returns the mean time to solve a tree. It makes one tree at a time: with all of them on the heap, the
// garbage collector would not run during the small ones, which would then look too fast.
func familyTime(f treegen.Family, n, count int) (mean time.Duration) {
	for seed := range uint64(count) {
		_, elapsed := solve(f.Tree(n, seed))
		mean += elapsed / time.Duration(count)
	}
	return mean
}

func scalingTable() {
	fmt.Print("Processor time of `auto`, as the mean of 30 and of 10 trees, and one tree of a million vertices:\n\n")
	meter.Header("trees", "20,000", "200,000", "ratio", "1,000,000", "its cost over the bound")
	for _, f := range treegen.Families {
		small, large := familyTime(f, 20_000, 30), familyTime(f, 200_000, 10)
		p, huge := solve(f.Tree(1_000_000, 0))
		meter.Row(f.Name, milliseconds(small), milliseconds(large), fmt.Sprintf("%.1f", float64(large)/float64(small)),
			milliseconds(huge), fmt.Sprintf("%.3f", p.WorstCase/p.LowerBound))
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	fmt.Printf("\nThe process never held more than %d MB.\n\n", memory.Sys/1e6)
}

// A module is the tree of a real module, with the source files that it covers.
type module struct {
	name    string
	tree    solver.WeightedTree
	sources map[string][]byte
}

func loadModule(dir string) module {
	plan := meter.Workdir{}.Run("go", "run", "./cmd/testsearch", "plan", "-C", dir, "--format", "json")
	os.Stderr.Write(plan.Stderr)
	f := meter.Must(treefile.Read(bytes.NewReader(plan.Stdout)))
	m := module{filepath.Base(dir), f.Tree, map[string][]byte{}}
	for _, n := range f.Nodes {
		if file, _, _ := strings.Cut(n.Location, ":"); strings.HasSuffix(file, ".go") && m.sources[file] == nil {
			m.sources[file] = meter.Must(os.ReadFile(filepath.Join(dir, file)))
		}
	}
	return m
}

func (m module) solveTime() time.Duration {
	_, elapsed := solve(m.tree)
	return elapsed
}

func (m module) parseTime() time.Duration {
	runtime.GC()
	start := clock()
	for name, source := range m.sources {
		meter.Must(parser.ParseFile(token.NewFileSet(), name, source, parser.SkipObjectResolution))
	}
	return clock() - start
}

func parsingTable(modules []module) {
	fmt.Print("Processor time of `auto` beside that of parsing only the files in the tree, from memory:\n\n")
	meter.Header("module", "vertices", "k", "`auto`", "parsing", "ratio")
	for _, m := range modules {
		p, _ := solve(m.tree)
		solving, parsing := fastest(m.solveTime), fastest(m.parseTime)
		meter.Row(m.name, strconv.Itoa(len(m.tree.Parent)), strconv.Itoa(p.K), milliseconds(solving), milliseconds(parsing),
			fmt.Sprintf("%.2f", float64(solving)/float64(parsing)))
	}
}
