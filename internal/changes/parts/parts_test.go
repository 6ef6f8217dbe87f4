package parts_test

import (
	"go/parser"
	"go/token"
	"strings"
	"testing"

	"github.com/aymanbagabas/go-udiff"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/changes/parts"
)

const clause = "package p\n\n"

// An example has, for each part, its action and its name.
type example struct {
	file, old, now string
	want           []string
	// first is the text with only the first part put back. With all of them it is old, or else all.
	first, all string
}

var examples = map[string]example{
	"struct": {
		file:  "p.go",
		old:   "type T struct {\n\tA int `a`\n\t// Gone.\n\tB int\n\tC int\n\tio.Reader\n}",
		now:   "type T struct {\n\tA int `b`\n\tC int8\n\tio.Reader\n\n\tGift bool // new\n}",
		want:  []string{"~field A", "-field B", "~field C", "+field Gift"},
		first: "type T struct {\n\tA int `a`\n\tC int8\n\tio.Reader\n\n\tGift bool // new\n}",
	},
	"moved field": {
		file: "p.go", old: "type T struct{ A int; B int; C int }", now: "type T struct{ B int; C int; A int }",
		want: []string{"~field A"},
	},
	"interface": {
		file: "p.go", old: "type T interface {\n\tGet() int\n}", now: "type T interface {\n\tPut(int)\n\tGet() any\n}",
		want: []string{"+method Put", "~method Get"},
	},
	"map on one line": {
		file: "p.go", old: `var V = map[string]int{"a": 1, "b": 2, "c": 3}`,
		now:  `var V = map[string]int{"z": 0, "b": 20, "cc": 3, "d": 4}`,
		want: []string{`-key "a"`, `+key "z"`, `~key "b"`, `~key "cc"`, `+key "d"`},
	},
	"sorted map": {
		file: "p.go", old: `var V = map[K]int{c: 3, a: 1, b: 2}`, now: `var V = map[K]int{a: 1, b: 2, c: 4}`,
		want: []string{"~key c"}, all: `var V = map[K]int{a: 1, b: 2, c: 3}`,
	},
	"table in a function": {
		file: "p.go",
		old:  "func F() {\n\ttests := []struct{ name string; want []int }{\n\t\t{name: \"one\", want: []int{1, 2}},\n\t}\n}",
		now: "func F() {\n\ttests := []struct{ name string; want []int }{\n\t\t{name: \"one\", want: []int{1, 3}},\n" +
			"\t\t{name: \"two\"},\n\t}\n}",
		want: []string{`~element 2 of field want of row "one" of tests`, `+row "two" of tests`},
	},
	"entries": {
		file: "p.go", old: "var _ = Table(f,\n\tEntry(\"a\", 1),\n\tEntry(\"b\", 2),\n)",
		now:  "var _ = Table(f,\n\tEntry(\"a\", 5),\n\tEntry(\"b\", 6),\n)",
		want: []string{`~row "a"`, `~row "b"`},
	},
	"two variables": {
		file: "p.go", old: "var a, b = 1, 2", now: "var a, b = 3, 4", want: []string{"~the value of a", "~the value of b"},
	},
	"reordered constants": {
		file: "p.go", old: "const (\n\tA = iota\n\tB\n\tC\n)", now: "const (\n\tB = iota\n\tA\n\tC\n\tD\n)",
		want: []string{"+constant D", "~constant A"},
	},
	"local constants": {
		file: "p.go", old: "func F() {\n\tconst (\n\t\tA = 1\n\t\tB\n\t)\n}",
		now:  "func F() {\n\tconst (\n\t\tA = 2\n\t\tB\n\t\tC\n\t)\n}",
		want: []string{"~constant A", "+constant C"},
	},
	"another type": {file: "p.go", old: "var V = A{X: 1, Y: 1}", now: "var V = B{X: 2, Y: 2}", want: []string{"~"}},
	"raw string": {
		file: "p.go", old: "const Q = `\nSELECT a\nFROM t\nWHERE b > 1\n`",
		now:  "const Q = `\nSELECT a, c\nFROM t\nWHERE b < 1\n`",
		want: []string{"~", "~"},
	},
	"JSON in a raw string": {
		file: "p.go", old: "const J = `{\n\"a\": 1\n}`", now: "const J = `{\n\"a\": 2,\n\"b\": 3\n}`",
		want: []string{"~key a", "+key b"}, first: "const J = `{\n\"a\": 1,\n\"b\": 3\n}`",
	},
	"JSON": {
		file: "a.json", old: `{"gone": true, "db": {"port": 1}, "tags": ["a"]}`,
		now:  `{"db": {"port": 2, "x": null, "y": 0}, "tags": ["a", "b"]}`,
		want: []string{"-key gone", "~key db.port", "+key db.x", "+key db.y", "+key tags[1]"},
	},
	"YAML": {
		file: "a.yaml", old: "db:\n  port: 1 # why\n  user: é\njobs:\n  - name: a\n    run: |\n      x 1\n      y 1\n",
		now: "db:\n  port: 2 # why\n  # New.\n  tls: on\n" +
			"jobs:\n  - id: 7\n    name: a\n    run: |\n      x 2\n      y 1\n  - b\n",
		want: []string{"~key db.port", "-key db.user", "+key db.tls", "+key jobs[0].id", "~key jobs[0].run", "+key jobs[1]"},
	},
	"YAML documents": {
		file: "a.yml", old: "kind: a\nn: 1\n---\nkind: b\nm: 1\n", now: "kind: a\nn: 2\n---\nkind: b\nm: 2\n",
		want: []string{"~key n", "~key m"},
	},
	"YAML alias": {
		file: "a.yaml", old: "a: 1\nz: 1\nb: 1\n", now: "a: &x 1\nz: 2\nb: *x\n",
		want: []string{"~key a", "~key z", "~key b"},
	},
	"TOML": {
		file: "a.toml", old: "[db]\nport = 1\nuser = 'a'\n", now: "[db]\nport = 2\nuser = 'b'\ntls = true\n",
		want: []string{"~key db.port", "~key db.user", "+key db.tls"},
	},
	"SQL columns": {
		file: "a.sql", old: "CREATE TABLE t (\n  price INT\n);\n",
		now:   "CREATE TABLE t (\n  price TEXT,\n  a INT,\n  b INT\n);\n",
		want:  []string{"~table t", "+table t", "+table t"},
		first: "CREATE TABLE t (\n  price INT,\n  a INT,\n  b INT\n);\n",
	},
	"SQL queries": {
		file: "a.sql", old: "-- name: A :one\nSELECT a\nFROM t;\n",
		now:  "-- name: A :one\nSELECT b\nFROM t;\n\n-- name: B :one\nSELECT x,\n  y\nFROM u;\n",
		want: []string{"~query A", "+query B"},
	},
	"template": {
		file: "a.tmpl", old: "{{define \"a\"}}\nDear {{.Name}}\nbye\n{{end}}\n",
		now:  "{{define \"a\"}}\n{{if .OK}}\nDear {{.Nam}}\n{{end}}\nbye\n{{end}}\n",
		want: []string{`+template "a"`, `~template "a"`},
	},
	"no last line break": {file: "a.txt", old: "a\nb", now: "x\nb\nc", want: []string{"~", "+"}, first: "a\nb\nc"},
}

