package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"testsearch/bench/faults"
	"testsearch/bench/meter"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/sys/proc"
)

// proofRuns is how often a proof runs a quick test, with and without its patch.
const proofRuns = 13

// A race is one module, with a copy for each command.
type race struct {
	options
	name         string
	scout        lane // finds the faults that fail, and gives the floor
	triage, loop pair
}

type lane struct {
	meter.Workdir
	source *faults.Module
}

// A pair has the lanes of a command of ours, and of go test.
type pair struct{ ours, plain lane }

// A heat is one command of ours beside go test, after the same edit.
type heat struct {
	goTest, toLine, whole, floor time.Duration
	split                        split
	proven                       bool // in the faulty block
}

type row struct {
	name         string
	triage, loop []heat
	record       float64
}

func newRace(o options, dir, scratch string) *race {
	r := &race{options: o, name: filepath.Base(dir)}
	for i, l := range []*lane{&r.scout, &r.triage.ours, &r.triage.plain, &r.loop.ours, &r.loop.plain} {
		l.Dir = filepath.Join(scratch, fmt.Sprint(i))
		l.State = l.Dir + ".history"
		l.CopyFrom(dir)
		l.StartRepository()
		l.source = meter.Must(faults.Load(l.Dir))
	}
	return r
}

func (r *race) goTest(l lane, flags ...string) meter.Process {
	return l.Try(nil, slices.Concat([]string{"go", "test"}, strings.Fields(r.flags), flags)...)
}

func (r *race) ours(l lane, command string) meter.Process {
	words := slices.Concat([]string{r.program, command, "--format", "json"}, strings.Fields(r.packages))
	return l.Try(nil, slices.Concat(words, []string{"--"}, strings.Fields(r.flags))...)
}

func (r *race) run() row {
	result, patterns := row{name: r.name}, strings.Fields(r.packages)
	profile := r.scout.Dir + ".cover"
	// The caches are as a user's would be, who has just seen the tests pass.
	meter.Check(r.goTest(r.scout, append(patterns, "-coverprofile="+profile)...).Err)
	meter.Check(r.goTest(r.scout, append(patterns, "-run=^$")...).Err)
	meter.Check(r.goTest(r.triage.ours, append(patterns, "-run=^$")...).Err)
	meter.Check(r.goTest(r.triage.plain, patterns...).Err)
	meter.Check(r.goTest(r.loop.plain, patterns...).Err)
	meter.Check(r.ours(r.loop.ours, "test").Err)
	cover := r.goTest(r.scout, append(patterns, "-count=1", "-cover")...)
	result.record = r.ours(r.loop.ours, "record").Wall.Seconds() / cover.Wall.Seconds()

	covered := meter.Must(faults.Covered(profile, r.scout.Run("go", "list", "-m").Text()))
	tested := map[string]bool{}
	for line := range covered {
		tested[path.Dir(line.File)] = true
	}
	r.scout.source.Keep(func(file string) bool { return tested[path.Dir(file)] })
	random := rand.New(rand.NewPCG(r.seed, 0))
	for _, fault := range r.scout.source.Faults(random) {
		if len(result.triage) == r.faults {
			break
		}
		if !covered[faults.Line{File: fault.File, Number: fault.Line}] {
			continue
		}
		floor, fails := r.floorOf(fault, cover.Wall+5*time.Second)
		if !fails {
			continue
		}
		edits := append(r.scout.source.Harmless(random, r.edits, fault), fault)
		result.triage = append(result.triage, r.heat(r.triage, "triage", edits, floor))
		result.loop = append(result.loop, r.heat(r.loop, "test", []faults.Edit{fault}, floor))
		meter.Check(r.loop.ours.source.Write())
		r.ours(r.loop.ours, "test") // The user mends it, and sees it pass.
	}
	return result
}

// floorOf returns the time of one build of the fault's package, and of the runs that a proof needs.
// It passes over a fault that hangs: go test would wait for its timeout, and flatter us.
func (r *race) floorOf(fault faults.Edit, limit time.Duration) (_ time.Duration, fails bool) {
	meter.Check(r.scout.source.Write(fault))
	pkg, binary := "./"+path.Dir(fault.File), r.scout.Dir+".test"
	build := r.goTest(r.scout, "-c", "-o", binary, "-vet=off", "-ldflags=-s -w", pkg)
	if build.Err != nil {
		return 0, false
	}
	inPackage := meter.Workdir{Dir: filepath.Join(r.scout.Dir, pkg)}
	output := inPackage.Try(nil, binary, "-test.timeout="+limit.String(), "-test.failfast").Text()
	_, failed, fails := strings.Cut(output, "--- FAIL: ")
	if !fails || strings.Contains(output, "test timed out") || r.goTest(r.scout, "-run=^$", pkg).Err != nil {
		return 0, false
	}
	once := inPackage.Try(nil, binary, "-test.run="+testid.Select(strings.Fields(failed)[0]).Run())
	return build.Wall + proofRuns*once.Wall, true
}

// heat takes edits of which the last is the fault.
func (r *race) heat(lanes pair, command string, edits []faults.Edit, floor time.Duration) heat {
	l := lanes.ours
	meter.Check(lanes.plain.source.Write(edits...))
	meter.Check(l.source.Write(edits...))
	h := heat{floor: floor, goTest: r.goTest(lanes.plain, strings.Fields(r.packages)...).Wall}

	trace := l.Dir + ".trace"
	l.Env = []string{proc.TraceVariable + "=" + trace}
	p := r.ours(l, command)
	spans := meter.Must(os.ReadFile(trace))
	meter.Check(os.Remove(trace))
	h.toLine, h.whole, h.split = p.TimeUntil("Proven cause of"), p.Wall, splitOf(bytes.NewReader(spans), p.Wall)

	var answer struct {
		Findings []struct {
			Verdict string
			Blocks  []struct {
				File          string
				Line, EndLine int
			}
		}
	}
	meter.Check(json.Unmarshal(p.Stdout, &answer))
	fault := edits[len(edits)-1]
	line := l.source.LineOf(fault, edits)
	for _, f := range answer.Findings {
		for _, b := range f.Blocks {
			h.proven = h.proven || f.Verdict == "proven" && b.File == fault.File && b.Line <= line && line <= b.EndLine
		}
	}
	name := fmt.Sprintf("%s-%s-%d-%s", r.name, path.Base(fault.File), fault.Line, command)
	log.Printf("%s: proven %v after %.2f s, done after %.2f s; go test %.2f s, floor %.2f s",
		name, h.proven, h.toLine.Seconds(), h.whole.Seconds(), h.goTest.Seconds(), floor.Seconds())
	if kept := (meter.Workdir{Dir: r.keep}); r.keep != "" {
		kept.WriteFile(name+".trace", string(spans))
		kept.WriteFile(name+".txt", string(p.Stderr)+string(p.Stdout))
		kept.WriteFile(name+".diff", string(l.Run("git", "diff").Stdout))
	}
	return h
}
