// Command record measures testsearch record beside the least that gives each
// test's coverage, and beside go test -cover, which does not.
//
//	go run ./bench/record [-rounds N] DIR [packages]
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"testsearch/bench/meter"
)

type bench struct {
	dir, work string
	patterns  []string
	tests     []struct{ Package, Name string } // as the last recording ran them
}

func main() {
	rounds := flag.Int("rounds", 3, "runs of each command, in turn, after one that fills the build cache")
	flag.Parse()
	log.SetFlags(0)
	if flag.NArg() == 0 || *rounds < 1 {
		log.Fatal("usage: record [-rounds N] DIR [packages]")
	}
	b := &bench{dir: flag.Arg(0), patterns: flag.Args()[1:]}
	if len(b.patterns) == 0 {
		b.patterns = []string{"./..."}
	}
	if err := b.measure(*rounds); err != nil {
		log.Fatal(err)
	}
}

func (b *bench) measure(rounds int) (err error) {
	if b.work, err = os.MkdirTemp("", "bench-record"); err != nil {
		return err
	}
	defer os.RemoveAll(b.work)
	program, err := meter.Build(b.work)
	if err != nil {
		return err
	}
	record := func() error {
		run, err := program.Run(b.dir, b.work, nil, append([]string{"record", "--format", "json"}, b.patterns...)...)
		if err != nil {
			return err
		}
		return json.Unmarshal(run.Stdout, &struct{ Tests any }{&b.tests})
	}
	whole := func() error {
		_, _ = b.goCommand(append([]string{"test", "-count=1", "-cover"}, b.patterns...)...) // A red test takes its time too.
		return nil
	}
	var seconds [3][]float64
	for range rounds + 1 {
		for i, run := range []func() error{record, b.bare, whole} {
			start := time.Now()
			if err := run(); err != nil {
				return err
			}
			seconds[i] = append(seconds[i], time.Since(start).Seconds())
		}
	}
	median := func(i int) float64 { return slices.Sorted(slices.Values(seconds[i][1:]))[rounds/2] }
	fmt.Println("| module | tests | `record` | a bare build, and a process for each test | ratio | `go test -count=1 -cover` | ratio |\n|---|---|---|---|---|---|---|")
	fmt.Printf("| %s | %d | %.1f s | %.1f s | %.2f | %.1f s | %.2f |\n\n",
		filepath.Base(b.dir), len(b.tests), median(0), median(1), median(0)/median(1), median(2), median(0)/median(2))
	return nil
}

func (b *bench) goCommand(args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Dir, cmd.Stderr = b.dir, os.Stderr
	out, err := cmd.Output()
	return strings.TrimSpace(string(out)), err
}

var majorVersion = regexp.MustCompile(`/v\d+$`)

// bare builds with the flags that record uses, and writes each test's profile.
func (b *bench) bare() error {
	module, err := b.goCommand("list", "-m")
	if err != nil {
		return err
	}
	// One go command builds many packages, if their binaries have different names.
	var batches [][]string
	binaries, named := map[string]string{}, map[string]int{}
	for _, t := range b.tests {
		if name := path.Base(majorVersion.ReplaceAllString(t.Package, "")); binaries[t.Package] == "" {
			batch := named[name]
			if named[name]++; batch == len(batches) {
				batches = append(batches, nil)
			}
			batches[batch] = append(batches[batch], t.Package)
			binaries[t.Package] = filepath.Join(b.work, "bare", fmt.Sprint(batch), name+".test")
		}
	}
	defer os.RemoveAll(filepath.Join(b.work, "bare"))
	for _, batch := range batches {
		out := filepath.Dir(binaries[batch[0]]) + string(filepath.Separator)
		if _, err := b.goCommand(append([]string{"test", "-c", "-o", out, "-vet=off", "-ldflags=-s -w", "-coverpkg=" + module + "/..."}, batch...)...); err != nil {
			return err
		}
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, t := range b.tests {
		group.Go(func() error {
			cmd := exec.Command(binaries[t.Package], "-test.run=^"+t.Name+"$", "-test.coverprofile="+filepath.Join(b.work, "bare", fmt.Sprint("profile", i)))
			cmd.Dir = filepath.Join(b.dir, strings.TrimPrefix(t.Package, module))
			if err := cmd.Run(); cmd.ProcessState == nil {
				return err
			}
			return nil
		})
	}
	return group.Wait()
}
