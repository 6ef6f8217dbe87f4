// Command lsp measures the language server on one module, as a process and
// over its real pipes. It changes no file: all edits stay unsaved.
//
//	go run ./bench/lsp [-rounds N] [-edits N] DIR FILE [packages to record first...]
//
// FILE, relative to DIR, is the one that is opened and edited. The history is a
// scratch one, unless TESTSEARCH_DIR names one to use and keep.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

type bench struct {
	server, dir, file string
	rounds, edits     int
}

func main() {
	var b bench
	flag.IntVar(&b.rounds, "rounds", 11, "starts of the server, each beside a go list")
	flag.IntVar(&b.edits, "edits", 10000, "keystrokes, each followed by a request for lenses")
	flag.Parse()
	log.SetFlags(0)
	if flag.NArg() < 2 || b.rounds < 1 || b.edits < stretches {
		log.Fatal("usage: lsp [-rounds N] [-edits N] DIR FILE [packages to record first...]")
	}
	if err := b.measure(context.Background(), flag.Arg(0), flag.Arg(1), flag.Args()[2:]); err != nil {
		log.Fatal(err)
	}
}

func (b *bench) measure(ctx context.Context, dir, file string, record []string) error {
	work, err := os.MkdirTemp("", "bench-lsp")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	if os.Getenv("TESTSEARCH_DIR") == "" {
		os.Setenv("TESTSEARCH_DIR", work)
	}
	if b.dir, err = filepath.Abs(dir); err != nil {
		return err
	}
	b.server, b.file = filepath.Join(work, "testsearch-lsp.exe"), filepath.Join(b.dir, file)
	if err := goCommand(".", "build", "-o", b.server, "testsearch/cmd/testsearch-lsp"); err != nil {
		return err
	}
	if len(record) > 0 {
		if err := goCommand(".", slices.Concat([]string{"run", "testsearch/cmd/testsearch", "-C", b.dir, "record"}, record)...); err != nil {
			return err
		}
	}
	if err := b.firstLenses(ctx); err != nil {
		return err
	}
	return b.typing(ctx)
}

// firstLenses times a new server from its start to its first lenses.
func (b *bench) firstLenses(ctx context.Context) error {
	var lists, firsts []time.Duration
	for range b.rounds {
		start := time.Now()
		if err := goCommand(b.dir, "list", "./..."); err != nil {
			return err
		}
		lists = append(lists, time.Since(start))

		start = time.Now()
		s, err := b.open(ctx)
		if err != nil {
			return err
		}
		firsts = append(firsts, time.Since(start))
		s.close()
	}
	list, first := percentile(lists, 50), percentile(firsts, 50)
	fmt.Printf("First lenses: %d ms, %.2f times the %d ms of `go list ./...`.\n\n", first.Milliseconds(), first.Seconds()/list.Seconds(), list.Milliseconds())
	return nil
}

func percentile(times []time.Duration, p int) time.Duration {
	return slices.Sorted(slices.Values(times))[(len(times)-1)*p/100]
}

func goCommand(dir string, args ...string) error {
	cmd := exec.Command("go", args...)
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("go %v: %w\n%s", args, err, out)
	}
	return nil
}
