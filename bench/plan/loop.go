package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"time"

	"testsearch/bench/meter"
	"testsearch/internal/changes/states"
	"testsearch/internal/codetree"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/history/store"
	"testsearch/internal/project"
	"testsearch/internal/suite/impact"
	"testsearch/internal/suite/world"
	"testsearch/internal/sys/proc"
	"testsearch/internal/variant/activity"
)

// inventFootprints stores, for each package, so many states in which all its tests passed. The newest is today's.
func inventFootprints(m meter.Workdir, stored int) {
	ctx := context.Background()
	p := &project.Project{Go: meter.Must(gocmd.Find(ctx, m.Dir, gocmd.Flags{})), History: store.In(m.State)}
	tree, random := loadTree(m.Dir), rand.New(rand.NewPCG(1, 2))
	state := world.States(p).Take(ctx, nil)
	analysis := impact.New(tree, world.New(ctx, p, tree, func() *states.State { return state }, nil))
	var batch store.Batch
	for _, pkg := range tree.Packages {
		choice := analysis.Choose(pkg, slices.Values([]*history.Footprints{}))
		outcomes := map[string]testlog.Outcome{testid.Startup: testlog.Pass}
		did := &activity.BinaryLog{Linked: slices.Clone(pkg.TestFiles), Startup: new(activity.Activity)}
		for _, dep := range tree.Dependencies(pkg) {
			did.Linked = append(did.Linked, dep.Files...)
		}
		did.Tests = map[string]*activity.Activity{}
		for _, t := range pkg.Tests {
			outcomes[t.Name], did.Order, did.Tests[t.Name] = testlog.Pass, append(did.Order, t.Name), activityOf(tree, t, random)
		}
		choice.Built()
		choice.Observe(outcomes, did, nil)
		footprints := choice.Footprints(func(*history.Input) bool { return false })
		footprints.Settings = world.Settings(p.Go)
		packed := store.Pack(footprints)
		for age := range stored {
			packed.At = time.Now().Add(-time.Duration(age) * time.Hour)
			batch.Footprints = append(batch.Footprints, packed)
			packed.Source += "'"
		}
	}
	meter.Must(p.History.Merge(ctx, batch))
}

func activityOf(tree *codetree.Tree, t *codetree.Test, random *rand.Rand) *activity.Activity {
	a := &activity.Activity{Units: map[*codetree.File][]bool{}, Ended: true}
	ran := func(f *codetree.File, unit int) {
		if a.Units[f] == nil {
			a.Units[f] = make([]bool, len(f.Units))
		}
		a.Units[f][unit] = true
	}
	own := t.Symbols[0]
	ran(own.File, own.File.Blocks[own.Block].FirstUnit)
	for unit := range reached(tree, t, random).All() {
		f := tree.Owners[unit].File
		ran(f, unit-f.Node.FirstUnit)
	}
	return a
}

// testUnchanged aborts if any test runs.
func (b bench) testUnchanged(m meter.Workdir) func() meter.Resources {
	return func() meter.Resources {
		p := m.Run(b.program, "test")
		if !bytes.Contains(p.Stdout, []byte("no test ran")) {
			meter.Abortf("the invented footprints do not hold: %s", p.Stdout)
		}
		return p.Resources
	}
}

// chooseAfterEdit gives the time until test starts its first build, and the memory of that run.
func (b bench) chooseAfterEdit(m meter.Workdir, file string) func() meter.Resources {
	trace, edits := m.State+".trace", 0
	m.Env = []string{proc.TraceVariable + "=" + trace}
	return func() (used meter.Resources) {
		edits++
		src := meter.Must(os.ReadFile(m.Dir + "/" + file))
		edited := bytes.Replace(src, []byte("skipped := 0, 0"), fmt.Append(nil, "skipped := ", edits, ", 0"), 1)
		m.WriteFile(file, string(edited))
		defer m.WriteFile(file, string(src))
		defer os.Remove(trace)
		start := time.Now()
		used.Bytes = m.Run(b.program, "test").Bytes
		for lines := json.NewDecoder(bytes.NewReader(meter.Must(os.ReadFile(trace)))); used.Wall == 0; {
			var life proc.Lifetime
			if meter.Check(lines.Decode(&life)); life.Command[1] == "test" {
				used.Wall = life.Start.Sub(start)
			}
		}
		return used
	}
}

// scalingOfTest prints what test takes as a generated module grows tenfold in each way.
func (b bench) scalingOfTest(lines int) {
	meter.Header("generated", "`go list ./...`", "nothing changed", "ratio", "memory", "the choice after an edit",
		"ratio", "memory")
	for i, size := range sizesFrom(lines) {
		m := b.newModule(fmt.Sprint("tested", i))
		size.generate(m)
		m.StartRepository()
		inventFootprints(m, size.runs)
		time.Sleep(3 * time.Second) // Younger files are read again each time.
		list := func() meter.Resources { return m.Run("go", "list", "./...").Resources }
		leaf := packageDir(size.packages-1) + "/sums0.go"
		runs := []func() meter.Resources{list, b.testUnchanged(m), b.chooseAfterEdit(m, leaf)}
		meter.Interleave(1, runs...) // to fill the caches
		used := meter.Interleave(b.rounds, runs...)
		row := []string{sizeNames[i], fmt.Sprintf("%d ms", used[0].Wall.Milliseconds())}
		for _, u := range used[1:] {
			row = append(row, fmt.Sprintf("%d ms | %.2f | %d MB", u.Wall.Milliseconds(),
				u.Wall.Seconds()/used[0].Wall.Seconds(), u.Bytes>>20))
		}
		meter.Row(row...)
	}
}
