// Command lsp measures the language server on one module, as a process and
// over its real pipes. It changes no file of the module.
//
//	go run ./bench/lsp [-rounds N] [-edits N] DIR FILE [packages to record first...]
//	go run ./bench/lsp -faults N [-saves N] [-seed N] DIR FILE
//
// The second form saves seeded faults, and then harmless edits, in a copy of the module.
// FILE, relative to DIR, is the one that is opened and edited. The history is a
// scratch one, unless TESTSEARCH_DIR names one to use and keep.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"testsearch/bench/meter"
	"testsearch/internal/lsp/lsptest"
)

type bench struct {
	server, dir, file string
	rounds, edits     int
	faults, saves     int
	seed              uint64
	params            lsptest.Object // of the client
}

func main() {
	var b bench
	flag.IntVar(&b.rounds, "rounds", 11, "starts of the server, each beside a go list")
	flag.IntVar(&b.edits, "edits", 10000, "keystrokes, each followed by a request for lenses")
	flag.IntVar(&b.faults, "faults", 0, "seeded faults to save, each beside a go test")
	flag.IntVar(&b.saves, "saves", 1000, "with -faults: harmless saves, for the memory")
	flag.Uint64Var(&b.seed, "seed", 1, "seed of the faults")
	flag.Parse()
	meter.Main(func(scratch string) {
		if flag.NArg() < 2 || b.rounds < 1 || b.edits < tableRows {
			meter.Abortf("usage: lsp [-rounds N] [-edits N] DIR FILE [packages to record first...]")
		}
		if os.Getenv("TESTSEARCH_DIR") == "" {
			os.Setenv("TESTSEARCH_DIR", scratch)
		}
		b.dir = meter.Must(filepath.Abs(flag.Arg(0)))
		b.server, b.file = meter.Build(scratch, "testsearch-lsp"), filepath.Join(b.dir, flag.Arg(1))
		if b.faults > 0 {
			b.saving(context.Background(), scratch, flag.Arg(1))
			return
		}
		if packages := flag.Args()[2:]; len(packages) > 0 {
			meter.Workdir{}.Run(append([]string{meter.Build(scratch, "testsearch"), "-C", b.dir, "record"}, packages...)...)
		}
		b.firstLenses(context.Background())
		b.typing(context.Background())
	})
}

// firstLenses times a new server from its start to its first lenses.
func (b *bench) firstLenses(ctx context.Context) {
	var lists, firsts []time.Duration
	for range b.rounds {
		lists = append(lists, meter.Workdir{Dir: b.dir}.Run("go", "list", "./...").Wall)

		start := time.Now()
		s := b.open(ctx)
		firsts = append(firsts, time.Since(start))
		s.close()
	}
	list, first := percentile(lists, 50), percentile(firsts, 50)
	fmt.Printf("First lenses: %d ms, %.2f times the %d ms of `go list ./...`.\n\n",
		first.Milliseconds(), first.Seconds()/list.Seconds(), list.Milliseconds())
}

func percentile(times []time.Duration, p int) time.Duration {
	return slices.Sorted(slices.Values(times))[(len(times)-1)*p/100]
}
