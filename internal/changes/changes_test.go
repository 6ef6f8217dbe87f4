package changes_test

import (
	"go/format"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
)

type tree map[string]string

func content(files tree, name string) patch.Content {
	if text, ok := files[name]; ok {
		return patch.Content{Data: []byte(text), Mode: patch.Regular}
	}
	return patch.Content{}
}

func diff(old, now tree) *changes.Set {
	both := maps.Clone(old)
	maps.Copy(both, now)
	var files []patch.FileDiff
	for _, name := range slices.Sorted(maps.Keys(both)) {
		files = append(files, patch.FileDiff{Path: name, From: content(old, name), To: content(now, name)})
	}
	return changes.Diff(files, func(_ string, src []byte) bool {
		return !strings.Contains(string(src), "go:build ignore")
	})
}

func describe(set *changes.Set) []string {
	var all []string
	for _, c := range set.Changes {
		all = append(all, string(c.Kind)+" "+c.Block.Name)
	}
	return all
}

func reverted(set *changes.Set, now tree, ids ...int) tree {
	files := maps.Clone(now)
	for _, f := range set.Revert(ids) {
		if files[f.Path] = string(f.To.Data); !f.To.Exists() {
			delete(files, f.Path)
		}
	}
	return files
}

func everything(set *changes.Set) []int {
	var ids []int
	for id := range set.Changes {
		ids = append(ids, id)
	}
	return ids
}

// tidy formats source, and drops its blank lines.
func tidy(t *testing.T, source string) string {
	formatted, err := format.Source([]byte(source))
	require.NoError(t, err, source)
	return strings.Join(strings.Fields(strings.ReplaceAll(string(formatted), ";", "")), " ")
}

func TestChangesOfOneFile(t *testing.T) {
	body := func(statements string) string { return "func F(n int) {\n" + statements + "\n}\n" }
	for name, c := range map[string]struct {
		old, now string
		want     []string
	}{
		"layout and comments": {body("g(1, 2)"), "// F.\n" + body("g( // why\n1,\n2,\n)"), nil},
		"adjacent statements": {body("a(1)\nb(1)"), body("_ = 0\na(2)\nb(1)"), []string{"statement F", "statement F"}},
		"innermost block": {
			body("for {\nif n > 0 {\na(1)\n}\n}"), body("for {\nif n > 0 {\na(2)\n}\n}"),
			[]string{"statement F: if n > 0"},
		},
		"header and body": {
			body("if n > 0 {\na(1)\n}"), body("if n > 1 {\na(2)\n}"),
			[]string{"statement F: if n > 1", "statement F: if n > 1"},
		},
		"else if": {
			body("if a {\n} else if b {\nc()\n}"), body("if a {\n} else if !b {\nc()\n}"),
			[]string{"statement F: else if !b"},
		},
		"else added": {
			body("if a {\nb()\n}"), body("if a {\nb()\n} else {\nc()\n}"), []string{"statement F: else"},
		},
		"else removed": {
			body("if a {\nb()\n} else {\nc()\n}"), body("if a {\nb()\n}"), []string{"statement F: if a"},
		},
		"deleted before an if": {body("a()\nif b {\n}"), body("if b {\n}"), []string{"statement F"}},
		"emptied case": {
			body("switch n {\ncase 1:\na()\ncase 2:\n}"), body("switch n {\ncase 1:\ncase 2:\n}"),
			[]string{"statement F: case 1"},
		},
		"case removed": {
			body("switch n {\ncase 1:\na()\ndefault:\n}"), body("switch n {\ndefault:\n}"), []string{"statement F"},
		},
		"closure": {
			body("defer func() { a(1) }()"), body("defer func() { a(2) }()"), []string{"statement F: func()"},
		},
		"swapped":            {body("a(1)\nb = 2\nfor {\n}"), body("b = 2\na(1)\nfor {\n}"), []string{"statement F"}},
		"moved into a block": {body("a(1)\nif x {\nb = 2\n}"), body("if x {\nb = 2\na(1)\n}"), []string{"statement F"}},
		"wrapped":            {body("a(1)\nb = 2"), body("if x {\na(1)\nb = 2\n}"), []string{"statement F: if x"}},
		"unwrapped":          {body("if x {\na(1)\nb = 2\n}"), body("a(1)\nb = 2"), []string{"statement F"}},
		"one line":           {"func F() { a(); b(); c() }", "func F() { b() }", []string{"statement F", "statement F"}},
		"renamed variable": {
			body("x := n\na(x)\nif x > 0 {\nb(1)\n}"), body("y := n\na(y)\nif y > 0 {\nb(2)\n}"),
			[]string{"statement F", "statement F: if y > 0"},
		},
		"signature": {
			"func F(a int) { g(a); h(1) }", "func F(b int) { g(b); h(2) }", []string{"declaration F", "statement F"},
		},
		"group": {
			"const (\nA = 1\nB = 2\nC = 3\n)", "const (\nA = 1\nB = 5\nD = 4\n)",
			[]string{"declaration B", "declaration C", "declaration D"},
		},
		"reordered iota": {
			"const (\nA = iota\nB\nC\n)", "const (\nC = iota\nB\nA\n)", []string{"declaration C's group"},
		},
		"closure in variable": {"var V = func() { a(1) }", "var V = func() { a(2) }", []string{"statement V: func()"}},
		"directive":           {"//go:embed a\nvar V string", "//go:embed b\nvar V string", []string{"declaration V"}},
		"example's output": {
			"func Example() {\n// Output: 1\n}", "func Example() {\n// Output: 2\n}",
			[]string{"declaration Example"},
		},
		"same name, two types": {"func (A) M() {}\nfunc (*B[T]) M() {}", "func (A) M() {}", []string{"removed B.M"}},
		"second init":          {"func init() { a() }", "func init() { b() }\nfunc init() { a() }", []string{"added init"}},
		"new and changed init": {
			"func init() { m[a] = 3 }", "func init() { m[b] = 1 }\nfunc init() { m[a] = 30 }",
			[]string{"added init", "statement init"},
		},
		"import follows code": {
			"import \"fmt\"\n" + body("fmt.Println()"), "import \"x/go-log/v2\"\n" + body("log.Println()"),
			[]string{"statement F"},
		},
		"blank import": {"import _ \"a\"\n", "import _ \"b\"\n", []string{`import import "b"`, `import import "a"`}},
		"swapped import": {
			"import \"math/rand\"\nvar V = rand.Int", "import \"crypto/rand\"\nvar V = rand.Int",
			[]string{`import import "crypto/rand"`},
		},
		"syntax error": {body("a("), body("a()"), []string{"file p.go"}},
	} {
		t.Run(name, func(t *testing.T) {
			old, now := tree{"p.go": "package p\n\n" + c.old + "\n"}, tree{"p.go": "package p\n\n" + c.now + "\n"}
			set := diff(old, now).Literal()
			require.Equal(t, c.want, describe(set))
			if len(c.want) > 0 && name != "syntax error" {
				assert.Equal(t, tidy(t, old["p.go"]), tidy(t, reverted(set, now, everything(set)...)["p.go"]))
			}
		})
	}
}

