package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"testsearch/internal/codetree/loader"
	"testsearch/internal/gotest/gocmd"
)

// besideGo prints what plan takes on a module beside go list and gofmt, with and without its history.
func (b *bench) besideGo(m module) error {
	files, lines, err := sourceFiles(m.dir)
	if err != nil {
		return err
	}
	list := &trial{name: "`go list ./...`", run: func() (cost, error) { return run(m.dir, "", "go", "list", "./...") }}
	format := &trial{name: "that, plus `gofmt -l`", run: func() (cost, error) {
		total, err := list.run()
		for some := range slices.Chunk(files, 2000) {
			var c cost
			if err == nil {
				c, err = run(m.dir, "", slices.Concat([]string{"gofmt", "-l"}, some)...)
			}
			total = total.plus(c)
		}
		return total, err
	}}
	trials, baselines := []*trial{list, format}, []*trial{list, format}
	add := func(name, state string) {
		trials, baselines = append(trials,
			b.firstPlan("first `plan`, "+name, m.dir, state),
			b.plan("again", m.dir, state, func() error { return nil }),
			b.plan("after one edit", m.dir, state, func() error { return edit(filepath.Join(m.dir, files[len(files)/2])) }),
		), append(baselines, format, list, list)
	}
	if add("no history", m.dir+"-state"); m.state != "" {
		add("with history", m.state)
	}
	if _, err := list.run(); err != nil { // The go command has a cache of its own to fill.
		return err
	}
	if err := interleave(b.rounds, trials); err != nil {
		return err
	}
	fmt.Printf("| %s: %d lines | wall time | ratio | processor time | ratio | peak memory |\n|---|---|---|---|---|---|\n", m.name, lines)
	for i, t := range trials {
		fmt.Printf("| %s | %s |\n", t.name, t.typical().beside(baselines[i].typical()))
	}
	fmt.Println()
	return nil
}

// scaling prints what plan takes as a generated module grows tenfold in each way.
func (b *bench) scaling(lines int) error {
	const times = 10
	usual := shape{packages: max(1, lines/linesPerPackage), testsPerFile: 2, runs: 2}
	code, tests, past := usual, usual, usual
	code.packages *= times
	tests.testsPerFile *= times
	past.runs *= times

	var trials []*trial
	var largest module
	names := []string{"usual size", "10 times the code", "10 times the tests", "10 times the history"}
	for i, s := range []shape{usual, code, tests, past} {
		m := b.newModule("generated", fmt.Sprint("generated", i))
		if err := s.generate(m); err != nil {
			return err
		}
		trials = append(trials, b.firstPlan(names[i]+", first `plan`", m.dir, m.state), b.plan("again", m.dir, m.state, func() error { return nil }))
		if s == code {
			largest = m
		}
	}
	few := *b
	few.rounds = min(b.rounds, 3) // Each takes many seconds.
	if err := interleave(few.rounds, trials); err != nil {
		return err
	}
	fmt.Println("| generated | wall time | ratio | processor time | ratio | peak memory | ratio |\n|---|---|---|---|---|---|---|")
	for i, t := range trials {
		c, base := t.typical(), trials[i%2].typical()
		fmt.Printf("| %s | %s | %.2f |\n", t.name, c.beside(base), float64(c.bytes)/float64(max(1, base.bytes)))
	}
	fmt.Println()
	return few.besideGo(largest)
}

func (b *bench) plan(name, dir, state string, prepare func() error) *trial {
	return &trial{name: name, run: func() (cost, error) {
		if err := prepare(); err != nil {
			return cost{}, err
		}
		return run(dir, state, b.program, "plan", "./...")
	}}
}

func (b *bench) firstPlan(name, dir, state string) *trial {
	return b.plan(name, dir, state, func() error { return os.RemoveAll(filepath.Join(state, "cache")) })
}

// edit adds a declaration to a file.
func edit(path string) error {
	src, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return os.WriteFile(path, fmt.Appendf(src, "\nfunc added%d() {}\n", len(src)), 0o644)
}

// sourceFiles returns the files that plan reads, and how many lines they have.
func sourceFiles(dir string) (files []string, lines int, err error) {
	g, err := gocmd.Find(context.Background(), dir, gocmd.Flags{})
	if err != nil {
		return nil, 0, err
	}
	tree, err := loader.Load(context.Background(), g, nil)
	if err != nil {
		return nil, 0, err
	}
	for _, p := range tree.Packages {
		for _, f := range slices.Concat(p.Files, p.TestFiles) {
			files, lines = append(files, f.Path), lines+f.Span.EndLine
		}
	}
	return files, lines, nil
}
