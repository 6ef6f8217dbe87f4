package lsp

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.lsp.dev/uri"

	"testsearch/internal/lsp/lsptest"
	"testsearch/internal/project/testmod"
)

type diagnostic struct {
	Range              lsptest.Extent
	Severity           int
	Code, Message      string
	RelatedInformation []struct {
		Message  string
		Location struct {
			URI   uri.URI
			Range lsptest.Extent
		}
	}
}

// diagnostics returns those that the client was last sent for a file.
func (e *editor) diagnostics(name string) (latest []diagnostic) {
	type params struct {
		URI         uri.URI
		Diagnostics []diagnostic
	}
	for _, p := range sent[params](e, "textDocument/publishDiagnostics") {
		if p.URI == uri.File(e.path(name)) {
			latest = p.Diagnostics
		}
	}
	return latest
}

type textEdit struct {
	Range   lsptest.Extent
	NewText string
}

type action struct {
	Title, Kind, Command string
	Edit                 struct {
		Changes         map[uri.URI][]textEdit
		DocumentChanges []object
	}
}

func (e *editor) actions(name string, line int) (actions []action) {
	e.call("textDocument/codeAction", object{
		"textDocument": lsptest.Document(e.path(name)), "range": span(line, 1, line, 1),
		"context": object{"diagnostics": []any{}},
	}, &actions)
	return actions
}

// withFault commits a module, and then breaks TestAdd beside a harmless change.
func withFault(t *testing.T, archive string) string {
	dir := writeModule(t, archive)
	testmod.Commit(t, dir)
	name := filepath.Join(dir, "calc.go")
	src, err := os.ReadFile(name)
	require.NoError(t, err)
	require.NoError(t,
		os.WriteFile(name, []byte(strings.NewReplacer("a + b", "a - b", "a < 0", "a <= 0").Replace(string(src))), 0o644))
	return dir
}

func TestFromARedTestToTheFix(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	// The editor knows the module through a link, and must be answered in its own spelling.
	link := filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(withFault(t, calc), link); err != nil {
		t.Skip("this machine has no symbolic links:", err)
	}
	e := startEditor(t, link, capable)
	e.run(commandRecord)
	e.open("calc_test.go")
	assert.Regexp(t, `^Proven: Add broke TestAdd in m\d+\. See calc.go:`, e.click("calc_test.go", "4: Find the cause"))
	assert.Equal(t, uri.File(e.path("calc.go")), sent[struct{ URI uri.URI }](e, "window/showDocument")[0].URI)

	require.Len(t, e.diagnostics("calc.go"), 1)
	d := e.diagnostics("calc.go")[0]
	assert.Equal(t, "proven", d.Code)
	assert.True(t, 3 <= d.Range.Start.Line && d.Range.Start.Line <= 4 && 4 <= d.Range.End.Line && d.Range.End.Line <= 5,
		"%v", d.Range)
	assert.Equal(t, uri.File(e.path("calc_test.go")), d.RelatedInformation[0].Location.URI)
	assert.Equal(t, 4, d.RelatedInformation[0].Location.Range.Start.Line)
	assert.Contains(t, d.RelatedInformation[0].Message, "got -1")
	assert.Empty(t, e.actions("calc.go", 8), "the harmless change")

	e.open("calc.go")
	e.edit(span(1, 0, 1, 0), "\n\n")
	e.await("the diagnostic to move", func() bool {
		return e.diagnostics("calc.go")[0].Range.Start.Line == d.Range.Start.Line+2
	})
	actions := e.actions("calc.go", 6)
	require.Len(t, actions, 1)
	fix := textEdit{span(6, 0, 7, 0), "\treturn a + b\n"}
	assert.Equal(t, map[uri.URI][]textEdit{uri.File(e.path("calc.go")): {fix}}, actions[0].Edit.Changes)

	e.Answer("workspace/applyEdit", object{"applied": true})
	assert.Contains(t, e.click("calc.go", "5: Put back"), "Save to make TestAdd pass")
	assert.Equal(t, actions[0].Edit, sent[action](e, "workspace/applyEdit")[0].Edit)
	assert.Contains(t, e.disk("calc.go"), "a - b", "only the editor writes")

	e.edit(fix.Range, fix.NewText)
	e.await("the diagnostic to go", func() bool { return len(e.diagnostics("calc.go")) == 0 })
	assert.Empty(t, e.actions("calc.go", 6))
	e.edit(fix.Range, "\treturn a - b\n")
	e.await("undo to bring it back", func() bool { return len(e.diagnostics("calc.go")) == 1 })

	e.save("calc.go", strings.Replace(e.disk("calc.go"), "a - b", "b + a", 1))
	assert.Equal(t, "TestAdd passes now.", e.click("calc_test.go", "4: Find the cause"))
	assert.Empty(t, e.diagnostics("calc.go"))
	assert.NotContains(t, e.titles("calc_test.go"), "Find the cause")
}