func TestWrappedNeighboursGoBackInTheirOwnPlaces(t *testing.T) {
	source := func(a, b string) string { return "package p\n\nfunc F() {\n" + a + "\n" + b + "\n}\n" }
	bare, wrapped := [2]string{"a()", "b()"}, [2]string{"if x {\na()\n}", "if y {\nb()\n}"}
	for _, pair := range [][2][2]string{{bare, wrapped}, {wrapped, bare}} {
		old, now := pair[0], pair[1]
		files := tree{"p.go": source(now[0], now[1])}
		set := diff(tree{"p.go": source(old[0], old[1])}, files)
		require.Len(t, set.Changes, 2)
		assert.Equal(t, tidy(t, source(old[0], now[1])), tidy(t, reverted(set, files, 0)["p.go"]))
		assert.Equal(t, tidy(t, source(now[0], old[1])), tidy(t, reverted(set, files, 1)["p.go"]))
	}
}

func TestRevertKeepsTheRestByteForByte(t *testing.T) {
	const old = "package p\n\nimport (\n\t\"fmt\"\n\t\"os\"\n\t\"strings\"\n)\n\n" +
		"func F() {\n\t// Gone too.\n\tos.Clearenv()\n\tfmt.Println(strings.ToLower(\"a\")) // why\n}\n"
	const now = "package p\n\nimport (\n\t\"fmt\"\n\t\"strings\"\n)\n\n" +
		"func F() {\n\tfmt.Println(strings.ToLower(\"b\")) // new why\n}\n"
	for _, newline := range []string{"\n", "\r\n"} {
		files := tree{"p.go": "\uFEFF" + strings.ReplaceAll(now, "\n", newline)}
		set := diff(tree{"p.go": old}, files)
		want := "\uFEFF" + strings.NewReplacer(`"a"`, `"b"`, "why", "new why", "\n", newline).Replace(old)
		assert.Equal(t, want, reverted(set, files, 0)["p.go"])
	}
}

