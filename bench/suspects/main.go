// Command suspects measures how well the search ranks faults when no revision passes.
//
//	go run ./bench/suspects [-faults N] [-seed N] DIR...
//
// It copies each module, puts seeded faults into the copy one at a time, and
// runs the search with no git and no history. Whole-suite Ochiai is
// scored on the same test runs. Then it gives the search one failing test and
// the healthy code's history, and measures the test time that it spends.
package main

import (
	"context"
	"flag"
	"log"
	"math/rand/v2"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"

	"testsearch/bench/meter"
	"testsearch/internal/sys/scratch"

	"golang.org/x/sync/errgroup"
)

func main() {
	count := flag.Int("faults", 50, "faults for each module")
	seed := flag.Uint64("seed", 1, "seed of the faults")
	flag.Parse()
	log.SetFlags(0)
	if flag.NArg() == 0 {
		log.Fatal("usage: suspects [-faults N] [-seed N] DIR...")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	// Modules are measured in parallel, since slow tests mostly sleep.
	scores := make([][]score, flag.NArg())
	var group errgroup.Group
	group.SetLimit(runtime.NumCPU())
	for i, dir := range flag.Args() {
		group.Go(func() error {
			random := rand.New(rand.NewPCG(*seed, 0))
			keep := func(s score) { scores[i] = append(scores[i], s) }
			if err := meter.Try(func() { measure(ctx, dir, *count, random, keep) }); err != nil {
				log.Printf("%s: %v", dir, err)
			}
			return nil
		})
	}
	_ = group.Wait() // An error in one module does not stop the others.
	stop()
	all := slices.Concat(scores...)
	if len(all) == 0 {
		log.Fatal("no fault was measured")
	}
	printTables(all)
}

// measure scores the first faults that compile and make a test fail.
// It yields each score at once, so that an error or an interrupt loses none.
func measure(ctx context.Context, dir string, count int, random *rand.Rand, yield func(score)) {
	work := meter.Must(scratch.New("suspects"))
	defer work.Close()
	m := openModule(ctx, dir, work.Path)
	scored := 0
	for _, fault := range m.source.Faults(random) {
		if scored == count {
			break
		}
		b := m.inject(ctx, fault)
		if b == nil {
			continue
		}
		s := b.score(ctx, random)
		s.module = filepath.Base(dir)
		yield(s)
		scored++
		log.Printf("%s %d: %s at %s:%d, %d failing: rank %g, without flips %g, Ochiai %g; first: %s", s.module, scored,
			fault.Kind, fault.File, fault.Line, len(b.failing), s.rank[0], s.unflipped[0], s.ochiai, s.first)
	}
}
