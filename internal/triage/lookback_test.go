package triage

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/changes/patch"
	"testsearch/internal/triage/origin"
)

func TestDataOfTestsIsToldByItsPath(t *testing.T) {
	for _, name := range []string{"testdata/a.go", "cli/test.yaml", "_test/extra.txt", "internal/toml-test/a.toml"} {
		assert.True(t, isTestData(name), name)
	}
	for _, name := range []string{"latest.json", "migrations/1.sql", "internal/test/helper.go", "test/go.mod"} {
		assert.False(t, isTestData(name), name)
	}
}

func TestAHunkWeighsByWhetherTheTestRanItsLines(t *testing.T) {
	r := reach{ran: map[string]bool{"p/parse": true}, lines: map[string]bool{"taken()": true, "passedBy()": false}}
	weigh := func(function string, lines ...string) float64 {
		return r.weigh(gitrepo.Hunk{Path: "p/p.go", Heading: "func " + function + "() {", Lines: lines})
	}
	assert.InDelta(t, origin.Likely, weigh("parse", "\tpassedBy()", "\ttaken()"), 0)
	assert.InDelta(t, origin.Likely, weigh("parse", "\tgoneSince()"), 0)
	assert.InDelta(t, origin.Nearby, weigh("parse", "\tgoneSince()", "\tpassedBy()"), 0)
	assert.InDelta(t, origin.Possible, weigh("other", "\ttaken()"), 0)
}

func TestOnlyOlderRevisionsStartWithTheWayThatOneNeeded(t *testing.T) {
	c := carrier{needed: map[int]way{4: wholeRevision, 16: todaysHelpers}}
	assert.Equal(t, wholeRevision, c.likelyWay(10))
	assert.Equal(t, todaysHelpers, c.likelyWay(40))
}

func TestTodaysGoModIsNotTriedForANameThatThePackageLacks(t *testing.T) {
	files := []patch.FileDiff{{Path: "go.mod"}, {Path: "p.go"}}
	_, applies := new(carrier).take(todaysHelpers, files, "undefined: Parse")
	assert.False(t, applies)
	taken, applies := new(carrier).take(todaysHelpers, files, "cannot range over 2: requires go1.22 or later")
	assert.True(t, applies)
	assert.Equal(t, files[1:], taken)
}
