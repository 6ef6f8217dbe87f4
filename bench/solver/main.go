// Command solver measures every algorithm on every family of trees, and prints
// the solver's tables of docs/measurements.md. Run it from the repository's root:
//
//	go run ./bench/solver [module directory...]
//
// Each directory adds the tree that testsearch plan makes for that module.
package main

import (
	"fmt"
	"os"
	"runtime"
	"time"

	"testsearch/bench/meter"
	"testsearch/internal/solver"
	"testsearch/internal/solver/treegen"
	"testsearch/internal/solver/validate"
)

func main() {
	meter.Main(func(string) {
		var modules []module
		for _, dir := range os.Args[1:] {
			modules = append(modules, loadModule(dir))
		}
		qualityTable(modules)
		scalingTable()
		if len(modules) > 0 {
			parsingTable(modules)
		}
	})
}

// solve returns the validated plan of auto, and how long it took to make.
func solve(t solver.WeightedTree) (*solver.Strategy, time.Duration) {
	runtime.GC()
	start := clock()
	p := meter.Must(solver.Solve(t, solver.Options{}))
	elapsed := clock() - start
	meter.Check(validate.Plan(t, p))
	return p, elapsed
}

func draw(f treegen.Family, n, count int) []solver.WeightedTree {
	trees := make([]solver.WeightedTree, count)
	for seed := range trees {
		trees[seed] = f.Tree(n, uint64(seed))
	}
	return trees
}

func milliseconds(d time.Duration) string {
	if d < 10*time.Millisecond {
		return fmt.Sprintf("%.1f ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%d ms", d.Milliseconds())
}
