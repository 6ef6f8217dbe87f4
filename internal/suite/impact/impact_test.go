package impact

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/history"
)

const shop = `
-- m.go --
package m

import (
	_ "embed"
	"runtime"
	"text/template"

	"m/lib"
)

const (
	Off = iota
	Low
	High
)

const limit = lib.Base + 1

type Item struct {
	Name string "json:\"name\""
	Size lib.Size
}

var greeting = "hello"

//go:embed page.html
var page string

func Total(n int) int {
	if n > limit {
		return n - 1
	}
	if n == 0 {
	}
	return min(n, 5)
}

func Level() int     { return Low }
func First() Item    { return Item{} }
func Render() any    { return template.New(greeting + page) }
func Where() uintptr { pc, _, line, _ := runtime.Caller(0); return pc }
func unused() int    { return 0 }

// more
-- m_test.go --
package m

import (
	"net"
	"os"
	"testing"
)

// does: Total
func TestSmall(t *testing.T) { Total(1) }

// does: Total, Total: if n > limit
func TestLarge(t *testing.T) { Total(99) }

// does: Level
func TestLevel(t *testing.T) { Level() }

// does: First
func TestItem(t *testing.T) { First() }

// does: Render, open:golden, env:MODE
func TestRender(t *testing.T) { Render() }

// does: exec:tool
func TestTool(t *testing.T) {}

func TestDials(t *testing.T) { net.Dial("tcp", "db") }

func TestListens(t *testing.T) { net.Listen("tcp", ""); net.Dial("tcp", "") }

func TestEnviron(t *testing.T) { os.Environ() }

func Example() {
	// Output: one
}

// tests
-- lib/lib.go --
package lib

import _ "example.com/dep"

const Base = 9

type Size int

func Helper() int { return 1 }

// lib
`

const all = "Small Large Level Item Render Tool Dials Listens Environ "

func TestAnEditRunsTheTestsThatCouldNoticeIt(t *testing.T) {
	for _, c := range []struct{ what, old, new, want string }{
		{"a comment", "return n - 1", "return n - /* one */ 1 // less", ""},
		{"layout", "func Level() int     { return Low }", "func Level() int {\n\n\treturn Low\n}", ""},
		{"code that no test runs", "return 0", "return 1", ""},
		{"new declarations that run no code", "// more", "func f() {}\ntype T int\nconst c = 1\nvar v = []T{1}", ""},
		{"a branch", "n - 1", "n - 2", "Large"},
		{"a condition", "n > limit {", "n > limit-0 {", "Small Large"},
		{"an empty branch", "n == 0 {\n", "n == 0 {\nn++\n", "Small Large"},
		{"a constant behind a constant", "Base = 9", "Base = 8", "Small Large"},
		{"the order of an iota group", "Low\n\tHigh", "High\n\tLow", "Level"},
		{"what a group inherits", "Off = iota", "Off = iota + 1", "Level"},
		{"a tag", `\"name\"`, `\"title\"`, "Item"},
		{"a method that nothing names", "// lib\n", "func (Size) String() string { return `` }\n", "Item"},
		{"a variable's value", `"hello"`, `"bye"`, "Render"},
		{"an import's path", "text/template", "html/template", "Render"},
		{"a test", "Total(1)", "Total(2)", "Small"},
		{"an example's output", "Output: one", "Output: two", ""},
		{"a new test", "// tests", "func TestNew(t *testing.T) {}", "New"},
		{"a method in a test file", "// tests", "func (Item) String() string { return `` }", all},
		{"an init", "// lib\n", "func init() {}\n", all},
		{"an initialiser that runs code", "// more", "var _ = lib.Helper()", all},
		{"a blank import", `_ "embed"`, `_ "embed"; _ "image/png"`, all},
		{"a name that hides a built-in", "// more", "func min(a, b int) int { return a }", all},
		{"a directive", "// more", "//go:debug panicnil=1", all},
		{"the language of a file", "package lib", "//go:build go1.21\n\npackage lib", "Small Large Item"},
	} {
		t.Run(c.what, func(t *testing.T) {
			f := newFake(t, shop)
			f.edit(c.old, c.new)
			choice := f.choose()
			assert.Equal(t, c.want, namesOf(choice.Due()))
			assert.Equal(t, c.want == all || strings.Contains(c.new, "Output"), choice.Standing("Example").Reason != "")
		})
	}
}

