package flip_test

import (
	"go/parser"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/codetree"
	"testsearch/internal/variant/flip"
)

// flipsIn returns the flips of some declarations, by unit.
func flipsIn(decls string) []flip.Mutation {
	text := []byte("package p\n" + decls + "\n")
	tree := codetree.Build(codetree.Listing{
		Packages: []codetree.ListedPackage{{ImportPath: "p", Name: "p", Dir: ".", ModuleDir: ".", Files: []string{"p.go"}}},
		Outlines: map[string]*codetree.Outline{"p.go": codetree.ParseFile("p.go", text)},
	})
	byUnit := flip.In(tree.File("p.go"), text)
	var all []flip.Mutation
	for _, unit := range slices.Sorted(maps.Keys(byUnit)) {
		all = append(all, byUnit[unit]...)
	}
	return all
}

func TestWhatIsFlipped(t *testing.T) {
	for body, want := range map[string][]string{
		"return a < b": {"changing < to <=", "changing < to >=", "changing < to >"},
		"return -0x10": {"removing the -", "changing 0x10 to 15", "changing 0x10 to 17"},
		"return true":  {"changing true to false"},
		"if a && !b {}": {
			"negating the condition", "negating a", "skipping the branch", "always taking the branch",
			"changing && to ||", "removing the !",
		},
		"for { break }":         {"changing break to continue"},
		"n += m":                {"leaving out the statement", "changing += to -="},
		"n := m":                nil,
		`return a + "text" + b`: nil,
		"var _ [4]int":          nil,
	} {
		var got []string
		for _, m := range flipsIn("func F() { " + body + " }") {
			got = append(got, m.Text)
			_, err := parser.ParseExpr("func() { " + m.Call() + " }")
			require.NoError(t, err, m.Call())
		}
		assert.Equal(t, append([]string{"returning at once"}, want...), got, body)
	}
}

func TestSomeCodeIsLeftAlone(t *testing.T) {
	assert.Empty(t, flipsIn("const N = 1 + 2"), "outside a function")
	assert.Empty(t, flipsIn("func F() int { return 1"), "broken")
	assert.Empty(t, flipsIn("//line p.y:1\nfunc F() int { return 1 }"), "its lines cannot be traced")
}

func TestCallCopiesTheInnermostFunction(t *testing.T) {
	flips := flipsIn("func F() {\n\tg(func() (ok bool) { return true })\n}")
	require.Len(t, flips, 4)
	assert.Equal(t, "return func() (ok bool) { if true { return *new(bool) };return true }()", flips[2].Call())
	flips = []flip.Mutation{flips[1], flips[3]}
	assert.True(t, flips[0].Blunt)
	assert.Equal(t, "func() {\n\tif false { g(func() (ok bool) { return true }) }\n}(); return", flips[0].Call())
	assert.Equal(t, "return func() (ok bool) { return  false }()", flips[1].Call())
	assert.Equal(t, 3, flips[1].Function().Line)
}

func TestAConditionBelongsToTheUnitThatEvaluatesIt(t *testing.T) {
	flips := flipsIn("func F() {\n\tif a == b {\n\t\tn++\n\t} else if c != d {\n\t\tn--\n\t}\n}")
	got := map[int]int{}
	for _, m := range flips {
		got[m.Line] = m.Unit
	}
	assert.Equal(t, map[int]int{3: 0, 4: 1, 5: 2, 6: 3}, got)
}