func TestTheFixKeepsLineEndings(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	dir := writeModule(t, calc)
	e := startEditor(t, dir, nil)
	e.run(commandRecord) // now, since go test -cover cannot build a file with a byte order mark
	healthy := "\uFEFF" + strings.ReplaceAll(e.disk("calc.go"), "\n", "\r\n")
	e.write("calc.go", healthy)
	testmod.Commit(t, dir)
	e.save("calc.go", strings.Replace(healthy, "a + b", "a - b", 1))

	assert.Contains(t, e.click("calc_test.go", "0: The code has changed"), "Proven")
	actions := e.actions("calc.go", 4)
	require.Len(t, actions, 1)
	assert.Equal(t, []textEdit{{span(4, 0, 5, 0), "\treturn a + b\r\n"}},
		actions[0].Edit.Changes[uri.File(e.path("calc.go"))])
}

func TestAFixThatDeletesAFileNeedsAClientThatCan(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	dir := writeModule(t, calc+`
-- data_test.go --
package calc

import (
	"os"
	"testing"
)

func TestNoData(t *testing.T) {
	if _, err := os.ReadFile("testdata/stray.txt"); err == nil {
		t.Fatal("there is data")
	}
}
`)
	testmod.Commit(t, dir)
	e, plain := startEditor(t, dir, capable), startEditor(t, dir, nil)
	e.write("testdata/stray.txt", "stray\n")
	for _, each := range []*editor{e, plain} {
		require.Contains(t, each.run(commandTriage), "Proven")
	}
	assert.Empty(t, plain.actions("testdata/stray.txt", 0))
	actions := e.actions("testdata/stray.txt", 0)
	require.Len(t, actions, 1)
	assert.Equal(t, []object{{"kind": "delete", "uri": string(uri.File(e.path("testdata/stray.txt")))}},
		actions[0].Edit.DocumentChanges)
}

func TestAClientWithoutActionLiteralsGetsACommand(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	e := startEditor(t, withFault(t, calc), object{"capabilities": object{"workspace": object{"applyEdit": true}}})
	e.run(commandTriage, object{"test": "TestAdd"})
	assert.Equal(t, commandPutBack, e.actions("calc.go", 4)[0].Command)

	e.Answer("workspace/applyEdit", object{"applied": false})
	assert.Contains(t, e.click("calc.go", "3: Put back"), "did not apply")
	assert.Contains(t, e.logged(), "diff --git")
}

func TestWithNoBaseBlocksAreOnlySuspected(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	e := startEditor(t, writeModule(t, strings.Replace(calc, "a + b", "a - b", 1)), nil)
	assert.Regexp(t, `^Not proven: .* The first suspect is Add`, e.run(commandTriage, object{"test": "TestAdd"}))
	d := e.diagnostics("calc.go")[0]
	assert.Equal(t, "suspected", d.Code)
	assert.Contains(t, d.Message, "Suspect 1 for TestAdd, not proven: ")
	assert.Empty(t, e.actions("calc.go", 4))
}

const calcSuite = `
-- calc.go --
package calc

func Add(a, b int) int { return a + b }

func IsNegative(a int) bool { return a < 0 }
-- calc_test.go --
package calc

import "testing"

type calcSuite struct{}

func (*calcSuite) TestAdd(t *testing.T) {
	if Add(1, 2) != 3 {
		t.Fail()
	}
}

func TestCalc(t *testing.T) {
	t.Run("TestSign", func(t *testing.T) { IsNegative(1) })
	t.Run("TestAdd", new(calcSuite).TestAdd)
}
`

func TestAFailingMethodOfASuiteHasItsOwnLens(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	e := startEditor(t, withFault(t, calcSuite), capable)
	e.run(commandRecord)
	e.open("calc_test.go")
	assert.Equal(t, 1, strings.Count(e.titles("calc_test.go"), "Find the cause"))
	assert.Regexp(t, `^Proven: Add broke TestCalc/TestAdd in`, e.click("calc_test.go", "6: Find the cause"))
	assert.Equal(t, 6, e.diagnostics("calc.go")[0].RelatedInformation[0].Location.Range.Start.Line)
}
