// Command plan measures testsearch plan beside go list on one module.
//
//	go run ./bench/plan [-rounds N] DIR [packages to record first...]
//
// The history is a scratch one, unless TESTSEARCH_DIR names one to use and keep.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

func main() {
	rounds := flag.Int("rounds", 11, "runs of each command, in turn")
	flag.Parse()
	log.SetFlags(0)
	if flag.NArg() == 0 || *rounds < 1 {
		log.Fatal("usage: plan [-rounds N] DIR [packages to record first...]")
	}
	if err := compare(flag.Arg(0), flag.Args()[1:], *rounds); err != nil {
		log.Fatal(err)
	}
}

func compare(dir string, record []string, rounds int) error {
	work, err := os.MkdirTemp("", "bench-plan")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	if os.Getenv("TESTSEARCH_DIR") == "" {
		os.Setenv("TESTSEARCH_DIR", work)
	}
	program := filepath.Join(work, "testsearch.exe")
	if _, err := run(".", "go", "build", "-o", program, "testsearch/cmd/testsearch"); err != nil {
		return err
	}
	if len(record) > 0 {
		if _, err := run(dir, slices.Concat([]string{program, "record"}, record)...); err != nil {
			return err
		}
	}

	commands := [][]string{{"go", "list", "./..."}, {program, "plan", "./..."}, {program, "plan", "--format", "json", "./..."}}
	costs := make([][]cost, len(commands))
	for range rounds {
		for i, words := range commands {
			c, err := run(dir, words...)
			if err != nil {
				return err
			}
			costs[i] = append(costs[i], c)
		}
	}
	fmt.Println("| command | wall time | ratio | processor time | ratio | peak memory |\n|---|---|---|---|---|---|")
	base := typical(costs[0])
	for i, name := range []string{"go list ./...", "testsearch plan ./...", "testsearch plan --format json ./..."} {
		c := typical(costs[i])
		fmt.Printf("| `%s` | %d ms | %.2f | %d ms | %.2f | %d MB |\n", name, c.wall.Milliseconds(), c.wall.Seconds()/base.wall.Seconds(),
			c.cpu.Milliseconds(), c.cpu.Seconds()/base.cpu.Seconds(), c.bytes>>20)
	}
	return nil
}

// A cost is what a command took, with its children.
type cost struct {
	wall, cpu time.Duration
	bytes     int64
}

func run(dir string, words ...string) (cost, error) {
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir = dir
	start := time.Now()
	if out, err := cmd.CombinedOutput(); err != nil {
		return cost{}, fmt.Errorf("%v: %w\n%s", words, err, out)
	}
	state := cmd.ProcessState
	return cost{time.Since(start), state.UserTime() + state.SystemTime(), peakMemory(state)}, nil
}

// typical returns the median times, and the most memory.
func typical(costs []cost) (c cost) {
	var walls, cpus []time.Duration
	for _, one := range costs {
		walls, cpus, c.bytes = append(walls, one.wall), append(cpus, one.cpu), max(c.bytes, one.bytes)
	}
	slices.Sort(walls)
	slices.Sort(cpus)
	c.wall, c.cpu = walls[len(walls)/2], cpus[len(cpus)/2]
	return c
}
