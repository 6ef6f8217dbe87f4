// Command triage measures testsearch triage on any module.
//
//	go run ./bench/triage [-faults N] [-timed N] [-edits N] [-seed N] [-git] [-packages PATTERNS] MODULE...
//	go run ./bench/triage -fixes COMMIT,... [-around N] REPOSITORY
//
// The first form hides seeded faults among harmless edits. The second reverses
// real fixes among the commits that followed them. Both work on a copy, run the
// built program as a user would, and check its answers with git and go alone.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"testsearch/bench/meter"
)

type options struct {
	faults, timed, edits, around   int
	git                            bool
	seed                           uint64
	fixes, program, keep, packages string
}

func main() {
	var o options
	flag.IntVar(&o.faults, "faults", 20, "faults to inject into each module")
	flag.IntVar(&o.timed, "timed", 5, "how many of them to bisect as well, for the speed")
	flag.IntVar(&o.edits, "edits", 40, "harmless edits around each fault")
	flag.BoolVar(&o.git, "git", false, "bisect with git bisect run, and a commit for each edit")
	flag.Uint64Var(&o.seed, "seed", 1, "seed of the faults and the edits")
	flag.StringVar(&o.packages, "packages", "./...", "the `patterns` of the packages to edit and test, separated by spaces")
	flag.StringVar(&o.fixes, "fixes", "", "`commits` to reverse instead, separated by commas")
	flag.IntVar(&o.around, "around", 12, "commits that follow each fix")
	flag.StringVar(&o.program, "testsearch", "", "the `program` to measure (default: build it)")
	flag.StringVar(&o.keep, "keep", "", "a `folder` for the change and the answer of each miss")
	flag.Parse()
	log.SetFlags(0)
	if flag.NArg() == 0 {
		log.Fatal("name the directory of a module")
	}
	if err := run(o, flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(o options, dirs []string) error {
	temp, err := os.MkdirTemp("", "bench-triage")
	if err != nil {
		return err
	}
	defer os.RemoveAll(temp)
	if o.program == "" {
		built, err := meter.Build(temp)
		if err != nil {
			return err
		}
		o.program = string(built)
	}
	var rows []row
	for i, dir := range dirs {
		c := &checkout{options: o, name: filepath.Base(dir), dir: filepath.Join(temp, fmt.Sprint(i))}
		var trials []trial
		if o.fixes == "" {
			trials, err = c.injectFaults(dir)
		} else {
			trials, err = c.reverseFixes(dir, strings.Split(o.fixes, ","))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", dir, err)
		}
		rows = append(rows, row{c.name, trials})
	}
	printTable(os.Stdout, rows)
	return nil
}
