// Command wait measures what a user waits for after an edit, beside what they would type instead.
//
//	go run ./bench/wait [-faults N] [-edits N] [-seed N] [-packages PATTERNS] [-flags FLAGS] MODULE...
//
// Each seeded fault goes through go test, testsearch triage and testsearch test in turn. Each has a copy of the
// module at a path of its own, so none finds another's build in the go command's cache.
package main

import (
	"flag"
	"fmt"
	"path/filepath"

	"testsearch/bench/meter"
)

type options struct {
	faults, edits                  int
	seed                           uint64
	program, packages, flags, keep string
}

func main() {
	var o options
	flag.IntVar(&o.faults, "faults", 5, "faults for each module")
	flag.IntVar(&o.edits, "edits", 3, "harmless edits around each fault, for triage; a save has the fault alone")
	flag.Uint64Var(&o.seed, "seed", 1, "seed of the faults and the edits")
	flag.StringVar(&o.packages, "packages", "./...", "the `patterns` of the packages to edit and test")
	flag.StringVar(&o.flags, "flags", "", "go test `flags` for every command")
	flag.StringVar(&o.program, "testsearch", "", "the `program` to measure (default: build it)")
	flag.StringVar(&o.keep, "keep", "", "a `folder` for the trace and the output of each command")
	flag.Parse()
	meter.Main(func(scratch string) {
		if flag.NArg() == 0 {
			meter.Abortf("name the directory of a module")
		}
		if o.program == "" {
			o.program = meter.Build(scratch, "testsearch")
		}
		var rows []row
		for i, dir := range flag.Args() {
			rows = append(rows, newRace(o, dir, filepath.Join(scratch, fmt.Sprint(i))).run())
		}
		printTables(rows)
	})
}
