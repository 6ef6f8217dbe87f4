package lsp

import (
	"encoding/json"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.lsp.dev/uri"

	"testsearch/internal/project/testmod"
)

// withSettings returns the parameters of a capable client that shows lenses for questions.
func withSettings(settings object) object {
	params := maps.Clone(capable)
	params["initializationOptions"] = object{"lenses": "questions", "testOnSave": settings["testOnSave"]}
	return params
}

// change makes an edit in the open calc.go, and returns the new text.
func (e *editor) change(old, with string) string {
	text := strings.Replace(e.disk("calc.go"), old, with, 1)
	e.replace("calc.go", text)
	return text
}

func (e *editor) awaitDiagnostics(name string, count int) []diagnostic {
	e.t.Helper()
	e.await("diagnostics in "+name, func() bool { return len(e.diagnostics(name)) == count })
	return e.diagnostics(name)
}

func TestASaveMarksTheTestAndTheLine(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	e := startEditor(t, writeModule(t, calc), withSettings(object{"testOnSave": true}))
	e.open("calc.go")
	assert.Regexp(t, `^ok: 3 passed`, e.click("calc.go", "0: Run the tests"))
	e.save("calc.go", e.change("a + b", "a - b"))

	assert.Equal(t, "TestAdd fails: calc_test.go:7: got -1", e.awaitDiagnostics("calc_test.go", 1)[0].Message)
	d := e.awaitDiagnostics("calc.go", 1)[0]
	assert.Regexp(t, `^Proven: Add broke TestAdd in m\d+\.$`, d.Message)
	assert.Equal(t, span(4, 1, 4, 13), d.Range)
	assert.Regexp(t, "(?s)^```diff\n-  return a \\+ b\n\\+  return a - b\n.*got -1.*go test m", e.hover("calc.go", 4))
	assert.Equal(t, "4: Put back the change that broke TestAdd\n4: Debug from here\n", e.titles("calc.go"))
	assert.Equal(t, "4: Broken by Add, at calc.go:5\n", e.titles("calc_test.go"))
	assert.Len(t, e.shown(), 1, "a save shows no message")
	assert.Empty(t, sent[object](e, "window/showDocument"), "nor does it move the cursor")
	assert.Regexp(t, `^Run dlv test m\d+ .*-- '-test.run=\^TestAdd\$' and then type: break .*calc.go:5$`,
		e.click("calc.go", "4: Debug"))
	var target object
	require.NoError(t, json.Unmarshal(e.lens("calc.go", "4: Debug").Arguments[0], &target))
	target["test"] = "TestAdd/it's;$(x)|."
	assert.Contains(t, e.run("testsearch.debug", target), `'-test.run=^TestAdd$/^it'\''s;\$\(x\)\|\.$' and then`)

	mended := e.change("a - b", "b + a")
	e.awaitDiagnostics("calc.go", 0)
	assert.Len(t, e.diagnostics("calc_test.go"), 1, "an unsaved edit clears no test")
	e.save("calc.go", mended)
	e.awaitDiagnostics("calc_test.go", 0)
	e.awaitLens("calc.go", "Show the order")
}

const gated = `
-- gate_test.go --
package calc

import (
	"os"
	"testing"
	"time"
)

func TestGate(t *testing.T) {
	for Add(1, 1) == 0 {
		os.WriteFile(os.Getenv("TESTSEARCH_DIR")+"/waiting", nil, 0o644)
		time.Sleep(10 * time.Millisecond)
	}
}
`

func TestASaveDropsTheRunOfTheLast(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	e := startEditor(t, writeModule(t, calc+gated), withSettings(object{"testOnSave": true}))
	e.open("calc.go")
	e.run(commandTest)
	e.save("calc.go", e.change("a + b", "a - b"))
	require.Eventually(t, func() bool {
		_, err := os.Stat(filepath.Join(os.Getenv("TESTSEARCH_DIR"), "waiting"))
		return err == nil
	}, longest, publishInterval)
	assert.Regexp(t, `^Abs: 2 passed`, e.run(commandProbe, object{"block": "Abs"}), "a command need not wait")

	e.save("calc.go", e.change("a - b", "a * b"))
	e.await("the last save's proof", func() bool { return strings.Contains(e.hover("calc.go", 4), "+  return a * b") })
}

