package lsp

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.lsp.dev/uri"

	"testsearch/internal/lsp/lsptest"
	"testsearch/internal/project"
	"testsearch/internal/project/testmod"
	"testsearch/internal/suite/record"
)

var probedBlock = regexp.MustCompile(`"block":"[^"]*:([^"]*)"`)

// places gives the line of each declaration's lens, as "Add@3".
func (e *editor) places(name string) []string {
	e.t.Helper()
	var places []string
	for _, lens := range e.lenses(name) {
		if match := probedBlock.FindSubmatch(lens.Command.Arguments[0]); match != nil {
			places = append(places, fmt.Sprintf("%s@%d", match[1], lens.Range.Start.Line))
		}
	}
	return places
}

func TestLensesFollowUnsavedEdits(t *testing.T) {
	t.Parallel()
	for name, ending := range map[string]string{"LF": "\n", "CRLF": "\r\n"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			e := startEditor(t, writeModule(t, calc), nil)
			e.write("calc.go", strings.ReplaceAll(e.disk("calc.go"), "\n", ending))
			e.open("calc.go")
			require.Equal(t, []string{"Add@3", "Abs@7"}, e.places("calc.go"))

			e.edit(span(1, 0, 1, 0), ending+ending)
			assert.Equal(t, []string{"Add@5", "Abs@9"}, e.places("calc.go"))

			e.edit(span(6, 99, 6, 99), ending+"\tif a > {"+ending)
			assert.Equal(t, []string{"Add@5", "Abs@11"}, e.places("calc.go"), "the last good tree, moved")

			e.edit(span(5, 0, 11, 0), "")
			assert.Equal(t, []string{"Abs@5"}, e.places("calc.go"))

			e.notify("textDocument/didClose", object{"textDocument": lsptest.Document(e.path("calc.go"))})
			e.notify("workspace/didChangeWatchedFiles", object{"changes": []any{}})
			assert.Equal(t, []string{"Add@3", "Abs@7"}, e.places("calc.go"))
		})
	}
}

func TestPositionsCountUTF16Units(t *testing.T) {
	t.Parallel()
	e := startEditor(t,
		writeModule(t, strings.Replace(calc, "func Abs(a int) int {", "/*é😀*/ func Abs(a int) int { // 😀", 1)), nil)
	e.open("calc.go")
	lenses := e.lenses("calc.go")
	assert.Equal(t, span(7, 0, 7, 7+22+6), lenses[len(lenses)-1].Range)

	e.edit(span(7, 7, 7, 8), "\n") // just after the comment
	lenses = e.lenses("calc.go")
	assert.Equal(t, span(8, 0, 8, 21+6), lenses[len(lenses)-1].Range)
}

func TestEditsArriveInOrder(t *testing.T) {
	t.Parallel()
	e := startEditor(t, writeModule(t, calc), nil)
	e.open("calc.go")
	for i := range 2000 {
		e.edit(span(1+i, 0, 1+i, 0), "//\n")
	}
	assert.Equal(t, []string{"Add@2003", "Abs@2007"}, e.places("calc.go"))
}

func TestUnsavedFunctionsJoinThePlan(t *testing.T) {
	t.Parallel()
	e := startEditor(t, writeModule(t, calc), capable)
	e.open("calc.go")
	e.open("calc_test.go")
	e.replace("calc.go", e.disk("calc.go")+"func Neg(a int) int { return -a }\n")
	e.replace("calc_test.go", e.disk("calc_test.go")+"func TestNeg(t *testing.T) { Neg(1) }\n")
	e.awaitLens("calc.go", "13: Step")

	e.click("calc.go", "3: Step")
	assert.Contains(t, e.shown(),
		"Tests run on the saved files, so this run misses the unsaved edits in calc.go, calc_test.go.")
}

func TestABufferLikeItsFileIsNotUnsaved(t *testing.T) {
	t.Parallel()
	e := startEditor(t, writeModule(t, calc), nil)
	text := e.disk("calc.go")
	e.write("calc.go", "\uFEFF"+strings.ReplaceAll(text, "\n", "\r\n"))
	require.NoError(t, e.Open(e.ctx, e.path("calc.go"), text))
	assert.Contains(t, e.click("calc.go", "3: Step"), "1 passed")
	assert.Len(t, e.shown(), 1)
}

func TestASavedFileThatDoesNotParseKeepsItsTree(t *testing.T) {
	t.Parallel()
	e := startEditor(t, writeModule(t, calc), nil)
	e.open("calc.go")
	require.Len(t, e.places("calc.go"), 2)

	broken := strings.Replace(e.disk("calc.go"), "b\n}\n", "b\n", 1)
	e.replace("calc.go", broken)
	e.save("calc.go", broken)
	assert.Equal(t, []string{"Add@3", "Abs@6"}, e.places("calc.go"))

	e.save("other.go", "package calc\n") // This loads the module afresh.
	assert.Equal(t, []string{"Add@3", "Abs@6"}, e.places("calc.go"))
}

// recordElsewhere records as a terminal would.
func recordElsewhere(e *editor) {
	p, err := project.Open(e.ctx, project.Options{Dir: e.dir})
	require.NoError(e.t, err)
	tree, err := p.Tree(e.ctx)
	require.NoError(e.t, err)
	_, err = record.Run(e.ctx, p, tree, record.Options{Tests: record.Selected(p, tree)})
	require.NoError(e.t, err)
}

