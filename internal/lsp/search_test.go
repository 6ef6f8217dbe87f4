package lsp

import (
	"cmp"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/project"
	"testsearch/internal/project/testmod"
	"testsearch/internal/rank"
	"testsearch/internal/rank/session"
)

// sums has a TestSum that fails in twice, and runs all three functions.
const sums = `
-- sum.go --
package sum

func Sum(a, b int) int {
	return twice(a) + half(b)
}

func twice(a int) int {
	return a * 3
}

func half(a int) int {
	return a / 2
}
-- sum_test.go --
package sum

import "testing"

func TestSum(t *testing.T) {
	if Sum(1, 2) != 3 {
		t.Fatal("wrong")
	}
}

func TestHalf(t *testing.T) {
	if half(4) != 2 {
		t.Fatal("wrong")
	}
}
`

func TestTruthfulClicksLeadToTheBug(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	e := startEditor(t, writeModule(t, sums), nil)
	e.run(commandRecord)
	assert.Regexp(t, `^Next: TestSum; .* \d blocks left`, e.click("sum_test.go", "4: Search step by step"))
	assert.NotContains(t, e.titles("sum.go"), "Step", "the plan gives way to the search")
	assert.Contains(t, e.titles("sum_test.go"), "4: Next: TestSum\n4: Run 1 failing test\n4: End search\n")

	next := func() (line string, title string) {
		for lens := range strings.Lines(e.titles("sum.go")) {
			if line, title, _ = strings.Cut(lens, " "); strings.HasPrefix(title, "Next") ||
				strings.HasPrefix(title, "Your answers") {
				break
			}
		}
		return line, strings.TrimSpace(title)
	}
	line, _ := next()
	assert.Regexp(t, `^TestSum failed`, e.click("sum.go", line+" Run"))
	assert.Regexp(t, `Step 1.*: TestSum failed`, e.titles("sum.go"))
	e.await("the suspects", func() bool { return len(e.diagnostics("sum.go")) > 0 })
	assert.Contains(t, e.diagnostics("sum.go")[0].RelatedInformation[0].Message, "TestSum fails")

	for range 5 {
		line, title := next()
		if !strings.HasPrefix(title, "Next") {
			break
		}
		assert.Contains(t, e.hover("sum.go", atoi(t, line)), title)
		answer := map[string]string{"0:": "Inside", "6:": "Here"}[line]
		e.click("sum.go", line+" "+cmp.Or(answer, "Elsewhere"))
	}
	assert.Contains(t, e.titles("sum.go"), "6: Your answers lead to twice\n6: Undo\n6: End search\n")
	e.await("the one diagnostic", func() bool {
		d := e.diagnostics("sum.go")
		return len(d) == 1 && d[0].Range.Start.Line == 6 && d[0].Message == "Your answers lead to twice."
	})

	assert.Regexp(t, `^Undid "(here|elsewhere|inside) .*Next: `, e.click("sum.go", "6: Undo"))
	line, _ = next()
	assert.Equal(t, "The search has ended.", e.click("sum.go", line+" End search"))
	assert.Contains(t, e.titles("sum.go"), "2: Step")
	e.await("the diagnostics to go", func() bool { return len(e.diagnostics("sum.go")) == 0 })
	assert.Contains(t, e.run(commandHere), "no search is under way")
}

func atoi(t *testing.T, line string) int {
	n, err := strconv.Atoi(strings.TrimSuffix(line, ":"))
	require.NoError(t, err)
	return n
}

func TestATerminalAndTheEditorShareOneSearch(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	e := startEditor(t, writeModule(t, sums), capable)
	e.run(commandRecord)

	// Its flags are not the editor's, so the search has a plan of its own.
	search, err := session.Start(e.ctx, project.Options{Dir: e.dir, GoFlags: []string{"-short"}}, "TestSum")
	require.NoError(t, err)
	require.NoError(t, search.Answer(rank.Elsewhere, "sum.go:half"))
	e.awaitLens("sum.go", "10: Step 1, half: elsewhere")

	assert.Contains(t, e.run(commandHere, object{"block": "twice"}), "Your answers lead to twice, at sum.go:7.")
	search, err = session.Open(e.ctx, e.dir, 0)
	require.NoError(t, err)
	assert.Equal(t, "twice", search.Search.Next().Block.Name)

	var modules []treeItem
	e.call(methodTree, object{}, &modules)
	assert.True(t, modules[0].Searching)
	assert.Equal(t, "Your answers lead to twice", modules[0].Status.Label)
	assert.EqualValues(t, 6, modules[0].Status.Location.Range.Start.Line)

	path, err := session.StatePath(search.Project.Go.Root)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, []byte("{"), 0o600))
	e.awaitLens("sum.go", "The search cannot be read")
	assert.Equal(t, "The search has ended.", e.click("sum.go", "0: End search"))
}

func TestTheTreeHoldsEveryStepOnce(t *testing.T) {
	t.Parallel()
	e := startEditor(t, writeModule(t, sums), capable)
	e.run(commandRecord)
	var modules []treeItem
	e.call(methodTree, object{}, &modules)
	sections := modules[0].Children
	require.Len(t, sections, 2)
	assert.Equal(t, "TestSum", sections[0].Children[0].Label)
	assert.Equal(t, "TestSum", modules[0].Status.Label)

	lines := map[string]uint32{}
	for open := sections[1].Children; len(open) > 0; open = open[1:] {
		require.NotContains(t, lines, open[0].Target.Block)
		lines[open[0].Target.Block] = open[0].Location.Range.Start.Line
		var next []treeItem
		e.call(methodTree, open[0].Target, &next)
		assert.Equal(t, open[0].HasSteps, len(next) > 0)
		open = append(open, next...)
	}
	assert.Equal(t,
		map[string]uint32{"./...": 0, ".": 0, "sum.go": 0, "sum.go:Sum": 2, "sum.go:twice": 6, "sum.go:half": 10}, lines)
}