func TestLensesFollowTheQuestion(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	e := startEditor(t, writeModule(t, calc), withSettings(nil))
	e.open("calc.go")
	e.run(commandTest)
	assert.Regexp(t, `^0: Step \d in a search for a bug: .*Show the order\n$`, e.titles("calc.go"))
	assert.Empty(t, e.hover("calc.go", 3))
	unfold := object{"command": commandUnfold, "arguments": e.lens("calc.go", "0: Step").Arguments}
	e.call("workspace/executeCommand", unfold, nil)
	assert.Regexp(t, `(?s)0: Hide the order\n3: Step \d: 1 test.*7: Step`, e.titles("calc.go"))
	e.call("workspace/executeCommand", unfold, nil)

	actions := e.actionTitles(9)
	assert.Regexp(t, `^Run the 1 test of this line: TestAbs \(.*s\)$`, actions[0])
	assert.Regexp(t, `^Run the 2 tests of this line: `, e.actionTitles(8)[0])
	line := object{"uri": uri.File(e.path("calc.go")), "line": 10}
	assert.Regexp(t, `^calc.go:10: 1 passed`, e.run(commandTestLine, line))

	edited := e.change("return -a", "return a")
	assert.Regexp(t, `^7: Not saved yet, and run by 2 tests \(.*s\): TestAbs`, e.titles("calc.go"))
	e.save("calc.go", edited)
	e.awaitLens("calc.go", "7: Edited, so ")
	assert.Empty(t, e.diagnostics("calc_test.go"), "no test runs unasked")

	e.run(commandRecord)
	e.awaitLens("calc.go", "▶ Step 1 of ")
	assert.Regexp(t, `▶ Step 1 of \d for TestAbs`, e.titles("calc.go"))
	assert.NotContains(t, e.titles("calc.go"), "3: ", "the failing test did not run Add")
}

func (e *editor) actionTitles(line int) (titles []string) {
	var actions []struct{ Title string }
	e.call("textDocument/codeAction", object{
		"textDocument": object{"uri": uri.File(e.path("calc.go"))}, "range": span(line, 1, line, 1),
		"context": object{"diagnostics": []any{}, "only": []string{"source"}},
	}, &actions)
	for _, a := range actions {
		titles = append(titles, a.Title)
	}
	require.NotEmpty(e.t, titles)
	return titles
}

func TestNoTickWhileATestFails(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	e := startEditor(t, writeModule(t, strings.Replace(calc, "a + b", "a - b", 1)), nil)
	e.click("calc.go", "3: Step")
	e.click("calc.go", "7: Step")
	assert.Regexp(t, `(?m)^7: Step .* · 2 passed, but TestAdd fails$`, e.titles("calc.go"))
}

func TestAFailureStaysInItsCheckout(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	dir, other := withFault(t, calc), t.TempDir()
	require.NoError(t, os.CopyFS(other, os.DirFS(dir)))
	e := startEditor(t, dir, nil)
	e.run(commandRecord)
	assert.Contains(t, e.titles("calc_test.go"), "Find the cause")
	assert.NotContains(t, startEditor(t, other, nil).titles("calc_test.go"), "Find the cause")

	require.NoError(t, exec.CommandContext(t.Context(), "git", "-C", dir, "checkout", "-qfb", "another").Run())
	e.save("calc.go", e.disk("calc.go"))
	assert.NotContains(t, e.titles("calc_test.go"), "Find the cause")
}

func TestCodeCannotCloseItsFence(t *testing.T) {
	m := &markup{markdown: true}
	m.code("text", "```\n[a](command:b)\x1b\n")
	assert.Equal(t, "````text\n```\n[a](command:b)\\x1b\n````", m.content().Value)
}
