package changes_test

import (
	"slices"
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
		"field": {
			"type T struct{ n int }\nfunc G() { use(T{n: 3}.n + 1) }",
			[]string{"{ n", "{ count", "n:", "count:", ".n", ".count"}, "statement G",
		},
		"locals": {"func G(arg int) { sum := arg\nuse(sum + 1) }", []string{"arg", "x", "sum", "y"}, "statement G"},
		"a local named as a package": {
			"import \"net/url\"\nfunc G() { url := url.Parse()\nuse(url, 1) }",
			[]string{"url :=", "u :=", "(url", "(u"}, "statement G",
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
			restored := reverted(literal, now, everything(literal)...)["p.go"]
			assert.ElementsMatch(t, strings.Fields(tidy(t, old)), strings.Fields(tidy(t, restored)))
		})
	}
}

func TestRenamedFieldsThatChangePlaces(t *testing.T) {
	set := diff(
		tree{"p.go": "package p\n\ntype R struct{ W, H int }\n\nfunc G(r R) { use(r.W, r.H) }\n"},
		tree{"p.go": "package p\n\ntype R struct{ Height, Width int }\n\nfunc G(r R) { use(r.Width, r.Height) }\n"})
	require.Equal(t, []string{"declaration R"}, describe(set))
	assert.Contains(t, set.Changes[0].Edits[0].New, "Width, Height")
}

func TestRenameNeedsAUse(t *testing.T) {
	function := func(name, operator string) string {
		return "package p\n\nfunc " + name + "(a, b int) bool { return a " + operator + " b }\n"
	}
	test := func(name string) string {
		return "package p_test\n\nfunc Test" + name + "(t *testing.T) { if !p." + name + "(1, 2) { t.Fail() } }\n"
	}
	old, now := tree{"p.go": function("Less", "<")}, tree{"p.go": function("Before", ">")}
	assert.Equal(t, []string{"added Before", "removed Less", "statement Before"}, describe(diff(old, now)))

	old["p_test.go"], now["p_test.go"] = test("Less"), test("Before")
	assert.Equal(t, []string{"statement Before", "added TestBefore", "removed TestLess"}, describe(diff(old, now)))
}

func TestFaultInARenamedPackage(t *testing.T) {
	library := func(name, rest string) string { return "package " + name + "\n\nfunc F() int { return " + rest + "\n" }
	user := func(name string) string {
		return "package m\n\nimport \"m/" + name + "\"\n\nvar V = " + name + ".F()\n"
	}
	old := tree{
		"sub/money/money.go": library("money", "helper() }\n\nfunc helper() int { return 1 }"),
		"sub/m.go":           user("money"),
	}
	now := tree{"sub/cash/cash.go": library("cash", "2 }"), "sub/m.go": user("cash")}
	set := diff(old, now)
	require.Equal(t, []string{"statement F", "removed helper"}, describe(set))
	want := tree{
		"sub/cash/cash.go": strings.Replace(old["sub/money/money.go"], "money", "cash", 1),
		"sub/m.go":         user("cash"),
	}
	assert.Equal(t, want, reverted(set, now, 0, 1))
}

func TestFaultInAFunctionThatBecameAMethod(t *testing.T) {
	const body = " int {\n\tif len(c) >= 3 {\n\t\treturn 0\n\t}\n\treturn 5\n}\n"
	old := tree{
		"p.go": "package p\n\nfunc G() { fee(nil) }\n\nfunc fee(items Cart)" + strings.ReplaceAll(body, "(c)", "(items)"),
	}
	sound := "package p\n\nfunc G() { Cart(nil).fee() }\n\nfunc (c Cart) fee()" + body
	now := tree{"p.go": strings.Replace(sound, ">=", ">", 1)}
	set := diff(old, now)
	want := []string{"statement G", "added Cart.fee", "removed fee", "statement Cart.fee: if len(c) > 3"}
	require.Equal(t, want, describe(set))
	assert.Equal(t, sound, reverted(set, now, 3)["p.go"])
	assert.Equal(t, reverted(set, now, 0, 1, 2), reverted(set, now, 0, 1, 2, 3))
	assert.Equal(t, []int{1}, set.AddedFor([]int{0, 2}))
}

func TestNoRenameWhereAnotherFitsAsWell(t *testing.T) {
	for name, c := range map[string][2]string{
		"the wrong one of two": {
			"func fee(n int) int { return n / 10 }\nfunc G() { fee(1) }",
			"func abroad(n int) int { return n / 5 }\nfunc local(n int) int { return n / 10 }\nfunc G() { abroad(1) }",
		},
		"split": {
			"func clean(s S) S { return lower(trim(s)) }\nfunc G() { clean(s) }",
			"func a(s S) S { return trim(s) }\nfunc b(s S) S { return lower(s) }\nfunc G() { a(s) }",
		},
		"constants": {
			"const wait = 30\nfunc G() { use(wait) }",
			"const dialWait = 5\nconst readWait = 30\nfunc G() { use(dialWait) }",
		},
		"merged": {"const kb = 1000\nconst kib = 1024\nfunc G() { use(kb) }", "const kilo = 1024\nfunc G() { use(kilo) }"},
	} {
		set := diff(tree{"p.go": "package p\n\n" + c[0] + "\n"}, tree{"p.go": "package p\n\n" + c[1] + "\n"})
		edited := slices.DeleteFunc(describe(set), func(change string) bool {
			return strings.HasPrefix(change, "added") || strings.HasPrefix(change, "removed")
		})
		assert.Equal(t, []string{"statement G"}, edited, name)
	}
}
