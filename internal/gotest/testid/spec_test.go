package testid_test

import (
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testid"
)

// Ginkgo matches its filters against the suite's description and the spec's text, which has no labels.
func TestASpecsTextStaysTextInItsFilter(t *testing.T) {
	pieces := strings.Split("a|b|/| |  |\n|\t|(|)|[|]|[x]|.*|\\|$|^|é|#01|-test.v", "|")
	for seed := range uint64(2000) {
		random := rand.New(rand.NewPCG(seed, 0))
		text := "it"
		for range random.IntN(6) {
			text += append(pieces, "|")[random.IntN(len(pieces)+1)]
		}
		name := testid.Spec("TestP", "[It] "+text+[]string{"", " [slow, db]"}[seed%2])
		tests := testid.Select(name)
		require.Equal(t, "^TestP$", tests.Run(), name)
		require.Len(t, tests.SpecFlags(), 1, name)
		filter := regexp.MustCompile(strings.TrimPrefix(tests.SpecFlags()[0], "-ginkgo.focus="))
		require.Regexp(t, filter, "P "+text, "%q", name)
		require.NotRegexp(t, filter, "P "+text+" too", "%q", name)
		require.True(t, testid.IsStable(name), name)
	}
}

func TestASuiteRunsWholeIfAnyNameNeedsAllOfIt(t *testing.T) {
	const spec = "TestP/[It] GET /v2"
	assert.Empty(t, testid.Select(spec, "TestP").SpecFlags())
	assert.Empty(t, testid.Select(spec, "TestP/[AfterSuite]").SpecFlags())
	assert.Len(t, testid.Select(spec, "TestQ").SpecFlags(), 1)
	assert.False(t, testid.Holds(spec, spec+"/catalog"))
}

// FuzzSpecFilter checks that any text of a spec gives a filter that finds it, and not just anything.
func FuzzSpecFilter(f *testing.F) {
	f.Add("a (b|.*) costs $1 [slow]")
	f.Add("ends in a space of another sort\u00a0\v")
	f.Add("two\n  lines/[It] \\")
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) {
			return // Ginkgo's filters cannot name it.
		}
		for _, flag := range testid.Select(testid.Spec("TestS", "[It] "+text)).SpecFlags() {
			filter, err := regexp.Compile(strings.TrimPrefix(flag, "-ginkgo.focus="))
			require.NoError(t, err)
			assert.Regexp(t, filter, "Suite "+text)
			assert.NotRegexp(t, filter, "")
		}
	})
}
