package main

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/project/testmod"
)

// tariff has two faults to come: one in a function, and one in a data file,
// which triage can only put back in a copy of the tree.
const tariff = `
-- dep/go.mod --
module dep

go 1.26
-- dep/dep.go --
package dep

const Base = 2
-- m/go.mod --
module m

go 1.26
-- m/dep/dep.go --
package dep

const Base = 2
-- m/price/price.go --
package price

import "m/dep"

func Price(n int) int {
	if n > 9 {
		return n * (dep.Base - 1)
	}
	return n * dep.Base
}

func Untested() {}
-- m/price/testdata/want --
4
-- m/price/price_test.go --
package price

import (
	"fmt"
	"os"
	"testing"
)

func TestBulk(t *testing.T) {
	if got := Price(10); got != 10 {
		t.Error(got)
	}
}

func TestGolden(t *testing.T) {
	if want, _ := os.ReadFile("testdata/want"); string(want[:1]) != fmt.Sprint(Price(2)) {
		t.Error("wrong")
	}
}
`

// results is what must not depend on how a checkout is laid out.
type results struct {
	Plan struct {
		Nodes []struct {
			ID, File      string
			Line, EndLine int
			Estimated     bool
		}
	}
	Proof, Ranking struct {
		Findings []struct {
			Verdict string
			Tests   []struct{ Package, Name string }
			Blocks  []struct {
				ID, File      string
				Line, EndLine int
			}
		}
	}
}

// useOutsideModule makes the package dep one of another module, beside this one.
func useOutsideModule(u *user) {
	u.replace("price/price.go", `"m/dep"`, `"dep"`)
	u.replace("go.mod", "go 1.26\n", "go 1.26\n\nrequire dep v0.0.0\n\nreplace dep => ../dep\n")
}

func (u *user) write(name, text string) {
	name = filepath.Join(u.dir, name)
	require.NoError(u, os.MkdirAll(filepath.Dir(name), 0o755))
	require.NoError(u, os.WriteFile(name, []byte(text), 0o644))
}

var layouts = map[string]func(*user){
	"awkward path through a link, CRLF and GOFLAGS": func(u *user) {
		src, err := os.ReadFile(filepath.Join(u.dir, "price/price.go"))
		require.NoError(u, err)
		u.write("price/price.go", string(bytes.ReplaceAll(src, []byte("\n"), []byte("\r\n"))))
		u.write("price/off.go", "//go:build !extra\n\npackage price\n\nvar _ = undefined\n")
		u.env = []string{"GOFLAGS=-cover -tags=extra"}

		parent := filepath.Dir(u.dir)
		moved, link := filepath.Join(parent, "mön tarif 价格"), filepath.Join(parent, "link")
		require.NoError(u, os.Rename(u.dir, moved))
		if u.dir = moved; runtime.GOOS != "windows" {
			require.NoError(u, os.Symlink(moved, link))
			u.dir = link
		}
	},
	"replace and a nested module": func(u *user) {
		useOutsideModule(u)
		u.write("tools/go.mod", "module tools\n\ngo 1.26\n")
		u.write("tools/tools_test.go", "package tools\n\nimport \"testing\"\n\nfunc TestRed(t *testing.T) { t.Fail() }\n")
	},
	"byte-order mark and vendor": func(u *user) {
		useOutsideModule(u)
		u.replace("price/price.go", "package", "\uFEFFpackage")
		u.run(0, "go", "mod", "vendor")
		require.NoError(u, os.RemoveAll(filepath.Join(u.dir, "../dep")))
	},
}

func resultsOf(t *testing.T, arrange func(*user)) (r results) {
	u := newUser(t, filepath.Join(testmod.Write(t, tariff), "m"))
	arrange(u)
	testmod.Commit(t, u.dir)
	u.decode(&r.Plan, 0, "plan", "--record")
	u.replace("price/price.go", "Base - 1", "Base + 1")
	u.decode(&r.Ranking, 1, "triage", "--base", "none")
	u.replace("price/testdata/want", "4", "5")
	u.decode(&r.Proof, 1, "triage", "--run", "TestBulk")
	u.replace("price/price.go", "Base + 1", "Base - 1")
	bulk := r.Proof.Findings
	r.Proof.Findings = nil
	u.decode(&r.Proof, 1, "triage")
	r.Proof.Findings = append(r.Proof.Findings, bulk...)
	for i := range r.Ranking.Findings {
		r.Ranking.Findings[i].Blocks = r.Ranking.Findings[i].Blocks[:1] // Only the module's own constants are suspects.
	}
	return r
}

func TestEveryLayoutGivesThePlainResults(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	want := resultsOf(t, func(*user) {})
	require.Len(t, want.Proof.Findings, 2)
	assert.Equal(t, "price/testdata/want", want.Proof.Findings[0].Blocks[0].File)
	assert.Equal(t, 6, want.Proof.Findings[1].Blocks[0].Line)
	assert.Equal(t, 6, want.Ranking.Findings[0].Blocks[0].Line)
	for name, arrange := range layouts {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			assert.Equal(t, want, resultsOf(t, arrange))
		})
	}
}
