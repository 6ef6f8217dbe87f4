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
)

const (
	unranked = 1e6
	// longestTest is in seconds.
	longestTest = 5
)

// A ranking has the best place of a faulty declaration.
type ranking struct{ ours, ochiai, seconds float64 }

func (r ranking) String() string {
	return fmt.Sprintf("rank %g, Ochiai %g, cpu %.1f s", r.ours, r.ochiai, r.seconds)
}

func scoreRankings(repositories []*repository) {
	results := byHalf(repositories, (*bug).rank)
	meter.Header("half", "bugs", "a faulty declaration first", "Ochiai", "in the top five", "Ochiai")
	ours, ochiai := func(r ranking) float64 { return r.ours }, func(r ranking) float64 { return r.ochiai }
	for _, half := range halves {
		all := results[half]
		meter.Row(half, strconv.Itoa(len(all)), scoring.Within(all, 1, ours), scoring.Within(all, 1, ochiai),
			scoring.Within(all, 5, ours), scoring.Within(all, 5, ochiai))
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
	r := ranking{ours: unranked, seconds: a.Took.CPU.Seconds()}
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
