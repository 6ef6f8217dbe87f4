package plan_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/costs"
	"testsearch/internal/plan"
	"testsearch/internal/project/testmod"
	"testsearch/internal/solver"
	"testsearch/internal/solver/validate"
)

// One slow test is in the probes of its function, its file, its package and the module.
func TestTheUsualPlanPutsASlowTestOffIfTheWorstCaseIsTheSame(t *testing.T) {
	var archive strings.Builder
	runs := map[string]testmod.PastRun{}
	for _, pkg := range []string{"a", "b"} {
		for file := range 4 {
			fmt.Fprintf(&archive, "-- %s/%d.go --\npackage %[1]s\n", pkg, file)
			var tests string
			for i := range 4 {
				name := fmt.Sprintf("%s%d%d", strings.ToUpper(pkg), file, i)
				fmt.Fprintf(&archive, "func %s() {}\n", name)
				tests += fmt.Sprintf("func Test%s(t *testing.T) {}\n", name)
				runs["Test"+name] = testmod.PastRun{Seconds: 0.02, Ran: name}
			}
			fmt.Fprintf(&archive, "-- %s/%d_test.go --\npackage %[1]s\nimport \"testing\"\n%[3]s", pkg, file, tests)
		}
	}
	runs["TestA00"] = testmod.PastRun{Seconds: 10, Ran: "A00"}
	tree := testmod.Load(t, archive.String())
	m := costs.Build(tree, testmod.Past(t, tree, runs), costs.Options{})

	strict, err := plan.New(m, solver.Options{Objective: solver.Worst})
	require.NoError(t, err)
	usual, err := plan.New(m, solver.Options{})
	require.NoError(t, err)
	assert.True(t, strict.Solution.Optimal)
	assert.Nil(t, strict.Matched)
	assert.Equal(t, &strict.Solution.Quality, usual.Matched)
	assert.LessOrEqual(t, usual.Forecast.Worst, 1.02*strict.Forecast.Worst)
	assert.Less(t, usual.Forecast.Mean, strict.Forecast.Mean/2)
	assert.False(t, usual.Solution.Optimal)
	assert.NoError(t, validate.Plan(usual.WeightedTree(), usual.Solution))
}
