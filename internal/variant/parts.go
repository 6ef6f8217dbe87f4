package variant

import (
	"go/token"
	"slices"
	"strconv"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"testsearch/internal/codetree"
	"testsearch/internal/gotest"
)

// markParts has each function of a test file that may be a subtest, or a method of a
// suite, report to the harness as it starts. The harness knows which of them are.
func markParts(text []byte, prefix string) (edits []udiff.Edit) {
	lexemes := codetree.Scan(text)
	spells := func(at int, words ...string) bool {
		return at >= 0 && at+len(words) <= len(lexemes) &&
			slices.EqualFunc(lexemes[at:at+len(words)], words, func(l codetree.Lexeme, word string) bool {
				return l.Text == word || word == "NAME" && l.Kind == token.IDENT && l.Text != "_"
			})
	}
	mark := func(brace int, subject codetree.Lexeme) {
		at := lexemes[brace].Offset + 1
		edits = append(edits, udiff.Edit{Start: at, End: at, New: prefix + "Part(" + subject.Text + ");"})
	}
	for i, l := range lexemes {
		// After a function type, such as a slice's or a result's, the brace is not that of its body.
		isBody := func(at int) bool {
			return spells(at, "func") && !spells(at-1, "]") && !spells(at-1, ")") || spells(at-1, "func", "NAME")
		}
		switch {
		case l.Kind != token.LBRACE:
		case spells(i-7, "(", "NAME", "*", "testing", ".", "T", ")") && isBody(i-8):
			mark(i, lexemes[i-6])
		case spells(i-9, "func", "(", "NAME", "*", "NAME", ")", "NAME", "(", ")"):
			if method := lexemes[i-3].Text; strings.HasPrefix(method, "Test") || method == "SetupTest" {
				mark(i, lexemes[i-7])
			}
		}
	}
	return edits
}

// specHooks returns an import and declarations that report each spec, if any of the test files uses Ginkgo.
func specHooks(files []*codetree.File) (imports, hooks string) {
	usesGinkgo := func(f *codetree.File) bool {
		return slices.ContainsFunc(f.Imports, func(imp codetree.Import) bool { return imp.Path == gotest.GinkgoPath })
	}
	if !slices.ContainsFunc(files, usesGinkgo) {
		return "", ""
	}
	return "import PREFIXGinkgo " + strconv.Quote(gotest.GinkgoPath) + "\n", `
var _ = PREFIXGinkgo.ReportBeforeEach(func(r PREFIXGinkgo.SpecReport) {
	if r.State == 0 { // It is neither skipped nor pending.
		PREFIXHarness.EnterSpec(r.ContainerHierarchyTexts, r.LeafNodeText, r.Labels(), r.IsInOrderedContainer)
	}
})
var _ = PREFIXGinkgo.ReportAfterEach(func(PREFIXGinkgo.SpecReport) { PREFIXHarness.LeaveSpec() })
`
}

const partText = `
func PREFIXPart(subject interface{}) { PREFIXHarness.Part(subject) }
`
