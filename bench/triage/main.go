// Command triage measures testsearch triage on any module.
//
//	go run ./bench/triage [-faults N] [-timed N] [-edits N] [-seed N] [-git] [-packages PATTERNS] MODULE...
//	go run ./bench/triage -service [-faults N] [-edits N] [-seed N] MODULE...
//	go run ./bench/triage -fixes COMMIT,... [-around N] REPOSITORY
//
// The first form hides seeded faults among harmless edits. The second does so too, but skips no
// test, and times triage beside the run of the whole suite that made its log. The third reverses
// real fixes among the commits that followed them. All work on a copy, run the
// built program as a user would, and check its answers with git and go alone.
package main

import (
	"flag"
	"fmt"
	"path/filepath"
	"strings"

	"testsearch/bench/meter"
)

type options struct {
	faults, timed, edits, around   int
	git, service                   bool
	seed                           uint64
	fixes, program, keep, packages string
}

func main() {
	var o options
	flag.IntVar(&o.faults, "faults", 20, "faults to inject into each module")
	flag.IntVar(&o.timed, "timed", 5, "how many of them to bisect as well, for the speed")
	flag.IntVar(&o.edits, "edits", 40, "harmless edits around each fault")
	flag.BoolVar(&o.git, "git", false, "bisect with git bisect run, and a commit for each edit")
	flag.BoolVar(&o.service, "service", false, "skip no test, and time against go test -count=1 ./...")
	flag.Uint64Var(&o.seed, "seed", 1, "seed of the faults and the edits")
	flag.StringVar(&o.packages, "packages", "./...",
		"the `patterns` of the packages to edit and test, separated by spaces")
	flag.StringVar(&o.fixes, "fixes", "", "`commits` to reverse instead, separated by commas")
	flag.IntVar(&o.around, "around", 12, "commits that follow each fix")
	flag.StringVar(&o.program, "testsearch", "", "the `program` to measure (default: build it)")
	flag.StringVar(&o.keep, "keep", "", "a `folder` for the change and the answer of each miss")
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
			work := filepath.Join(scratch, fmt.Sprint(i))
			c := &checkout{options: o, Workdir: meter.Workdir{Dir: work, State: work + ".history"}, name: filepath.Base(dir)}
			if err := meter.Try(func() { rows = append(rows, row{c.name, c.measure(dir)}) }); err != nil {
				meter.Abortf("%s: %w", dir, err)
			}
		}
		printTable(rows, o.service)
	})
}

func (c *checkout) measure(dir string) []trial {
	if c.fixes != "" {
		return c.reverseFixes(dir, strings.Split(c.fixes, ","))
	}
	return c.injectFaults(dir)
}