func TestAChangeOutsideTheSourceRunsTheTestsThatReadIt(t *testing.T) {
	for input, want := range map[string]string{
		"file:golden": "Render", "env:MODE": "Render", "embed:page.html": "Render", "file:other": "", "env:OTHER": "",
		"file:tool": "Tool", "tree:": "Tool", "served:": "Dials", "environment:": "Tool Dials Environ",
		"dependencies:": all, "foreign:lib": all, "import:example.com/dep": all, "import:other": "",
	} {
		f := newFake(t, shop)
		f.outside[input] = "changed"
		assert.Equal(t, want, f.test(), input)
		assert.Empty(t, f.test(), input)
	}
}

func TestCodeThatSeesLineNumbersDependsOnItsFiles(t *testing.T) {
	f := newFake(t, shop)
	f.edit("// tests", "// does: Where\nfunc TestWhere(t *testing.T) { Where() }")
	require.Equal(t, "Where", f.test())
	f.edit("// more", "// a comment")
	assert.Equal(t, "Where", f.test())
	f.edit("pc, _, line, _", "pc, _, _, _")
	require.Equal(t, "Where", f.test())
	f.edit("// a comment", "// another")
	assert.Empty(t, f.test())
}

func TestOnlyAChangeOfAPIRebuildsImporters(t *testing.T) {
	for edit, rebuilds := range map[[2]string]bool{
		{"return 1 }", "return 2 }"}:                   false,
		{"// lib\n", "func private() {}\n"}:            false,
		{"Helper() int", "Helper() int64"}:             true,
		{"// lib\n", "func logf(string, ...any) {}\n"}: true,
		{"// more", "// any edit of its own files"}:    true,
	} {
		f := newFake(t, shop)
		f.edit(edit[0], edit[1])
		assert.Equal(t, rebuilds, f.choose().Build.Reason != "", edit)
	}
}

func TestCodeMayMoveBetweenFilesAndStatesComeBack(t *testing.T) {
	f := newFake(t, shop)
	f.edit("func Level() int     { return Low }\n", "")
	f.edit("-- m_test.go --", "-- level.go --\npackage m\nfunc Level() int { return Low }\n-- m_test.go --")
	assert.Empty(t, f.test())
	f.edit("n - 1", "n - 2")
	assert.Equal(t, "Large", f.test())
	f.edit("n - 2", "n - 1")
	assert.Empty(t, f.test())
}

func TestRedAndFlakyTestsRun(t *testing.T) {
	f := newFake(t, shop)
	f.edit("n - 1", "n - 2")
	f.failing = []string{"TestLarge"}
	assert.Equal(t, "Large", f.test())
	assert.Equal(t, "Large", f.test())
	f.failing = nil // with nothing changed
	for range 1 + probation {
		assert.Equal(t, "Large", f.test())
	}
	assert.Empty(t, f.test())
}

func TestADisturbedInputVoidsAPass(t *testing.T) {
	f := &fake{T: t, archive: shop}
	c := f.choose()
	f.run(c, c.Due())
	f.stored = append(f.stored, c.Footprints(func(in *history.Input) bool { return in.Name == "golden" }))
	assert.Equal(t, "Render", f.test())
}

const stateful = `
-- m.go --
package m

import (
	"regexp"
	"sync"
)

var (
	state = DECLARATION
	_     = regexp.MustCompile
	_     sync.Once
)
-- m_test.go --
package m

import "testing"

func TestBefore(t *testing.T) { _ = state == nil }

func TestUser(t *testing.T) { USE; _ = 1 }

func TestAfter(t *testing.T) { _ = state == nil; _ = 2 }

func TestOther(t *testing.T) {}
`

