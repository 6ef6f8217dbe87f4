// Command plan measures testsearch plan beside the go command on a copy of one
// module, and then on generated modules with ten times the code, tests or history.
//
//	go run ./bench/plan [-rounds N] [-lines N] [-keep DIR] [DIR [packages to record first...]]
//	go run ./bench/plan -test [-rounds N] [-lines N] [-keep DIR]
//
// The module's history is a scratch one, unless TESTSEARCH_DIR names one to use and keep.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"

	"testsearch/bench/meter"
	"testsearch/internal/codetree"
	"testsearch/internal/codetree/loader"
	"testsearch/internal/gotest/gocmd"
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
	ofTest := flag.Bool("test", false, "measure test on the generated modules, in place of plan")
	flag.Parse()
	meter.Main(func(scratch string) {
		if b.rounds < 1 || *lines <= 0 && flag.NArg() == 0 {
			meter.Abortf("usage: plan [-rounds N] [-lines N] [-keep DIR] [DIR [packages to record first...]]")
		}
		b.work = meter.Must(filepath.Abs(cmp.Or(b.work, scratch)))
		b.program = meter.Build(b.work, "testsearch")
		if flag.NArg() > 0 {
			b.compareWithGo(filepath.Base(flag.Arg(0)), b.copyModule(flag.Arg(0), flag.Args()[1:]))
		}
		if *ofTest {
			b.scalingOfTest(*lines)
		} else if *lines > 0 {
			b.scaling(*lines)
		}
	})
}

func (b bench) newModule(folder string) meter.Workdir {
	return meter.Workdir{Dir: filepath.Join(b.work, folder, "module"), State: filepath.Join(b.work, folder, "state")}
}

// copyModule records the packages, and returns a copy of the module and its history that may be edited.
// The copy's State is empty if there is no history.
func (b bench) copyModule(dir string, record []string) meter.Workdir {
	m := b.newModule("real")
	m.CopyFrom(dir)
	original := meter.Workdir{Dir: dir, State: meter.Must(filepath.Abs(cmp.Or(os.Getenv("TESTSEARCH_DIR"), m.State)))}
	if len(record) > 0 {
		original.Run(append([]string{b.program, "record"}, record...)...)
	}
	past, err := os.ReadFile(store.In(original.State).Path)
	if err != nil {
		fmt.Fprintln(os.Stderr, "There is no history: name packages to record.")
		return meter.Workdir{Dir: m.Dir}
	}
	meter.Check(os.MkdirAll(m.State, 0o755))
	meter.Check(os.WriteFile(store.In(m.State).Path, past, 0o644))
	return m
}

func loadTree(dir string) *codetree.Tree {
	ctx := context.Background()
	return meter.Must(loader.Load(ctx, meter.Must(gocmd.Find(ctx, dir, gocmd.Flags{})), nil))
}
