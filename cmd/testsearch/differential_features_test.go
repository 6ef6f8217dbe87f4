package main

import (
	"os"
	"path/filepath"

	"github.com/stretchr/testify/require"
)

// A feature is a part of a module for TestTriageAgreesWithGoTest, with edits that may break it.
// Its tests pass whatever the flags. If it has none, it gets one that calls lib's function of its name.
type feature struct {
	name, files string
	prepare     step // optional
	edits       map[string]step
	unproven    []string // the verdicts that are right where no proof can be had
}

const skeleton = `
-- go.mod --
module m

go 1.24
-- lib/lib.go --
package lib
-- app/app.go --
package app
-- idle/idle.go --
package idle

const Idle = 1
-- unused/notes.txt --
notes
`

const testOfFeature = `
-- app/%s_test.go --
package app

import (
	"testing"

	"m/lib"
)

func Test%[2]s(t *testing.T) {
	if !lib.%[2]s() {
		t.Fatal("wrong")
	}
}
`

var features = []feature{{
	name: "Parts",
	files: `
-- lib/parts.go --
package lib

func Seed() int { return 1 }

func Grow(sizes map[string]int) { sizes["tree"] = 2 }

func Fresh() []int { return []int{3} }

func Twice(n int) int { return 2 * n }
-- app/parts_test.go --
package app

import (
	"testing"

	"m/lib"
)

func TestParts(t *testing.T) {
	var seed int
	sizes := map[string]int{}
	t.Run("TestSow", func(t *testing.T) { seed = lib.Seed() })
	t.Run("TestGrow", func(t *testing.T) { lib.Grow(sizes) })
	t.Run("TestFresh", func(t *testing.T) { wantPart(t, 3, lib.Fresh()[0]) })
	t.Run("TestSown", func(t *testing.T) { wantPart(t, 1, seed) })
	t.Run("TestGrown", func(t *testing.T) { wantPart(t, 2, sizes["tree"]) })
	for name, n := range map[string]int{"TestOne": 1, "TestTwo": 2} {
		t.Run(name, func(t *testing.T) { wantPart(t, n+n, lib.Twice(n)) })
	}
}

func wantPart(t *testing.T, want, got int) {
	if got != want {
		t.Fatal("got", got, "want", want)
	}
}`,
	edits: map[string]step{
		"through a variable": swap("lib/parts.go", "return 1", "return 7"),
		"through a map":      swap("lib/parts.go", "= 2", "= 7"),
		"one part":           swap("lib/parts.go", "{3}", "{7}"),
		"one row":            swap("lib/parts.go", "2 * n", "n * n"),
		"same rows":          swap("lib/parts.go", "2 * n", "n * 2"),
	},
}, {
	name: "Statement",
	files: `
-- lib/sum.go --
package lib

func Statement() bool { return sum(2, 3) == 5 }

func sum(a, b int) int {
	// $Id$
	return a + b
}`,
	edits: map[string]step{
		"wrong operator": swap("lib/sum.go", "a + b", "a - b"),
		"panic":          swap("lib/sum.go", "a + b", "a / (b - 3)"),
		"same sum":       swap("lib/sum.go", "a + b", "b + a"),
		"type error":     swap("lib/sum.go", "a + b", `"five"`),
		"other system":   move("lib/sum.go", "lib/sum_plan9.go"),
	},
}, {
	name: "Iota",
	files: `
-- lib/iota.go --
package lib

const (
	low = iota
	middle
	high
)

func Iota() bool { return middle == 1 }`,
	edits: map[string]step{
		"reordered": all(swap("lib/iota.go", "\thigh", "\tmiddle"), swap("lib/iota.go", "\tmiddle", "\thigh")),
		"inserted":  swap("lib/iota.go", "\tmiddle", "\t_\n\tmiddle"),
		"appended":  swap("lib/iota.go", "\thigh", "\thigh\n\thighest"),
	},
}, {
	name: "Rows",
	files: `
-- lib/rows.go --
package lib

import (
	"encoding/json"
	"os"
)

type limits struct {
	Low  int "json:\"low\""
	High int
}

var steps = map[string][]int{
	"a": {1, 2},
	"b": {3},
}

func Rows() bool {
	var l limits
	text, _ := os.ReadFile("../shared/limits.json")
	return json.Unmarshal(text, &l) == nil && l.Low+steps["a"][1] == 3
}
-- shared/limits.json --
{
  "high": 9,
  "low": 1
}`,
	edits: map[string]step{
		"tag":      all(swap("lib/rows.go", "low", "lo"), swap("lib/rows.go", "High int", "High int8; Name string")),
		"row":      all(swap("lib/rows.go", "1, 2}", "1, 4, 2}"), swap("lib/rows.go", `"b": {3},`, `"c": nil,`)),
		"key":      all(swap("shared/limits.json", "1", `2, "name": ""`), swap("shared/limits.json", "9", "8")),
		"comma":    all(swap("shared/limits.json", "1", "1,"), swap("shared/limits.json", "9", "8")),
		"harmless": swap("shared/limits.json", `"high": 9,`, ""),
	},
}, {
	name: "Embed",
	files: `
-- lib/embed.go --
package lib

import "embed"

//go:embed assets
var assets embed.FS

func Embed() bool {
	names, _ := assets.ReadDir("assets")
	text, _ := assets.ReadFile("assets/grüße.txt")
	code, _ := assets.ReadFile("assets/sample.go")
	return len(names) == 2 && text[0] == 'h' && code[3] == 'A'
}
-- lib/assets/grüße.txt --
hello $Id$
-- lib/assets/sample.go --
// A sample.
package assets`,
	edits: map[string]step{
		"text":        swap("lib/assets/grüße.txt", "hello", "bye"),
		"unread text": swap("lib/assets/grüße.txt", "hello", "hi"),
		"Go source":   swap("lib/assets/sample.go", "A sample", "One sample"),
		"added":       add("-- lib/assets/more.txt --\nmore"),
		"other case":  add("-- lib/assets/GRüßE.txt --\nhello"),
		"removed":     remove("lib/assets/grüße.txt"),
	},
}, {
	name: "Data",
	files: `
-- lib/data.go --
package lib

import "os"

func Data() bool {
	text, err := os.ReadFile("../shared/now/rate.txt")
	return err == nil && text[0] == 'a'
}
-- shared/now/rate.txt --
a $Id$
-- shared/next/rate.txt --
b`,
	edits: map[string]step{
		"text":           swap("shared/now/rate.txt", "a", "c"),
		"unread file":    swap("shared/next/rate.txt", "b", "c"),
		"removed":        remove("shared/now/rate.txt"),
		"file to link":   link("shared/now/rate.txt", "../next/rate.txt"),
		"folder to link": link("shared/now", "next"),
		"file to folder": all(remove("shared/now/rate.txt"), add("-- shared/now/rate.txt/a --\na")),
		"assumed unchanged": func(r *round) {
			r.git(r.dir, "update-index", "--assume-unchanged", "shared/now/rate.txt")
			r.replace("shared/now/rate.txt", "a", "c")
		},
	},
}, {
	name: "Mode",
	files: `
-- lib/mode.go --
package lib

import "os"

func Mode() bool {
	info, err := os.Stat("../scripts/run")
	return err == nil && info.Mode()&0o100 != 0
}
-- scripts/run --
true`,
	prepare: all(chmod("scripts/run", 0o755), func(r *round) { r.git(r.dir, "add", "scripts/run") }),
	edits: map[string]step{
		"not executable": chmod("scripts/run", 0o644),
		"private":        chmod("scripts/run", 0o700),
	},
}, {
	name: "Encoding",
	files: `
-- lib/encoding.go --
package lib

import "os"

func Encoding() bool {
	text, _ := os.ReadFile("../shared/wide.rc")
	return string(text) == "a\x00"
}`,
	prepare: all(attribute("*.rc -text working-tree-encoding=UTF-16LE"), overwrite("shared/wide.rc", "a\x00")),
	edits: map[string]step{
		"text":    overwrite("shared/wide.rc", "b\x00"),
		"touched": overwrite("shared/wide.rc", "a\x00"),
		"removed": remove("shared/wide.rc"),
	},
}, {
	name: "Constraint",
	files: `
-- lib/mode_plain.go --
//go:build !extra

package lib

func Constraint() bool { return 1 > 0 }
-- lib/mode_extra.go --
//go:build extra

package lib

func Constraint() bool { return 2 > 0 }
-- lib/mode_never.go --
//go:build never

package lib

func Constraint() bool { return false }`,
	edits: map[string]step{
		"without the tag": swap("lib/mode_plain.go", ">", "<"),
		"with the tag":    all(swap("lib/mode_extra.go", ">", "<"), withFlags("-tags=extra")),
		"under -race": all(swap("lib/mode_plain.go", "!extra", "!extra && !race"),
			swap("lib/mode_never.go", "never", "!extra && race"), withFlags("-race")),
		"either way": swap("lib/mode_extra.go", ">", "<"),
		"exchanged":  all(swap("lib/mode_plain.go", "!extra", "never"), swap("lib/mode_never.go", "never", "!extra")),
	},
}, {
	name: "Assembly",
	files: `
-- lib/asm.go --
package lib

var level int32

func Assembly() bool { return level == 1 }
-- lib/level.s --
#include "textflag.h"
#include "level.h"
DATA ·level+0(SB)/4, $LEVEL
GLOBL ·level(SB), NOPTR, $4
-- lib/level.h --
#define LEVEL 1`,
	edits: map[string]step{
		"source": swap("lib/level.s", "$LEVEL", "$2"),
		"header": swap("lib/level.h", "1", "2"),
	},
}, {
	name: "Language",
	files: `
-- app/loop_test.go --
package app

import "testing"

func TestLanguage(t *testing.T) {
	var all []*int
	for i := 0; i < 2; i++ {
		all = append(all, &i)
	}
	if all[0] == all[1] {
		t.Fatal("wrong")
	}
}
-- untested/alias.go --
package untested

type List[T any] = []T`,
	edits: map[string]step{
		"no generic alias":     swap("go.mod", "go 1.24", "go 1.22"),
		"shared loop variable": all(swap("go.mod", "go 1.24", "go 1.21"), remove("untested")),
		"file's own version":   swap("app/loop_test.go", "package app", "//go:build go1.21\n\npackage app"),
		"comment in go.mod":    swap("go.mod", "module m", "// The module.\nmodule m"),
	},
}, {
	name: "Import",
	files: `
-- lib/import.go --
package lib

import (
	_ "m/lib/plugin"
	"m/lib/registry"
)

func Import() bool { return registry.Count == 1 }
-- lib/registry/registry.go --
package registry

var Count int
-- lib/plugin/plugin.go --
package plugin

import "m/lib/registry"

func init() { registry.Count++ }`,
	edits: map[string]step{
		"dropped":         swap("lib/import.go", `_ "m/lib/plugin"`, ""),
		"package removed": remove("lib/plugin"),
		"bad folder name": add("-- my notes/notes.go --\npackage notes"),
		"dangling link":   all(add("-- new/new.go --"), link("new/new.go", "nowhere")),
		"file added":      add("-- lib/registry/more.go --\npackage registry\n\nfunc init() { Count++ }"),
		"panic in init":   swap("lib/plugin/plugin.go", "registry.Count++", "panic(registry.Count)"),
	},
}, {
	name: "Link",
	files: `
-- app/link_test.go --
package app

import "testing"

func TestLink(t *testing.T) {
	if limit() != 1 {
		t.Fatal("wrong")
	}
}
-- twin/limit.go --
package app

func limit() int { return 1 }
-- twin/other.txt --
package app

func limit() int { return 2 }`,
	prepare: link("app/limit.go", "../twin/limit.go"),
	edits: map[string]step{
		"target edited": swap("twin/limit.go", "1", "2"),
		"other target":  link("app/limit.go", "../twin/other.txt"),
	},
}, {
	name: "Source",
	files: `
-- app/source_test.go --
package app

import (
	"bytes"
	"os"
	"testing"
)

func TestSource(t *testing.T) {
	for _, name := range []string{"../licensed/code.go", "../_examples/main.go"} {
		if text, _ := os.ReadFile(name); !bytes.Contains(text, []byte("Copyright")) {
			t.Fatal(name)
		}
	}
}
-- licensed/code.go --
// Copyright
package licensed
-- _examples/main.go --
// Copyright
package main`,
	edits: map[string]step{
		"in a package":    swap("licensed/code.go", "Copyright", "Free"),
		"in no package":   swap("_examples/main.go", "Copyright", "Free"),
		"package removed": remove("licensed"),
	},
}, {
	name: "Program",
	files: `
-- app/program_test.go --
package app

import (
	"testing"

	"m/helper"
)

func TestProgram(t *testing.T) {
	if out := helper.Run("../tool"); out != "2" {
		t.Fatal(out)
	}
}
-- helper/helper.go --
package helper

import "os/exec"

func Run(dir string) string {
	out, _ := exec.Command("go", "run", dir).CombinedOutput()
	return string(out)
}
-- tool/main.go --
package main

func main() { print(1 + 1) }`,
	edits: map[string]step{"output": swap("tool/main.go", "1 + 1", "1 + 2")},
}, {
	name: "Ignored",
	files: `
-- .gitignore --
*.gen.go
-- app/ignored_test.go --
package app

import "testing"

func TestIgnored(t *testing.T) {
	if generated != 1 {
		t.Fatal("wrong")
	}
}
-- app/value.gen.go --
package app

const generated = 1`,
	edits:    map[string]step{"generated anew": swap("app/value.gen.go", "1", "2")},
	unproven: []string{"inconclusive"},
}, {
	name: "Example",
	files: `
-- app/example_test.go --
package app

import (
	"fmt"
	"testing"
)

func Example() {
	fmt.Println("one")
	// Output: one
}

func FuzzSmall(f *testing.F) {
	f.Fuzz(func(t *testing.T, n int) {
		if n > 5 {
			t.Fatal("wrong")
		}
	})
}

func TestLong(t *testing.T) {
	if !testing.Short() && len("ab") != 2 {
		t.Fatal("wrong")
	}
}
-- app/testdata/fuzz/FuzzSmall/seed --
go test fuzz v1
int(3)`,
	edits: map[string]step{
		"output":          swap("app/example_test.go", "Output: one", "Output: two"),
		"corpus":          swap("app/testdata/fuzz/FuzzSmall/seed", "3", "7"),
		"long test":       swap("app/example_test.go", `"ab"`, `"abc"`),
		"long test, kept": all(swap("app/example_test.go", `"ab"`, `"abc"`), withFlags("-short")),
	},
}, {
	name: "Repeat",
	files: `
-- lib/repeat.go --
package lib

var calls int

func Repeat() bool {
	calls = 1
	return calls == 1
}`,
	edits: map[string]step{
		"state kept":        swap("lib/repeat.go", "calls = 1", "calls++"),
		"state kept, twice": all(swap("lib/repeat.go", "calls = 1", "calls++"), withFlags("-count=2")),
	},
}, {
	name: "Order",
	files: `
-- lib/order.go --
package lib

var Busy bool

func Work() {
	Busy = true
	Busy = false
}
-- app/order_test.go --
package app

import (
	"testing"

	"m/lib"
)

func TestIdle(t *testing.T) {
	if lib.Busy {
		t.Fatal("wrong")
	}
}

func TestWork(t *testing.T) { lib.Work() }`,
	edits: map[string]step{
		"state left":           swap("lib/order.go", "Busy = false", ""),
		"state left, shuffled": all(swap("lib/order.go", "Busy = false", ""), shuffle),
	},
}, {
	name: "Vet",
	files: `
-- lib/vet.go --
package lib

import "fmt"

func Vet() bool { return fmt.Sprintf("%d", 1) != "" }

func Say(text string, args ...any) { _ = len(text) + len(args) }
-- caller/caller.go --
package caller

import "m/lib"

func Call() { lib.Say("%d", "one") }`,
	edits: map[string]step{
		"wrong verb":     swap("lib/vet.go", "%d", "%s"),
		"in a dependent": swap("lib/vet.go", "len(text) + len(args)", "fmt.Sprintf(text, args...)"),
		"wider checks":   all(swap("caller/caller.go", "lib.Say", "return; lib.Say"), withFlags("-vet=unreachable")),
	},
}}

// harmlessEdits break no feature.
var harmlessEdits = map[string]step{
	"comment":      func(r *round) { r.appendTo("lib/lib.go", "\n// The end.\n") },
	"new function": add("-- lib/spare.go --\npackage lib\n\nfunc Spare() {}"),
	"new notes":    add("-- README --\nnotes"),
}

func all(steps ...step) step {
	return func(r *round) {
		for _, s := range steps {
			s(r)
		}
	}
}

func swap(name, old, with string) step { return func(r *round) { r.replace(r.path(name), old, with) } }

func add(archive string) step { return func(r *round) { r.unpack(archive) } }

func overwrite(name, text string) step { return func(r *round) { r.write(r.path(name), text) } }

func remove(name string) step {
	return func(r *round) { require.NoError(r, os.RemoveAll(r.abs(name))) }
}

func move(from, to string) step {
	return func(r *round) { require.NoError(r, os.Rename(r.abs(from), r.abs(to))) }
}

func chmod(name string, mode os.FileMode) step {
	return func(r *round) { require.NoError(r, os.Chmod(r.abs(name), mode)) }
}

func link(name, target string) step {
	return all(remove(name), func(r *round) { require.NoError(r, os.Symlink(filepath.FromSlash(target), r.abs(name))) })
}