func TestCaseReachesToTheStatementThatItLost(t *testing.T) {
	const now = "package p\n\nfunc F() {\n\tswitch {\n\tcase a:\n\tdefault:\n\t}\n}\n"
	set := diff(tree{"p.go": strings.Replace(now, "a:\n", "a:\n\t\tlost()\n", 1)}, tree{"p.go": now})
	assert.Equal(t, [2]int{5, 6}, [2]int{set.Changes[0].Block.Line, set.Changes[0].Block.EndLine})
}

func TestMovesAreNotChanges(t *testing.T) {
	old := tree{
		"a/x.go": "package a\n\nfunc F() { g(1) }\n\nfunc G() {}\n",
		"m.go":   "package m\n\nimport \"m/a\"\n\nvar V = a.F\n",
	}
	now := tree{
		"lib/a/x.go": "package a\n\nfunc G() {}\n", "lib/a/y.go": "package a\n\nfunc F() { g(2) }\n",
		"m.go": "package m\n\nimport \"m/lib/a\"\n\nvar V = a.F\n",
	}
	set := diff(old, now)
	require.Equal(t, []string{"statement F"}, describe(set))
	assert.Equal(t, "lib/a/y.go", set.Changes[0].File.Path)
	coarse := set.ByFile()
	assert.Equal(t, old, reverted(coarse, now, everything(coarse)...))
}

func TestWholeFiles(t *testing.T) {
	old := tree{
		"go.mod": "1", "go.sum": "1", "p.go": "//go:build ignore\n\npackage p\n",
		"testdata/go.mod": "1", "testdata/t.go": "package a\n",
	}
	now := tree{
		"go.mod": "2", "go.sum": "2", "vendor/v/v.go": "package v\n", "p.go": "package p\n",
		"testdata/go.mod": "2", "testdata/t.go": "package a // b\n",
	}
	set := diff(old, now)
	require.Equal(t, []string{"file p.go", "file go.mod", "file t.go", "modules go.mod"}, describe(set))
	assert.Len(t, set.Revert([]int{3}), 3, "go.sum and vendor follow go.mod")
}

func TestAFolderGoesBackWithTheFileThatTookItsPlace(t *testing.T) {
	old, now := tree{"p/sub/a.go": "package p\n", "p/b": "b", "p2": "old"}, tree{"p": "a file", "p2": "new"}
	set := diff(old, now)
	require.Len(t, set.Changes, 2)
	var paths []string
	for _, f := range set.Revert([]int{0}) {
		paths = append(paths, f.Path)
	}
	assert.Equal(t, []string{"p", "p/b", "p/sub/a.go"}, paths)
}

func TestOldTextTakesTheCurrentLineEndings(t *testing.T) {
	const old, now = "package p\n\nfunc f() {\n\ta()\n\tb()\n}\n", "package p\n\nfunc f() {\n\tb()\n}\n"
	crlf := strings.NewReplacer("\n", "\r\n").Replace
	for _, c := range []struct{ old, now, want string }{{crlf(old), now, old}, {old, crlf(now), crlf(old)}} {
		set := diff(tree{"p.go": c.old}, tree{"p.go": c.now})
		assert.Equal(t, c.want, string(set.Revert(set.All())[0].To.Data))
	}
}

func TestAPackageNamedVendorIsOrdinary(t *testing.T) {
	set := diff(
		tree{"internal/vendor/v.go": "package vendor\n\nfunc F() {\n\tg(1)\n}\n"},
		tree{"internal/vendor/v.go": "package vendor\n\nfunc F() {\n\tg(2)\n}\n"})
	assert.Equal(t, []string{"statement F"}, describe(set))
}

func TestWhatElseMustGoBack(t *testing.T) {
	set := diff(
		tree{"p.go": "package p\n\nfunc F(a int) {}\n\nfunc G() {\n\tF(helper())\n\tother(1)\n}\n\n" +
			"func helper() int { return 1 }\n"},
		tree{"p.go": "package p\n\nfunc F(a, b int) {}\n\nfunc G() {\n\tF(1, 2)\n\tother(2)\n}\n"})
	require.Equal(t, []string{"declaration F", "statement G", "statement G", "removed helper"}, describe(set))
	all := everything(set)
	assert.Equal(t, []int{0, 1, 3}, set.Complete([]int{0}, all))
	assert.Equal(t, []int{2}, set.Complete([]int{2}, all))
	tooMany := []changes.CompileError{{"p.go", 6, "too many arguments in call to F"}}
	assert.Equal(t, []int{1}, set.Repair([]int{0}, all, tooMany))
	tooFew := []changes.CompileError{{"p.go", 6, "not enough arguments in call to F"}}
	assert.Equal(t, []int{0}, set.Repair([]int{1, 3}, all, tooFew))
	assert.Empty(t, set.Repair(all, all, nil))
}