func TestChangesFromOutsideShow(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	dir := writeModule(t, strings.Replace(calc, "a + b", "a - b", 1))
	plain, refreshing := startEditor(t, dir, nil), startEditor(t, dir, capable)
	require.NotContains(t, plain.titles("calc_test.go")+refreshing.titles("calc_test.go"), "Find the cause")

	recordElsewhere(plain)
	assert.Contains(t, plain.titles("calc_test.go"), "4: Find the cause")
	refreshing.awaitLens("calc_test.go", "4: Find the cause")

	plain.write("sub/sub.go", "package sub\n\nfunc One() int { return 1 }\n")
	plain.write("sub/sub_test.go", "package sub\n\nimport \"testing\"\n\nfunc TestOne(t *testing.T) { One() }\n")
	refreshing.awaitLens("sub/sub.go", "2: Step")
	assert.NotEmpty(t, sent[any](refreshing, "workspace/codeLens/refresh"))
}

func TestSettings(t *testing.T) {
	t.Parallel()
	dir := writeModule(t, calc+`
-- slow.go --
//go:build slow

package calc

func Slow() {}
-- slow_test.go --
//go:build slow

package calc

import "testing"

func TestSlow(t *testing.T) {
	if Slow(); !testing.Short() {
		t.Fatal("not short")
	}
}
`)
	e := startEditor(t, dir,
		object{"initializationOptions": object{"buildTags": []string{"slow"}, "testFlags": []string{"-short"}}})
	assert.Contains(t, e.click("slow.go", "4: Step"), "1 passed")

	configure := func(settings object) {
		e.notify("workspace/didChangeConfiguration", object{"settings": settings})
	}
	configure(object{"gopls": object{}})
	assert.NotEmpty(t, e.places("slow.go"), "another server's settings change nothing")
	for _, skip := range []any{"TestAdd", []string{"TestNone", "TestAdd"}} {
		configure(object{"testsearch": object{"skip": skip}})
		assert.Empty(t, e.places("slow.go"))
		assert.Equal(t, []string{"Abs@7"}, e.places("calc.go"))
	}

	configure(object{"testsearch": object{"skip": "("}})
	assert.Equal(t, []string{"Abs@7"}, e.places("calc.go"), "the last plan stays")
	assert.Regexp(t, "^testsearch: .*regular expression", e.click("calc.go", "7: Step"))

	asked := newEditor(t, dir)
	asked.Answer("workspace/configuration", []object{{"buildTags": "slow"}})
	capabilities := object{"workspace": object{"configuration": true, "codeLens": object{"refreshSupport": true}}}
	require.NoError(t, asked.Initialize(asked.ctx, dir, object{"capabilities": capabilities}))
	asked.awaitLens("slow.go", "4: Step")
}

func TestABrokenConfigIsShownAndRecoveredFrom(t *testing.T) {
	t.Parallel()
	e := startEditor(t, writeModule(t, calc+"-- .testsearch.toml --\nskip = [\n"), nil)
	assert.Empty(t, e.lenses("calc.go"))
	e.await("the complaint", func() bool { return strings.Contains(strings.Join(e.shown(), ""), ".testsearch.toml") })
	e.save(".testsearch.toml", "")
	assert.NotEmpty(t, e.lenses("calc.go"))
}

func TestWorkspaceModulesArePlannedTogether(t *testing.T) {
	t.Parallel()
	e := startEditor(t, testmod.Write(t, `
-- go.work --
go 1.24

use (
	./lib
	./app
)
-- lib/go.mod --
module work/lib

go 1.24
-- lib/lib.go --
package lib

func One() int { return 1 }
-- app/go.mod --
module work/app

go 1.24
-- app/app_test.go --
package app

import (
	"testing"

	"work/lib"
)

func TestApp(t *testing.T) { lib.One() }
`), nil)
	e.run(commandRecord)
	assert.Contains(t, e.click("lib/lib.go", "2: Step"), "One: 1 passed")
}

func TestSeveralFolders(t *testing.T) {
	t.Parallel()
	first, second, third := writeModule(t, calc), writeModule(t, calc), writeModule(t, calc)
	folder := func(dir string) object { return object{"uri": uri.File(dir), "name": "f"} }
	e := startEditor(t, first, object{"workspaceFolders": []object{folder(first), folder(second)}})
	served := func() (all []bool) {
		for _, e.dir = range []string{first, second, third} {
			all = append(all, len(e.lenses("calc.go")) > 0)
		}
		return all
	}
	assert.Equal(t, []bool{true, true, false}, served())
	assert.Contains(t, e.run(commandRecord), "several modules are open")

	e.notify("workspace/didChangeWorkspaceFolders",
		object{"event": object{"added": []object{folder(third)}, "removed": []object{folder(first)}}})
	assert.Equal(t, []bool{false, true, true}, served())
}

func TestModulesBelowAFolderThatIsNone(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(filepath.Join(dir, "a b+c@é"), os.DirFS(writeModule(t, calc))))
	e := startEditor(t, dir, nil)
	e.write("loose.go", "package loose\n")
	assert.Empty(t, e.lenses("loose.go"))
	assert.Contains(t, e.run(commandRecord), "there is no Go module here")
	assert.Contains(t, e.click("a b+c@é/calc.go", "3: Step"), "1 passed")
}

func TestNoTestRunsUntilAsked(t *testing.T) {
	t.Parallel()
	e := startEditor(t, writeModule(t, calc+`
-- init_test.go --
package calc

import "os"

func init() { os.WriteFile("ran", nil, 0o644) }
`), capable)
	e.open("calc.go")
	e.hover("calc.go", 3)
	e.save("calc.go", e.disk("calc.go")+"\n")
	e.run(commandStart)
	assert.NoFileExists(t, e.path("ran"))
	e.run(commandRun)
	assert.FileExists(t, e.path("ran"))
}
