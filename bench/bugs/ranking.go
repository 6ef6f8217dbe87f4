package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"testsearch/bench/meter"
	"testsearch/bench/scoring"
	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/project"
	"testsearch/internal/rank"
	"testsearch/internal/sys/sift"
)

const (
	unranked = 1e6
	// longestTest is in seconds.
	longestTest = 5
)

// confident is the chance from which a first suspect should be right nine times in ten.
const confident = 0.9

// A ranking has the best place of a faulty declaration.
type ranking struct {
	ours, ochiai float64
	chance       float64 // of our first suspect
	// These are wall times over that of one go test of the package, with its build.
	first, last float64
}

func (r ranking) String() string {
	return fmt.Sprintf("rank %g, Ochiai %g, chance %.2f, time %.1f and %.1f", r.ours, r.ochiai, r.chance, r.first, r.last)
}

func scoreRankings(repositories []*repository) {
	results := byHalf(repositories, (*bug).rank)
	meter.Header("half", "bugs", "a faulty declaration first", "Ochiai", "in the top five", "Ochiai",
		"confident", "rightly", "time to the first ranking", "to the last")
	ours, ochiai := func(r ranking) float64 { return r.ours }, func(r ranking) float64 { return r.ochiai }
	for _, half := range halves {
		all := results[half]
		sure := sift.Where(all, func(r ranking) bool { return r.chance >= confident })
		meter.Row(half, strconv.Itoa(len(all)), scoring.Within(all, 1, ours), scoring.Within(all, 1, ochiai),
			scoring.Within(all, 5, ours), scoring.Within(all, 5, ochiai), strconv.Itoa(len(sure)), scoring.Within(sure, 1, ours),
			median(all, func(r ranking) float64 { return r.first }), median(all, func(r ranking) float64 { return r.last }))
	}
}

// faulty returns the IDs of the parent's declarations that the fix changed.
func (b *bug) faulty() (ids []string) {
	var files []patch.FileDiff
	for _, name := range b.changed("M") {
		version := func(revision string) patch.Content {
			return patch.Content{Data: []byte(b.show(revision, name)), Mode: patch.Regular}
		}
		if strings.HasSuffix(name, ".go") && !isOfTests(name) {
			files = append(files, patch.FileDiff{Path: name, From: version(b.fix), To: version(b.fix + "^")})
		}
	}
	for _, c := range changes.Diff(files, func(string, []byte) bool { return true }).Changes {
		if c.Kind != changes.Removed && c.Declaration() != "" {
			ids = append(ids, c.File.Path+":"+c.Declaration())
		}
	}
	return ids
}

func (b *bug) rank() *ranking {
	faulty := b.faulty()
	a := kept(b.repository, b.fix, "ranking", func() answer {
		return b.triage(b.checkOut(forTriage), b.Tests, "--base", "none")
	})
	goTest := kept(b.repository, b.fix, "go-test", func() float64 {
		return b.checkOut(forTriage).Try(nil, "go", "test", testTimeout, b.pattern()).Wall.Seconds()
	})
	r := ranking{ours: unranked, first: a.First.Seconds() / goTest, last: a.Took.Wall.Seconds() / goTest}
	if blocks := a.Findings[0].Blocks; len(blocks) > 0 {
		r.chance = blocks[0].Chance
	}
	var above []string
	for _, block := range a.Findings[0].Blocks {
		key, _, _ := strings.Cut(block.ID[len(block.File):], "/")
		if id := block.File + key; slices.Contains(faulty, id) {
			r.ours = float64(len(above) + 1)
			break
		} else if !slices.Contains(above, id) {
			above = append(above, id)
		}
	}
	r.ochiai = kept(b.repository, b.fix, "ochiai", func() float64 { return b.ochiai(faulty) })
	return &r
}

// ochiai ranks by the failing package's tests, less those that fail for another reason.
func (b *bug) ochiai(faulty []string) float64 {
	ctx := context.Background()
	p := meter.Must(project.Open(ctx, project.Options{Dir: b.checkOut(forTriage).Dir, Patterns: []string{b.pattern()}}))
	tree := meter.Must(p.Tree(ctx))
	runs := scoring.RunSuite(ctx, p, tree, b.folder("ochiai").Dir, longestTest)
	scores := scoring.Ochiai(tree, slices.DeleteFunc(runs, func(r rank.Observation) bool {
		return r.Outcome != testlog.Pass && !slices.Contains(b.Tests, r.Test.Name)
	}))
	best := unranked
	for declaration := range scores {
		if declaration != nil && slices.Contains(faulty, declaration.ID) {
			best = min(best, scores.Rank(declaration))
		}
	}
	return best
}
