package question_test

import (
	"cmp"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/loop/question"
	"testsearch/internal/plan"
	"testsearch/internal/project"
	"testsearch/internal/project/testmod"
	"testsearch/internal/solver"
)

const module = `
-- m.go --
package m
func Parse() int { return 1 }
func Check() string { return "out of stock" }
func Store() int { return limit }
func Other() {}
-- limit.go --
package m
const limit = 3
-- m_test.go --
package m
import "testing"
func TestAll(t *testing.T) { Parse(); Check(); Store() }
func TestParse(t *testing.T) { Parse() }
func TestCheck(t *testing.T) { Check() }
func TestOther(t *testing.T) { Other() }
-- far/far.go --
package far
func Far() {}
-- far/far_test.go --
package far
import "testing"
func TestFar(t *testing.T) { Far() }
`

type runs = map[string]testmod.PastRun

func healthy() runs {
	return runs{
		"TestAll": {Seconds: 1, Ran: "Parse Check Store"}, "TestParse": {Seconds: 0.01, Ran: "Parse"},
		"TestCheck": {Seconds: 0.01, Ran: "Check"}, "TestOther": {Seconds: 9, Ran: "Other Store"},
		"TestFar": {Seconds: 0.01, Ran: "Far"},
	}
}

// A fixture is the module on disk, with a made-up history.
type fixture struct {
	*testing.T
	*project.Project
	past *history.Past
}

func newFixture(t *testing.T, measured runs) fixture {
	t.Setenv("TESTSEARCH_DIR", t.TempDir())
	p, err := project.Open(t.Context(), project.Options{Dir: testmod.Write(t, module)})
	require.NoError(t, err)
	tree, err := p.Tree(t.Context())
	require.NoError(t, err)
	return fixture{t, p, testmod.Past(t, tree, measured)}
}

func (f fixture) edit(name, from, to string) {
	text, err := os.ReadFile(f.Go.Abs(name))
	require.NoError(f, err)
	require.Contains(f, string(text), from)
	require.NoError(f, os.WriteFile(f.Go.Abs(name), []byte(strings.Replace(string(text), from, to, 1)), 0o644))
}

func (f fixture) model() *costs.Model {
	tree, err := f.Tree(f.Context())
	require.NoError(f, err)
	return f.Price(tree, f.past)
}

func (f fixture) ofRun(pattern string) *question.AboutFailure {
	about, err := question.OfRun(f.Context(), f.Project, f.model(), pattern)
	require.NoError(f, err)
	return about
}

func (f fixture) ofLog(text string) (*question.AboutFailure, error) {
	var results question.Results
	_, err := testlog.Read(strings.NewReader(text), results.Add)
	require.NoError(f, err)
	return question.OfLog(f.Context(), f.Project, f.model(), &results)
}

func (f fixture) dueTests() (names []string) {
	edits, err := question.OfEdits(f.Context(), f.Project, f.model())
	require.NoError(f, err)
	for _, due := range edits.Due {
		names = append(names, due.Name)
	}
	return names
}

// probes returns the tests of each declaration's probe.
func probes(m *costs.Model) map[string]string {
	all := map[string]string{}
	for _, n := range m.Nodes {
		if n.Kind.IsDeclaration() {
			all[n.Name] = strings.Join(testid.Names(costs.IDs(n.Probe.Tests)), " ")
		}
	}
	return all
}

func likeliest(m *costs.Model) string {
	return slices.MaxFunc(m.Nodes, func(a, b *costs.PricedNode) int { return cmp.Compare(a.Weight, b.Weight) }).Name
}

func TestAFailureIsSearchedInWhatItRanWithOtherTests(t *testing.T) {
	about := newFixture(t, healthy()).ofRun("All/some_case")
	want := map[string]string{"Parse": "TestParse", "Check": "TestCheck", "Store": "TestAll", "limit": "TestAll"}
	assert.Equal(t, want, probes(about.Model), "TestOther runs Store too, but takes most of the suite's time")

	p, err := plan.New(about.Model, solver.Options{Objective: solver.Mean})
	require.NoError(t, err)
	assert.InDelta(t, 10.04, p.Forecast.Suite, 1e-9)
	assert.Less(t, p.Forecast.Mean, 0.5, "only a third of the suspicion needs the slow test")
}