func divide(file, old, now string) *parts.Division {
	if file == "p.go" {
		return parts.Source([]byte(old), []byte(now))
	}
	return parts.File(file, old, now)
}

func putBack(t *testing.T, now string, chosen ...parts.Part) string {
	var edits []udiff.Edit
	for _, p := range chosen {
		edits = append(edits, p.Edits...)
	}
	text, err := udiff.Apply(now, edits)
	require.NoError(t, err)
	return text
}

func TestDivisions(t *testing.T) {
	for name, e := range examples {
		for _, newline := range []string{"\n", "\r\n"} {
			t.Run(name, func(t *testing.T) {
				text := func(s string) string {
					if e.file == "p.go" {
						s = clause + s + "\n"
					}
					return strings.ReplaceAll(s, "\n", newline)
				}
				now := text(e.now)
				d := divide(e.file, text(e.old), now)
				var got []string
				for _, p := range d.Parts {
					got = append(got, string("~-+"[p.Action])+p.Name)
				}
				require.Equal(t, e.want, got)
				if e.first != "" {
					assert.Equal(t, text(e.first), putBack(t, now, d.Parts[0]))
				}
				if e.all == "" {
					e.all = e.old
				}
				assert.Equal(t, text(e.all), putBack(t, now, d.Parts...))
				if name != "YAML alias" {
					assertAllSetsParse(t, e.file, now, d)
				}
			})
		}
	}
}

func assertAllSetsParse(t *testing.T, file, now string, d *parts.Division) {
	for set := range 1 << len(d.Parts) {
		var chosen []parts.Part
		for i, p := range d.Parts {
			if set>>i&1 == 1 {
				chosen = append(chosen, p)
			}
		}
		text := putBack(t, now, chosen...)
		assert.True(t, d.WellFormed(chosen...), text)
		if file == "p.go" {
			_, err := parser.ParseFile(token.NewFileSet(), "", text, 0)
			assert.NoError(t, err, text)
		}
	}
}

func TestAnAnchorDoesNotGoBackWithoutItsAlias(t *testing.T) {
	e := examples["YAML alias"]
	d := parts.File(e.file, e.old, e.now)
	assert.False(t, d.WellFormed(d.Parts[0]))
	assert.True(t, d.WellFormed(d.Parts[0], d.Parts[2]))
}

// FuzzDivide checks that any two texts give parts that lie in the current one.
func FuzzDivide(f *testing.F) {
	for _, e := range examples {
		f.Add(e.file, e.old, e.now)
	}
	f.Fuzz(func(t *testing.T, file, old, now string) {
		if file == "p.go" {
			old, now = clause+old, clause+now
		}
		for _, p := range divide(file, old, now).Parts {
			require.True(t, 0 <= p.Start && p.Start <= p.End && p.End <= len(now), "%+v", p)
			putBack(t, now, p)
		}
	})
}
