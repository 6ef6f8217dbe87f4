// Command record measures testsearch record beside two baselines: the least work that gives each test its own
// coverage, and go test -cover, which gives only a total.
//
//	go run ./bench/record [-rounds N] DIR [packages]
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"

	"testsearch/bench/meter"
)

type test struct{ Package, Name string }

func main() {
	rounds := flag.Int("rounds", 3, "runs of each command, in turn, after one that fills the build cache")
	flag.Parse()
	meter.Main(func(scratch string) {
		if flag.NArg() == 0 || *rounds < 1 {
			meter.Abortf("usage: record [-rounds N] DIR [packages]")
		}
		patterns := flag.Args()[1:]
		if len(patterns) == 0 {
			patterns = []string{"./..."}
		}
		measure(meter.Build(scratch, "testsearch"), meter.Workdir{Dir: flag.Arg(0), State: scratch}, patterns, *rounds)
	})
}

func measure(program string, m meter.Workdir, patterns []string, rounds int) {
	var recorded struct{ Tests []test }
	record := func() meter.Resources {
		p := m.Run(append([]string{program, "record", "--format", "json"}, patterns...)...)
		meter.Check(json.Unmarshal(p.Stdout, &recorded))
		return p.Resources
	}
	bare := func() meter.Resources { return meter.Time(func() { runBare(m, recorded.Tests) }) }
	whole := func() meter.Resources { // A failing test takes its time too, so it is no error.
		return m.Try(nil, append([]string{"go", "test", "-count=1", "-cover"}, patterns...)...).Resources
	}
	meter.Interleave(1, record, bare, whole) // to fill the build cache
	used := meter.Interleave(rounds, record, bare, whole)
	ours, least, total := used[0].Wall.Seconds(), used[1].Wall.Seconds(), used[2].Wall.Seconds()
	meter.Header("module", "tests", "`record`", "a bare build, and a process for each test", "ratio",
		"`go test -count=1 -cover`", "ratio")
	fmt.Printf("| %s | %d | %.1f s | %.1f s | %.2f | %.1f s | %.2f |\n\n",
		filepath.Base(m.Dir), len(recorded.Tests), ours, least, ours/least, total, ours/total)
}

var majorVersion = regexp.MustCompile(`/v\d+$`)

// runBare builds with the flags that record uses, and writes each test's coverage profile.
func runBare(m meter.Workdir, tests []test) {
	module, work := m.Run("go", "list", "-m").Text(), filepath.Join(m.State, "bare")
	defer os.RemoveAll(work)
	// One go command builds many packages, if their binaries have different names.
	var batches [][]string
	binaries, named := map[string]string{}, map[string]int{}
	for _, t := range tests {
		if name := path.Base(majorVersion.ReplaceAllString(t.Package, "")); binaries[t.Package] == "" {
			batch := named[name]
			if named[name]++; batch == len(batches) {
				batches = append(batches, nil)
			}
			batches[batch] = append(batches[batch], t.Package)
			binaries[t.Package] = filepath.Join(work, fmt.Sprint(batch), name+".test")
		}
	}
	for _, batch := range batches {
		out := filepath.Dir(binaries[batch[0]]) + string(filepath.Separator)
		build := []string{"go", "test", "-c", "-o", out, "-vet=off", "-ldflags=-s -w", "-coverpkg=" + module + "/..."}
		m.Run(append(build, batch...)...)
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, t := range tests {
		group.Go(func() error {
			cmd := exec.Command(binaries[t.Package], "-test.run=^"+t.Name+"$",
				"-test.coverprofile="+filepath.Join(work, fmt.Sprint("profile", i)))
			cmd.Dir = filepath.Join(m.Dir, strings.TrimPrefix(t.Package, module))
			if err := cmd.Run(); cmd.ProcessState == nil {
				return err
			}
			return nil
		})
	}
	meter.Check(group.Wait())
}
