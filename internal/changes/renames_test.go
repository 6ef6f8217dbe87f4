package changes_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFaultAmidRenames(t *testing.T) {
	for name, c := range map[string]struct {
		old     string
		renames []string
		want    string // the block in which 1 became 2
	}{
		"function": {"func f() int { return 1 }\nfunc G() { f() }", []string{"f()", "h()"}, "statement h"},
		"constant": {"const size = 1\nfunc G() { use(size) }", []string{"size", "limit"}, "declaration limit"},
		"field":    {"type T struct{ n int }\nfunc G() { use(T{n: 3}.n + 1) }", []string{"{ n", "{ count", "n:", "count:", ".n", ".count"}, "statement G"},
		"locals":   {"func G(arg int) { sum := arg\nuse(sum + 1) }", []string{"arg", "x", "sum", "y"}, "statement G"},
		"a local named as a package": {
			"import \"net/url\"\nfunc G() { url := url.Parse()\nuse(url, 1) }", []string{"url :=", "u :=", "(url", "(u"}, "statement G",
		},
		"one of two methods of a name": {
			"func (A) Len() int { return 3 }\nfunc (B) Len() int { return 4 }\nfunc G() { use(a.Len(), b.Len(), 1) }",
			[]string{"(A) Len", "(A) Size", "a.Len", "a.Size"}, "statement G",
		},
		"a type, its method, and a local in that": {
			"type box int\nfunc (b box) grow() { step := 1\nuse(b + step) }\nfunc G() { box(3).grow() }",
			[]string{"box", "crate", "grow", "widen", "step", "by"}, "statement crate.widen",
		},
	} {
		t.Run(name, func(t *testing.T) {
			old := "package p\n\n" + c.old + "\n"
			renamed := strings.NewReplacer(c.renames...).Replace(old)
			assert.Empty(t, diff(tree{"p.go": old}, tree{"p.go": renamed}).Changes)

			now := tree{"p.go": strings.Replace(renamed, "1", "2", 1)}
			set := diff(tree{"p.go": old}, now)
			require.Equal(t, []string{c.want}, describe(set))
			assert.Equal(t, renamed, reverted(set, now, 0)["p.go"])

			literal := set.Literal()
			assert.ElementsMatch(t, strings.Fields(tidy(t, old)), strings.Fields(tidy(t, reverted(literal, now, everything(literal)...)["p.go"])))
		})
	}
}

func TestRenameNeedsAUse(t *testing.T) {
	function := func(name, operator string) string {
		return "package p\n\nfunc " + name + "(a, b int) bool { return a " + operator + " b }\n"
	}
	test := func(name string) string {
		return "package p_test\n\nfunc Test" + name + "(t *testing.T) { if !p." + name + "(1, 2) { t.Fail() } }\n"
	}
	old, now := tree{"p.go": function("Less", "<")}, tree{"p.go": function("Before", ">")}
	assert.Equal(t, []string{"added Before", "removed Less"}, describe(diff(old, now)))

	old["p_test.go"], now["p_test.go"] = test("Less"), test("Before")
	assert.Equal(t, []string{"statement Before", "added TestBefore", "removed TestLess"}, describe(diff(old, now)))
}
