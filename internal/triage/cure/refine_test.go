package cure_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/triage/cure"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/witness"
)

// A textLab judges the text of one YAML file. Each of its runs takes three seconds of a synctest bubble.
type textLab struct {
	lab.Lab
	passes func(text string) bool
	runs   int
}

func (l *textLab) Build(context.Context, lab.Code, ...string) (map[string]*lab.Rejection, error) {
	return nil, nil
}

func (l *textLab) Inspect(string) lab.Facts { return lab.Facts{Dir: "."} }

func (l *textLab) Run(ctx context.Context, code lab.Code, _ lab.Request) (lab.Trial, error) {
	l.runs++
	time.Sleep(3 * time.Second)
	outcome := testlog.Fail
	if l.passes(string(code.Changes.Revert(code.PutBack)[0].To.Data)) {
		outcome = testlog.Pass
	}
	tests := []testlog.TestRun{{Name: "Test", Outcome: outcome}}
	return lab.Trial{PackageRun: &testlog.PackageRun{Outcome: outcome, Completed: true, Tests: tests}}, ctx.Err()
}

// refine returns the names of the parts in the refined cure. A whole file has none.
func (l *textLab) refine(t *testing.T, budget time.Duration, old, now string) (names []string) {
	synctest.Test(t, func(t *testing.T) {
		content := func(text string) patch.Content { return patch.Content{Data: []byte(text), Mode: patch.Regular} }
		set := changes.Diff([]patch.FileDiff{{Path: "a.yaml", From: content(old), To: content(now)}}, nil)
		w := witness.New(&lab.Harness{Lab: l, Changes: set}, failures.Failure{ID: testid.Of("m", "Test")})
		ctx, cancel := context.WithTimeout(t.Context(), budget)
		defer cancel()
		c, err := cure.Refine(ctx, cure.Cure{Trials: cure.NewTrials(w), IDs: set.All()}, func(int) {})
		require.NoError(t, err)
		require.True(t, l.passes(string(set.Revert(c.IDs)[0].To.Data)))
		for _, id := range c.IDs {
			if piece := set.Changes[id].Piece; piece != nil {
				names = append(names, piece.Name)
			}
		}
	})
	return names
}

func keys(value string) (text string) {
	for i := range 64 {
		text += fmt.Sprintf("k%d: %s\n", i, value)
	}
	return text
}

func needing(numbers ...int) *textLab {
	return &textLab{passes: func(text string) bool {
		return !slices.ContainsFunc(numbers, func(n int) bool { return strings.Contains(text, fmt.Sprintf("k%d: new", n)) })
	}}
}

func TestOneCulpritIsFoundByHalving(t *testing.T) {
	for n := 0; n < 64; n += 7 {
		l := needing(n)
		assert.Equal(t, []string{fmt.Sprint("key k", n)}, l.refine(t, time.Hour, keys("old"), keys("new")))
		assert.LessOrEqual(t, l.runs, 7)
	}
}

func TestTwoCulpritsAreBothFound(t *testing.T) {
	assert.Equal(t, []string{"key k3", "key k40"}, needing(3, 40).refine(t, time.Hour, keys("old"), keys("new")))
}

func TestAFileThatIsNeededWholeCostsFewRuns(t *testing.T) {
	l := &textLab{passes: func(text string) bool { return text == keys("old") }}
	assert.Empty(t, l.refine(t, time.Hour, keys("old"), keys("new")))
	assert.LessOrEqual(t, l.runs, 18)
}

func TestHalfOfTheBudgetIsLeft(t *testing.T) {
	l := needing(0)
	l.refine(t, 10*time.Second, keys("old"), keys("new"))
	assert.Equal(t, 2, l.runs)
}

func TestAMalformedFileIsNoEvidence(t *testing.T) {
	// Without the anchor the file cannot be read, and the test passes by its defaults.
	l := &textLab{passes: func(text string) bool {
		return strings.Contains(text, "*x") && !strings.Contains(text, "&x") || !strings.Contains(text, "z: 2")
	}}
	assert.Equal(t, []string{"key z"}, l.refine(t, time.Hour, "a: 1\nb: 1\nz: 1\n", "a: &x 1\nb: *x\nz: 2\n"))
}