func TestTestsThatShareStateRunTogether(t *testing.T) {
	for _, c := range []struct {
		declaration, use string
		writes           bool
	}{
		{"1", "state = 2", true},
		{"1", "state++", true},
		{"1", "f(&state)", true},
		{"1", "f(state)", false},
		{"1", "state := 2", false},
		{"map[int]int{}", "state[1] = 2", true},
		{"map[int]int{}", "delete(state, 1)", true},
		{"map[int]int{}", "f(state)", true},
		{"map[int]int{}", "f(state[1], len(state))", false},
		{"[]int{1}", "for range state { f(state) }", false},
		{"[]int{1}", "sort.Ints(state)", true},
		{"&T{}", "state.items[0].n = 1", true},
		{"&T{}", "state.Add(1)", true},
		{"&T{}", "f(state.n)", false},
		{"make(chan int, 1)", "state <- 1", true},
		{`regexp.MustCompile("x")`, `state.MatchString("")`, false},
		{`log.New(os.Stderr, "", 0)`, "f(state); state.Print()", false},
		{`log.New(os.Stderr, "", 0)`, "state.SetOutput(nil)", true},
		{`log.New(buffer, "", 0)`, "state.Print()", true},
		{`http.CanonicalHeaderKey("a")`, "f(state)", false},
		{"rand.New(rand.NewSource(time.Now().Unix()))", "state.Intn(6)", false},
		{"rand.New(rand.NewSource(time.Now().Unix()))", "state.Seed(1)", true},
		{"rand.New(rand.NewSource(1))", "state.Intn(6)", true},
		{"dice())\nfunc dice() *rand.Rand { return rand.New(time.Now()) }\nvar (", "state.Intn(6)", false},
		{"&sync.Pool{}", "state.Get()", false},
		{"sync.OnceValue(f)", "state()", true},
	} {
		t.Run(c.declaration+" "+c.use, func(t *testing.T) {
			f := newFake(t, strings.NewReplacer("DECLARATION", c.declaration, "USE", c.use).Replace(stateful))
			f.edit("_ = 1", "_ = 3")
			assert.Equal(t, map[bool]string{true: "User After", false: "User"}[c.writes], f.test())
			f.edit("_ = 2", "_ = 4")
			assert.Equal(t, map[bool]string{true: "User After", false: "After"}[c.writes], f.test())
		})
	}
}

func TestNewlySharedStateTakesASecondRound(t *testing.T) {
	module := strings.NewReplacer("DECLARATION", "1", "USE", "f()").Replace(stateful)
	f := newFake(t, module)
	f.edit("f()", "state = 2")
	assert.Equal(t, "User; User After", f.test())

	f.edit("TestOther(t *testing.T) {}", "TestOther(t *testing.T) { f(state) }")
	assert.Equal(t, "Other; User Other", f.test())

	f.edit("func TestUser(t *testing.T) { state = 2; _ = 1 }", "")
	f.stored = f.stored[:1]
	assert.Equal(t, "After Other", f.test(), "the writer is gone")
}

func TestRankedPutsQuickAndLikelyFailuresFirst(t *testing.T) {
	f := newFake(t, shop)
	f.edit("Base = 9", "Base = 8")
	f.edit("Low\n\tHigh", "High\n\tLow")
	c := f.choose()
	c.Standing("TestSmall").Seconds, c.Standing("TestLarge").Seconds, c.Standing("TestLevel").Seconds = 1, 0.1, 0.5
	assert.Equal(t, "Large Level Small", namesOf(c.Ranked(c.Due())))
	c.Standing("TestSmall").Red, c.Standing("TestSmall").Seconds = true, 0.2
	assert.Equal(t, "Small Large Level", namesOf(c.Ranked(c.Due())))
}

// Whatever is chosen, and in whatever order, each test must find the state that it does under go test.
func TestEachTestFindsTheStateThatGoTestGivesIt(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	play := func(order []*Standing) map[*Standing]string {
		state, found := map[string]string{}, map[*Standing]string{}
		for _, e := range order {
			for _, name := range e.Reads {
				found[e] += name + "=" + state[name] + ";"
			}
			for _, name := range e.Writes {
				state[name] = Digest(found[e], e.Name)
			}
		}
		return found
	}
	for range 500 {
		c := new(Choice)
		for i := range 8 {
			e := &Standing{index: i, known: true, Seconds: random.Float64()}
			for _, name := range []string{"x", "y", "z"} {
				if use := random.IntN(6); use < 2 {
					e.Reads, e.Writes = append(e.Reads, name), append(e.Writes, slices.Repeat([]string{name}, use)...)
				}
			}
			e.Name, e.Reason = string(rune('A'+i)), []string{"", "", "edited"}[random.IntN(3)]
			c.Tests = append(c.Tests, e)
		}
		c.recount()
		want := play(c.Tests)
		for e, found := range play(c.Ranked(c.Due())) {
			require.Equal(t, want[e], found)
		}
	}
}
