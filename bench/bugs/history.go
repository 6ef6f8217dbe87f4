package main

import (
	"fmt"
	"strconv"

	"testsearch/bench/meter"
	"testsearch/bench/scoring"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/diagnosis"
)

// An agreement is how triage's commit compares with that of git bisect.
type agreement string

const (
	same    agreement = "the same commit"
	another agreement = "another that breaks the test"
	wrong   agreement = "a wrong commit"
	none    agreement = "no commit"
)

// A regression is a bug whose test passes on an ancestor.
type regression struct {
	Bisection bisection
	Triage    answer
	Agreement agreement
}

func (r regression) String() string {
	ours, theirs := r.Triage.Took, r.Bisection.Took
	return fmt.Sprintf("%s (%.7s, bisect %.7s), %s, %d builds, %.1f s (cpu %.1f); bisect %d steps, %.1f s (cpu %.1f)",
		r.Agreement, r.Triage.commit(), r.Bisection.Guilty, r.Triage.Findings[0].Verdict, r.Triage.Builds,
		ours.Wall.Seconds(), ours.CPU.Seconds(), r.Bisection.Steps, theirs.Wall.Seconds(), theirs.CPU.Seconds())
}

func (a answer) isProven() bool { return a.Findings[0].Verdict == diagnosis.Proven }

// commit returns the one that triage accuses, or "".
func (a answer) commit() string {
	if f := a.Findings[0]; f.Origin != nil {
		return f.Origin.Commit
	} else if a.isProven() && len(f.Blocks) > 0 {
		return f.Blocks[0].Commit
	}
	return ""
}

func compareWithBisect(repositories []*repository) {
	results := byHalf(repositories, (*bug).traceRegression)
	agreements, columns := []agreement{same, another, wrong, none}, []string{"half", "regressions"}
	for _, a := range agreements {
		columns = append(columns, string(a))
	}
	meter.Header(append(columns, "block proven", "same, in less CPU time", "wall time over bisect's", "CPU time")...)
	for _, half := range halves {
		all := results[half]
		count := func(is func(regression) bool) string { return strconv.Itoa(len(sift.Where(all, is))) }
		row := []string{half, strconv.Itoa(len(all))}
		for _, a := range agreements {
			row = append(row, count(func(r regression) bool { return r.Agreement == a }))
		}
		wall := func(r regression) float64 { return r.Triage.Took.Wall.Seconds() / r.Bisection.Took.Wall.Seconds() }
		cpu := func(r regression) float64 { return r.Triage.Took.CPU.Seconds() / r.Bisection.Took.CPU.Seconds() }
		meter.Row(append(row, count(func(r regression) bool { return r.Triage.isProven() }),
			count(func(r regression) bool { return r.Agreement == same && cpu(r) < 1 }),
			median(all, wall), median(all, cpu))...)
	}
}

func median[T any](trials []T, value func(T) float64) string {
	return fmt.Sprintf("%.2f", scoring.Median(scoring.Collect(trials, value)))
}

// traceRegression returns nil unless git bisect names a commit.
func (b *bug) traceRegression() *regression {
	good := b.goodCommit()
	if good == "" {
		return nil
	}
	theirs := kept(b.repository, b.fix, "bisection", func() bisection { return b.bisect(good) })
	if theirs.Guilty == "" {
		meter.Abortf("git bisect names no commit")
	}
	return kept(b.repository, b.fix, "history", func() *regression {
		r := &regression{Bisection: theirs, Agreement: wrong}
		r.Triage = b.triage(b.sawFail(), []string{b.Case}, "--no-flips")
		switch commit := r.Triage.commit(); {
		case commit == theirs.Guilty:
			r.Agreement = same
		case commit == "":
			r.Agreement = none
		case b.breaks(commit):
			r.Agreement = another
		}
		return r
	})
}

// sawFail returns a checkout whose build cache is as warm as that of a user who has just seen the test fail.
func (b *bug) sawFail() meter.Workdir {
	w := b.checkOut(forTriage)
	failures(w, b.Dir, []string{b.Case})
	return w
}

// A detour is the triage of a bug with no passing ancestor, with the search through the history and without.
type detour struct {
	With, Without answer
	// Breaks means that triage named a commit all the same, and that plain go test bears it out.
	Breaks bool
}

func (d detour) String() string {
	return fmt.Sprintf("%d builds, cpu %.1f s; without the history %d, %.1f s; commit %q, %t", d.With.Builds,
		d.With.Took.CPU.Seconds(), d.Without.Builds, d.Without.Took.CPU.Seconds(), d.With.commit(), d.Breaks)
}

func timeFruitless(repositories []*repository) {
	results := byHalf(repositories, (*bug).timeDetour)
	meter.Header("half", "a commit is named", "rightly", "none is", "median builds added", "seconds added", "of CPU time")
	for _, half := range halves {
		all := sift.Where(results[half], func(d detour) bool { return d.With.commit() == "" })
		right := sift.Where(results[half], func(d detour) bool { return d.Breaks })
		meter.Row(half, strconv.Itoa(len(results[half])-len(all)), strconv.Itoa(len(right)), strconv.Itoa(len(all)),
			median(all, func(d detour) float64 { return float64(d.With.Builds - d.Without.Builds) }),
			median(all, func(d detour) float64 { return (d.With.Took.Wall - d.Without.Took.Wall).Seconds() }),
			median(all, func(d detour) float64 { return (d.With.Took.CPU - d.Without.Took.CPU).Seconds() }))
	}
}

// timeDetour leaves out the flips, whose number depends on the machine's load.
func (b *bug) timeDetour() *detour {
	if b.goodCommit() != "" {
		return nil
	}
	return kept(b.repository, b.fix, "fruitless", func() *detour {
		test := []string{b.Case}
		d := &detour{Without: b.triage(b.sawFail(), test, "--no-flips", "--base", "none")}
		d.With = b.triage(b.sawFail(), test, "--no-flips")
		d.Breaks = d.With.commit() != "" && b.breaks(d.With.commit())
		return d
	})
}
