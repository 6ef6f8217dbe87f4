// Command bugs measures testsearch triage on real bugs.
//
//	go run ./bench/bugs [-half HALF] [-only REGEXP] [-keep FOLDER] history|fruitless|ranking|questions CLONES
//	go run ./bench/bugs [-only REGEXP] [-keep FOLDER] [-candidates N] mine CLONES
//
// A bug is the parent of a fix in bugs.txt, with the fix's tests. CLONES has a clone of
// each repository as OWNER/NAME; those that it lacks are left out, and none is fetched.
//
//	history    compares triage with git bisect, on the bugs whose test passes on an ancestor
//	fruitless  measures what the search through the history adds, on the other bugs
//	ranking    scores triage --base none, and Ochiai
//	questions  counts those that bisect asks a user who knows the fixed code
//	mine       prints more commits for bugs.txt
package main

import (
	_ "embed"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"testsearch/bench/meter"
)

//go:embed bugs.txt
var list string

type options struct {
	half, program, keep, scratch string
	only                         *regexp.Regexp
	candidates, timedFolders     int
}

// A repository is an entry of the list.
type repository struct {
	*options
	name, half string
	fixes      []string
	clone      meter.Workdir
}

func main() {
	var o options
	flag.StringVar(&o.half, "half", "", "tuning or reporting (default: both, apart)")
	only := flag.String("only", "", "a `regexp` that must match \"OWNER/NAME COMMIT\"")
	flag.StringVar(&o.program, "testsearch", "", "the `program` to measure (default: build it)")
	flag.StringVar(&o.keep, "keep", "", "a `folder` that keeps each result, so that a later run goes on from there")
	flag.IntVar(&o.candidates, "candidates", 20, "for mine: commits to try in each clone, beyond the likely regressions")
	flag.Parse()
	meter.Main(func(scratch string) {
		o.scratch, o.only = scratch, meter.Must(regexp.Compile(*only))
		measure := map[string]func([]*repository){
			"history": compareWithBisect, "fruitless": timeFruitless, "ranking": scoreRankings,
			"questions": countQuestions, "mine": mine,
		}[flag.Arg(0)]
		if measure == nil || flag.NArg() != 2 {
			meter.Abortf("give one of history, fruitless, ranking, questions and mine, and then the folder of the clones")
		}
		if o.program == "" && flag.Arg(0) != "mine" {
			o.program = meter.Build(scratch, "testsearch")
		}
		measure(o.repositories(meter.Must(filepath.Abs(flag.Arg(1)))))
	})
}

// repositories returns those of the list that are asked for, and have a clone.
func (o *options) repositories(clones string) (chosen []*repository) {
	var r *repository
	for line := range strings.Lines(list) {
		switch words := strings.Fields(line); {
		case len(words) == 0 || words[0] == "#":
		case strings.Contains(words[0], "/"):
			r = &repository{options: o, name: words[0], half: words[1]}
			r.clone.Dir = filepath.Join(clones, r.name)
			if _, err := os.Stat(r.clone.Dir); err != nil {
				log.Printf("%s is left out: %v", r.name, err)
			} else if o.half == "" || o.half == r.half {
				chosen = append(chosen, r)
			}
		default:
			r.fixes = append(r.fixes, words...)
		}
	}
	return chosen
}

// byHalf measures each bug, and returns the results of each half. Those for which measure returns nil are left out.
func byHalf[T fmt.Stringer](repositories []*repository, measure func(*bug) *T) map[string][]T {
	results := map[string][]T{}
	for _, r := range repositories {
		for _, fix := range r.fixes {
			if !r.only.MatchString(r.name + " " + fix) {
				continue
			}
			err := meter.Try(func() {
				if result := measure(r.confirm(fix)); result != nil {
					log.Printf("%s %s: %s", r.name, fix, *result)
					results[r.half] = append(results[r.half], *result)
				}
			})
			if err != nil {
				log.Printf("%s %s is left out: %v", r.name, fix, err)
			}
		}
	}
	return results
}

var halves = []string{"tuning", "reporting"}
