package changes_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
)

func regular(text string) patch.Content {
	return patch.Content{Data: []byte(text), Mode: patch.Regular}
}

func TestOnlyWhatATestNeedsIsCarriedBack(t *testing.T) {
	cut := changes.OnlyTests(map[string]patch.Content{
		"a_test.go": regular(`package p

import (
	"strings"
	"testing"
)

type suite struct{}

func (suite) SetupTest() { prepare() }

func (suite) TestWanted() {}

func (suite) TestUnwanted() { _ = strings.Title("") }

func TestSuite(t *testing.T) { run(t, suite{}) }

func TestOther(t *testing.T) { unused() }
`),
		"b_test.go": regular("package p\n\nfunc prepare() {}\n\nfunc run(...any) {}\n"),
		"c_test.go": regular("package p\n\nfunc unused() {}\n"),
	}, []string{"TestSuite/TestWanted"})

	require.Len(t, cut, 2)
	assert.Regexp(t, `(?s)"testing".*SetupTest.*TestWanted.*TestSuite`, string(cut[0].From.Data))
	assert.NotRegexp(t, `strings|TestUnwanted|TestOther`, string(cut[0].From.Data))
	assert.Equal(t, "c_test.go", cut[1].Path)
	assert.False(t, cut[1].From.Exists())
}

func TestAnOldChangeIsUndoneInTodaysFiles(t *testing.T) {
	const was, became = "a\nb\nc\nd\ne\n", "a\nB\nc\nd\ne\n"
	old := []patch.FileDiff{{Path: "f", From: regular(was), To: regular(became)}}
	edited := func(today string) []patch.FileDiff {
		return []patch.FileDiff{{Path: "f", From: regular(became), To: regular(today)}}
	}
	renamed := []patch.FileDiff{{Path: "f", From: regular(became)}, {Path: "g", To: regular(became + "f\n")}}
	for name, c := range map[string]struct {
		since      []patch.FileDiff
		path, want string
		exact      bool
	}{
		"untouched":        {nil, "f", was, true},
		"edited elsewhere": {edited("a\nB\nc\nd\nE\n"), "f", "a\nb\nc\nd\nE\n", true},
		"edited again":     {edited("a\nBB\nc\nd\nE\n"), "f", was, false},
		"renamed":          {renamed, "g", was + "f\n", true},
	} {
		files, exact := changes.Undone(old, c.since)
		require.Len(t, files, 1, name)
		assert.Equal(t, []any{c.path, c.want, c.exact}, []any{files[0].Path, string(files[0].From.Data), exact}, name)
	}
}
