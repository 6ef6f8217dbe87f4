// Command plan measures testsearch plan beside the go command on a copy of one
// module, and then on generated modules with ten times the code, tests or history.
//
//	go run ./bench/plan [-rounds N] [-lines N] [-keep DIR] [DIR [packages to record first...]]
//
// The module's history is a scratch one, unless TESTSEARCH_DIR names one to use and keep.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"

	"testsearch/bench/meter"
	"testsearch/internal/history/store"
)

type bench struct {
	work    string // a scratch folder
	program string
	rounds  int
}

func main() {
	var b bench
	flag.IntVar(&b.rounds, "rounds", 11, "runs of each command, in turn")
	flag.StringVar(&b.work, "keep", "", "leave the modules and their histories in this new `folder`, for profiling")
	lines := flag.Int("lines", 150_000, "the size of the smallest generated module; 0 for none")
	flag.Parse()
	log.SetFlags(0)
	if b.rounds < 1 || *lines <= 0 && flag.NArg() == 0 {
		log.Fatal("usage: plan [-rounds N] [-lines N] [-keep DIR] [DIR [packages to record first...]]")
	}
	if err := b.measure(flag.Args(), *lines); err != nil {
		log.Fatal(err)
	}
}

func (b *bench) measure(args []string, lines int) (err error) {
	if b.work == "" {
		if b.work, err = os.MkdirTemp("", "bench-plan"); err != nil {
			return err
		}
		defer os.RemoveAll(b.work)
	}
	if b.work, err = filepath.Abs(b.work); err != nil {
		return err
	}
	built, err := meter.Build(b.work)
	if err != nil {
		return err
	}
	b.program = string(built)
	if len(args) > 0 {
		m, err := b.copyModule(args[0], args[1:])
		if err != nil {
			return err
		}
		if err := b.besideGo(m); err != nil {
			return err
		}
	}
	if lines > 0 {
		return b.scaling(lines)
	}
	return nil
}

// A module is one that may be edited, with the folder of its history.
type module struct{ name, dir, state string }

func (b *bench) newModule(name, folder string) module {
	return module{name, filepath.Join(b.work, folder, "module"), filepath.Join(b.work, folder, "state")}
}

func (b *bench) copyModule(dir string, record []string) (module, error) {
	m := b.newModule(filepath.Base(dir), "real")
	if err := os.CopyFS(m.dir, os.DirFS(dir)); err != nil {
		return m, err
	}
	kept, err := filepath.Abs(cmp.Or(os.Getenv("TESTSEARCH_DIR"), m.state))
	if err == nil && len(record) > 0 {
		_, err = run(dir, kept, slices.Concat([]string{b.program, "record"}, record)...)
	}
	if err != nil {
		return m, err
	}
	past, err := os.ReadFile(store.In(kept).Path)
	if err != nil {
		fmt.Fprintln(os.Stderr, "There is no history: name packages to record.")
		m.state = ""
		return m, nil
	}
	if err := os.MkdirAll(m.state, 0o755); err != nil {
		return m, err
	}
	return m, os.WriteFile(store.In(m.state).Path, past, 0o644)
}