func TestEditsWeighMostAndBringInNewCode(t *testing.T) {
	f := newFixture(t, healthy())
	f.edit("m.go", "return 1 }", "return digits() }\nfunc digits() int { return 2 }\nfunc unused() {}")
	about := f.ofRun("TestAll")
	assert.Contains(t, probes(about.Model), "digits")
	assert.NotContains(t, probes(about.Model), "unused")
	assert.Greater(t, about.Suspects[0].Chance+about.Suspects[1].Chance, 0.95)
}

func TestResultsRecordedWithAFailureAreEvidence(t *testing.T) {
	measured := healthy()
	measured["TestOther"] = testmod.PastRun{Seconds: 9, Ran: "Other"}
	measured["TestAll"] = testmod.PastRun{Seconds: 1, Ran: "Parse Check Store", Failed: true}
	f := newFixture(t, measured)
	about := f.ofRun("Test")
	assert.Equal(t, "^TestAll$", about.Pattern(), "of the tests that match, one is red")
	assert.Equal(t, "Store", likeliest(about.Model), "the rest have tests that pass")

	testmod.Commit(t, f.Go.Root)
	f.edit("limit.go", "3", "4")
	assert.Equal(t, "limit", likeliest(f.ofRun("TestAll").Model), "git shows what coverage cannot")
}

func TestWithNoHistoryAFailureIsInWhatItNames(t *testing.T) {
	about := newFixture(t, nil).ofRun("TestParse")
	assert.Equal(t, map[string]string{"Parse": "TestParse"}, probes(about.Model))
}

func TestALogGivesItsClues(t *testing.T) {
	f := newFixture(t, healthy())
	for want, output := range map[string]string{
		"Check": "    m_test.go:99: out of stock\n",
		"Parse": "panic: no\n\ngoroutine 7 [running]:\n" +
			"m.Parse()\n\t/ci/m/m.go:2 +0x1\nm.TestAll()\n\t/ci/m/m_test.go:3 +0x1\n",
		"Store": "=== RUN   TestParse\n--- PASS: TestParse (0.00s)\n=== RUN   TestCheck\n--- PASS: TestCheck (0.00s)\n",
	} {
		about, err := f.ofLog("=== RUN   TestAll\n--- FAIL: TestAll (1.00s)\n" + output + "FAIL\nFAIL\tm\t1.1s\n")
		require.NoError(t, err)
		assert.Equal(t, want, likeliest(about.Model))
		assert.Greater(t, about.Suspects[0].Chance, 0.4, want)
	}
	for log, problem := range map[string]string{
		"ok  \tm\t0.1s\n":          "no test fails in the log",
		"FAIL\tm [build failed]\n": "m fails before any test does",
		"--- FAIL: TestX (0.00s)\nFAIL\nFAIL\texample.com/other\t0.1s\n": "TestX in example.com/other, are not among",
	} {
		_, err := f.ofLog(log)
		assert.ErrorContains(t, err, problem)
	}
}

func TestWithNoFootprintsEditsAreFoundByCoverageAndGit(t *testing.T) {
	f := newFixture(t, healthy())
	assert.Empty(t, f.dueTests())
	testmod.Commit(t, f.Go.Root)
	f.edit("limit.go", "3", "4")
	assert.Equal(t, []string{"TestAll", "TestOther"}, f.dueTests())
	f.edit("m.go", "return 1", "return 2")
	f.edit("m_test.go", "{ Check() }", "{ Check(); Check() }")
	assert.Equal(t, []string{"TestParse", "TestCheck", "TestAll", "TestOther"}, f.dueTests())

	f.past = &history.Past{}
	assert.Equal(t, []string{"TestAll", "TestParse", "TestCheck", "TestOther"}, f.dueTests(), "all that link the package")
	assert.NoFileExists(t, f.History.Path)
}
