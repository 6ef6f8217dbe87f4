package main

import (
	"bytes"
	"fmt"
	"go/parser"
	"go/token"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"

	"testsearch/internal/solver"
	"testsearch/internal/solver/treegen"
	"testsearch/internal/treefile"
)

// fastest returns the least of a few timings, which is the one least disturbed.
func fastest(runs int, timed func() time.Duration) time.Duration {
	best := time.Duration(math.MaxInt64)
	for range runs {
		best = min(best, timed())
	}
	return best
}

func autoTime(trees []solver.Tree, runs int) (mean time.Duration) {
	for _, t := range trees {
		mean += fastest(runs, func() time.Duration {
			_, elapsed := solve(t, solver.Options{})
			return elapsed
		}) / time.Duration(len(trees))
	}
	return mean
}

func scalingTable() {
	header("Time of `auto`, as the mean of five trees, and one tree of a million vertices:",
		"trees", "20,000", "200,000", "ratio", "1,000,000", "its cost over the bound")
	for _, f := range treegen.Families {
		small, large := autoTime(draw(f, 20_000, 5), 2), autoTime(draw(f, 200_000, 5), 2)
		p, huge := solve(f.Tree(1_000_000, 0), solver.Options{})
		row(f.Name, milliseconds(small), milliseconds(large), fmt.Sprintf("%.1f", float64(large)/float64(small)),
			milliseconds(huge), fmt.Sprintf("%.3f", p.WorstCase/p.LowerBound))
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	fmt.Printf("\nThe process never held more than %d MB.\n\n", memory.Sys/1e6)
}

// A module is the tree of a real module, with the source files that it covers.
type module struct {
	name    string
	tree    solver.Tree
	sources map[string][]byte
}

func loadModule(dir string) module {
	plan := exec.Command("go", "run", "./cmd/testsearch", "plan", "-C", dir, "--format", "json")
	plan.Stderr = os.Stderr
	out, err := plan.Output()
	check(err)
	f, err := treefile.Read(bytes.NewReader(out))
	check(err)
	m := module{filepath.Base(dir), f.Tree, map[string][]byte{}}
	for _, n := range f.Nodes {
		if file, _, _ := strings.Cut(n.Location, ":"); strings.HasSuffix(file, ".go") && m.sources[file] == nil {
			m.sources[file], err = os.ReadFile(filepath.Join(dir, file))
			check(err)
		}
	}
	return m
}

func (m module) parseTime() time.Duration {
	runtime.GC()
	start := time.Now()
	for name, source := range m.sources {
		_, err := parser.ParseFile(token.NewFileSet(), name, source, parser.SkipObjectResolution)
		check(err)
	}
	return time.Since(start)
}

func parsingTable(modules []module) {
	header("Time of `auto` beside that of parsing only the files in the tree, from memory:",
		"module", "vertices", "k", "`auto`", "parsing", "ratio")
	for _, m := range modules {
		p, _ := solve(m.tree, solver.Options{})
		solving, parsing := autoTime([]solver.Tree{m.tree}, 9), fastest(9, m.parseTime)
		row(m.name, strconv.Itoa(len(m.tree.Parent)), strconv.Itoa(p.K), milliseconds(solving), milliseconds(parsing),
			fmt.Sprintf("%.2f", float64(solving)/float64(parsing)))
	}
}
