package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"testsearch/bench/meter"
	"testsearch/internal/codetree"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/history/store"
)

// A moduleSize describes a generated module. Its packages form a shallow tree
// of imports. Each has an interface with a real implementation and a double.
type moduleSize struct {
	packages, testsPerFile int
	runs                   int // of every test, in the history
}

const (
	filesPerPackage  = 6
	functionsPerFile = 10
	linesPerPackage  = 2000 // with two tests to a file
	importers        = 20   // of each package that has any
)

const storeSource = `package NAME

// A Store keeps totals.
type Store interface {
	SaveNAME(key string, total int) error
}

// Disk is the real Store.
type Disk struct{ totals map[string]int }

// SaveNAME keeps one total.
func (d *Disk) SaveNAME(key string, total int) error {
	if d.totals == nil {
		d.totals = map[string]int{}
	}
	d.totals[key] = total
	return nil
}
`

const storeTestSource = `package NAME

import "testing"

type fake struct{}

func (fake) SaveNAME(string, int) error { return nil }

func TestDisk(t *testing.T) {
	if err := new(Disk).SaveNAME("key", 1); err != nil {
		t.Fatal(err)
	}
}
`

const functionSource = `
// SumID adds up the amounts that are in range, and saves the total.
//
// An amount above the limit counts as the limit, and a negative one is an
// error. The store may be nil, and then nothing is saved.
func SumID(store Store, key string, amounts []int) (int, error) {
	const limit = 1ID
	total, skipped := 0, 0
	key = strings.TrimSpace(key)

	for i, amount := range amounts {
		if amount < 0 {
			return 0, fmt.Errorf("amount %d of %s is negative", i, key)
		}
		// Zeros are common, and say nothing.
		if amount == 0 {
			skipped++
			continue
		}
		total += min(amount, limit)
	}

	extra, err := NEXT(nil, key, amounts[skipped:])
	if err != nil || store == nil {
		return total, err
	}

	total += extra
	return total, store.SaveNAME(key, total)
}
`

const testSource = `
func TestSumID_CASE(t *testing.T) {
	amounts := []int{1, 0, CASE}
	total, err := SumID(fake{}, "key", amounts)
	if err != nil {
		t.Fatal(err)
	}
	if total < 1 {
		t.Errorf("the total of %v is %d", amounts, total)
	}
}
`

func packageDir(p int) string { return fmt.Sprintf("area%d/part%d/p%d", p/100, p/10%10, p) }

func (s moduleSize) generate(m meter.Workdir) {
	m.WriteFile("go.mod", "module generated\n\ngo 1.26\n")
	for p := range s.packages {
		s.addPackage(m, p)
	}
	s.inventHistory(m)
}

// addPackage writes files in which each function calls the next, and the last
// calls into the package that this one imports.
func (s moduleSize) addPackage(m meter.Workdir, p int) {
	dir, name := packageDir(p), fmt.Sprint("p", p)
	m.WriteFile(dir+"/store.go", strings.ReplaceAll(storeSource, "NAME", name))
	m.WriteFile(dir+"/store_test.go", strings.ReplaceAll(storeTestSource, "NAME", name))
	for f := range filesPerPackage {
		var code, tests strings.Builder
		imported, last := "", "func(Store, string, []int) (int, error) { return 0, nil }"
		if p > 0 {
			imported = fmt.Sprintf("\n\tbase \"generated/%s\"\n", packageDir((p-1)/importers))
			last = fmt.Sprint("base.Sum", f*functionsPerFile+p%functionsPerFile)
		}
		fmt.Fprintf(&code, "package %s\n\nimport (\n\t\"fmt\"\n\t\"strings\"\n%s)\n", name, imported)
		for i := range functionsPerFile {
			id := f*functionsPerFile + i
			next := fmt.Sprint("Sum", id+1)
			if i == functionsPerFile-1 {
				next = last
			}
			code.WriteString(strings.NewReplacer("NAME", name, "ID", strconv.Itoa(id), "NEXT", next).Replace(functionSource))
		}
		fmt.Fprintf(&tests, "package %s\n\nimport \"testing\"\n", name)
		for i := range s.testsPerFile {
			id := f*functionsPerFile + i*functionsPerFile/s.testsPerFile
			tests.WriteString(strings.NewReplacer("ID", strconv.Itoa(id), "CASE", strconv.Itoa(i)).Replace(testSource))
		}
		m.WriteFile(fmt.Sprintf("%s/sums%d.go", dir, f), code.String())
		m.WriteFile(fmt.Sprintf("%s/sums%d_test.go", dir, f), tests.String())
	}
}

// inventHistory stores runs that never took place: a real recording of the largest module would take hours.
func (s moduleSize) inventHistory(m meter.Workdir) {
	tree := loadTree(m.Dir)
	random, codec := rand.New(rand.NewPCG(1, 2)), coverage.NewCodec(tree)
	runs := make([]history.Run, s.runs)
	for i := range runs {
		runs[i] = history.Run{At: time.Unix(int64(i)*3600, 0), Kind: history.RunKind{Cover: true}}
	}
	add := func(id testid.ID, seconds float64, ran *history.Coverage) {
		for i := range runs {
			timing := history.Timing{Outcome: testlog.Pass, Seconds: seconds * (1 + random.Float64()/5)}
			runs[i].Results = append(runs[i].Results, history.Measurement{Test: id, Timing: timing, Coverage: ran})
			ran = nil
		}
	}
	for _, p := range tree.Packages {
		add(testid.ID{Package: p.ImportPath}, 0.005, nil)
		for _, t := range p.Tests {
			seconds := 0.002 * math.Exp(random.NormFloat64())
			if t.Name == "TestDisk" {
				seconds *= 100
			}
			add(testid.Of(p.ImportPath, t.Name), seconds, codec.Store(reached(tree, t, random)))
		}
	}
	meter.Must(store.In(m.State).Add(context.Background(), runs...))
}

// reached returns the functions that a test leads to, with a random half of their nested blocks.
func reached(tree *codetree.Tree, t *codetree.Test, random *rand.Rand) coverage.UnitSet {
	ran, seen := coverage.NewWindow(0, len(tree.Owners)), map[*codetree.Symbol]bool{nil: true}
	var visit func(s *codetree.Symbol)
	visit = func(s *codetree.Symbol) {
		if seen[s] {
			return
		}
		if seen[s] = true; s.Node != nil {
			for unit := s.Node.FirstUnit; unit < s.Node.EndUnit; unit++ {
				if owner := tree.Owners[unit]; owner.Kind != codetree.KindIf || random.IntN(2) == 0 {
					ran.Put(unit)
				}
			}
		}
		for _, r := range s.Uses {
			visit(s.File.Resolve(r))
		}
		for _, member := range s.Members {
			visit(member)
		}
	}
	visit(t.Symbols[0])
	return ran.Set()
}
