package record

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/project"
	"testsearch/internal/suite/record/shard"
)

// maxShards is far above any CI system's largest job matrix.
const maxShards = 10000

// A Shard is one of several jobs that share a recording. The zero Shard is the whole.
type Shard struct{ Index, Total int } // Index counts from 1

// Set reads "I/N". With String and Type, it makes a Shard a command-line flag.
func (s *Shard) Set(text string) error {
	before, after, _ := strings.Cut(text, "/")
	index, _ := strconv.Atoi(strings.TrimSpace(before))
	total, _ := strconv.Atoi(strings.TrimSpace(after))
	if index < 1 || index > total || total > maxShards {
		return errors.New("write I/N with I from 1 to N, such as 2/4")
	}
	*s = Shard{index, total}
	return nil
}

func (s *Shard) String() string {
	if s.Total == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.Index, s.Total)
}

// Type names the flag's value.
func (*Shard) Type() string { return "I/N" }

// A Share is the part of some tests that falls to one shard.
type Share struct {
	Tests   []*codetree.Test
	Seconds float64 // expected, one after another
	// Split identifies the whole division. Shards that differ in it did not
	// start from the same code and history, and may miss or repeat tests.
	Split string
}

// Of divides the tests by their stored durations, and returns the shard's part.
func (s *Shard) Of(ctx context.Context, p *project.Project, tests []*codetree.Test) (Share, error) {
	var packages []string
	ids := make([]testid.ID, len(tests))
	for i, t := range tests {
		if ids[i] = testid.Of(t.Package.ImportPath, t.Name); i == 0 || t.Package != tests[i-1].Package {
			packages = append(packages, t.Package.ImportPath)
		}
	}
	samples, err := p.History.SharedSamples(ctx, packages)
	if err != nil {
		return Share{}, err
	}
	items := make([]shard.Item, len(tests))
	for i, seconds := range costs.Alone(ids, samples, p.Kind()) {
		items[i] = shard.Item{Group: ids[i].Package, Time: time.Duration(seconds * float64(time.Second))}
	}

	var share Share
	digest := sha256.New()
	for i, index := range shard.Split(items, s.Total) {
		if fmt.Fprintln(digest, ids[i], index); index == s.Index-1 {
			share.Tests, share.Seconds = append(share.Tests, tests[i]), share.Seconds+items[i].Time.Seconds()
		}
	}
	share.Split = fmt.Sprintf("%.4x", digest.Sum(nil))
	return share, nil
}
