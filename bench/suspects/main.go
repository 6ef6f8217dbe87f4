// Command suspects measures how well the search ranks faults when no revision passes.
//
//	go run ./bench/suspects [-faults N] [-seed N] DIR...
//
// It copies each module, puts seeded faults into the copy one at a time, and
// lets the search loose with no git and no history. Whole-suite Ochiai is
// scored on the same test runs. Then it gives the search one failing test and
// the healthy code's history, and measures the test time that it spends.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"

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
	// Modules go side by side, since slow tests mostly sleep.
	scores := make([][]score, flag.NArg())
	var group errgroup.Group
	group.SetLimit(runtime.NumCPU())
	for i, dir := range flag.Args() {
		group.Go(func() error {
			var err error
			if scores[i], err = measure(ctx, dir, *count, rand.New(rand.NewPCG(*seed, 0))); err != nil {
				log.Printf("%s: %v", dir, err)
			}
			return nil
		})
	}
	_ = group.Wait() // One module's trouble does not end the others.
	stop()
	all := slices.Concat(scores...)
	if len(all) == 0 {
		log.Fatal("no fault was measured")
	}
	printTables(os.Stdout, all)
}

// measure scores the first faults that compile and make a test fail.
func measure(ctx context.Context, dir string, count int, random *rand.Rand) (scores []score, err error) {
	m, err := openModule(ctx, dir)
	if err != nil {
		return nil, err
	}
	defer m.close()
	for _, fault := range m.source.Faults(random) {
		if len(scores) == count {
			break
		}
		b, err := m.inject(ctx, fault)
		if err != nil {
			return scores, err
		}
		if b == nil {
			continue
		}
		s, err := b.score(ctx, random)
		if b.close(); err != nil {
			return scores, err
		}
		s.module = filepath.Base(dir)
		scores = append(scores, s)
		fmt.Fprintf(os.Stderr, "%s %d: %s at %s:%d, %d failing: rank %g, without flips %g, Ochiai %g; first: %s\n",
			s.module, len(scores), fault.Kind, fault.File, fault.Line, len(b.failing), s.rank[0], s.unflipped[0], s.ochiai, s.first)
	}
	return scores, nil
}
