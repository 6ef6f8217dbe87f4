package lsp

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/lsp/lsptest"
	"testsearch/internal/project/testmod"
)

func TestPlainClientGetsLensesAtItsFirstRequest(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	e := startEditor(t, writeModule(t, calc), nil)
	titles := e.titles("calc.go")
	assert.Regexp(t, `(?m)^0: Step \d, package calc: 3 tests, ~\d+ ms$`, titles)
	assert.Regexp(t, `(?m)^3: Step \d: 1 test, ~\d+ ms$`, titles)
	assert.Regexp(t, `(?m)^7: Step \d: 2 tests, ~\d+ ms$`, titles)
	assert.Equal(t, 1, strings.Count(titles, "Record the tests"))

	assert.Regexp(t, `^Add: 1 passed in .*s\.$`, e.click("calc.go", "3: Step"))
	assert.Regexp(t, `(?m)^3: Step \d: 1 test, ~\d+ ms ✓ 1 passed$`, e.titles("calc.go"))
	assert.Contains(t, e.logged(), "--- PASS: TestAdd")

	assert.Regexp(t, `^Recorded 3 tests: 3 passed`, e.click("calc.go", "0: Record"))
	assert.NotRegexp(t, `~|Record|✓`, e.titles("calc.go"))

	inbox, _ := e.Inbox()
	for _, m := range inbox {
		assert.Contains(t, []string{"window/showMessage", "window/logMessage"}, m.Method, "the client has not offered this")
	}
}

func TestFailedProbeOffersTheCause(t *testing.T) {
	t.Parallel()
	e := startEditor(t, writeModule(t, strings.Replace(calc, "a + b", "a - b", 1)), nil)
	assert.NotContains(t, e.titles("calc_test.go"), "cause")

	assert.Regexp(t, `^Add: 1 failed in .*\. Failing: TestAdd\.$`, e.click("calc.go", "3: Step"))
	assert.Contains(t, e.logged(), "got -1")
	assert.Regexp(t, "3: Find the cause of TestAdd\n3: Step .* ✗ 1 failed\n", e.titles("calc.go"))
	assert.Contains(t, e.titles("calc_test.go"), "4: Find the cause\n")

	e.save("calc.go", strings.Replace(e.disk("calc.go"), "a - b", "a + b", 1))
	assert.NotContains(t, e.titles("calc.go"), "✗", "the result was of other code")
	e.click("calc.go", "3: Step")
	assert.NotContains(t, e.titles("calc_test.go"), "cause")

	e.save("calc.go", strings.Replace(e.disk("calc.go"), "a + b", "a + c", 1))
	assert.Contains(t, e.click("calc.go", "3: Step"), "does not build")
	assert.Contains(t, e.logged(), "undefined: c")
}

func (e *editor) hover(name string, line int) string {
	var hover struct{ Contents struct{ Value string } }
	e.call("textDocument/hover", object{
		"textDocument": lsptest.Document(e.path(name)), "position": lsptest.Position{Line: line, Character: 6},
	}, &hover)
	return hover.Contents.Value
}

func TestMocksInLensesAndHover(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("../../examples/shop")))
	e := startEditor(t, dir, capable)
	e.run(commandRecord)

	assert.Regexp(t, `(?m)^14: Step \d+: \d tests?, .*s, mocks save .*s$`, e.titles("checkout/place.go"))
	hover := e.hover("checkout/place.go", 14)
	assert.Regexp(t, `^\*\*Step \d+, Service.Place: `, hover)
	assert.Regexp(t, `- checkout.TestPlace.*s, passed (\d+) of \d+ recorded run`, hover)
	assert.Regexp(t, `- checkout.\w+ \(hand-written\) stands for payment.\w+, and saves `, hover)
	assert.Empty(t, e.hover("checkout/place.go", 18), "the body is left to gopls")
}

func TestNestedBlocksGetHintsAndNoLens(t *testing.T) {
	t.Parallel()
	e := startEditor(t, writeModule(t, calc), nil)
	e.run(commandRecord)
	assert.NotContains(t, e.titles("calc.go"), "8:")

	hintsIn := func(at lsptest.Extent) (hints []struct {
		Position lsptest.Position
		Label    []struct{ Value string }
	}) {
		e.call("textDocument/inlayHint", object{"textDocument": lsptest.Document(e.path("calc.go")), "range": at}, &hints)
		return hints
	}
	hints := hintsIn(span(0, 0, 20, 0))
	require.Len(t, hints, 1)
	assert.Equal(t, lsptest.Position{Line: 8, Character: len("\tif a < 0 {")}, hints[0].Position)
	assert.Regexp(t, `^step \d: .*s$`, hints[0].Label[0].Value)
	assert.Empty(t, hintsIn(span(0, 0, 7, 0)))

	assert.Regexp(t, `^Step \d, Abs: if a < 0: 1 test`, e.hover("calc.go", 8), "plain text for a plain client")
	assert.Regexp(t, `^calc.TestAbs_positive: .*s, passed 1 of 1 recorded run\n\nIt is about Abs.$`,
		e.hover("calc_test.go", 16))
}

func TestMarkupKeepsTextAsText(t *testing.T) {
	m := &markup{markdown: true}
	m.heading("if *p < a[i](x)_\n# `b`")
	assert.Equal(t, "**if \\*p \\< a\\[i\\](x)\\_\\\\n# \\`b\\`**", m.content().Value)
}
