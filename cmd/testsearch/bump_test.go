package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/mod/module"
	"golang.org/x/mod/zip"

	"testsearch/internal/project/testmod"
	"testsearch/internal/report"
)

// bumps has a module and the versions of its dependencies. The new money is at fault, and the new billing requires it.
const bumps = `
-- m/go.mod --
module m

go 1.24
-- m/m_test.go --
package m

import (
	"testing"

	"example.com/billing"
	"example.com/clock"
)

func TestBill(t *testing.T) {
	if got := billing.Bill(15 * clock.Hour()); got != 2 {
		t.Fatal(got)
	}
}
-- clock@v1.0.0/go.mod --
module example.com/clock
-- clock@v1.0.0/clock.go --
package clock

func Hour() int { return 1 }
-- clock@v1.1.0/go.mod --
module example.com/clock
-- clock@v1.1.0/clock.go --
package clock

func Hour() int { return 60 / 60 }
-- billing@v1.0.0/go.mod --
module example.com/billing

go 1.24

require example.com/money v1.0.0
-- billing@v1.0.0/billing.go --
package billing

import "example.com/money"

func Bill(n int) int { return money.Round(n) }
-- billing@v1.1.0/go.mod --
module example.com/billing

go 1.24

require example.com/money v1.1.0
-- billing@v1.1.0/billing.go --
package billing

import "example.com/money"

func Bill(n int) int { return money.Round(money.Abs(n)) }
-- money@v1.0.0/go.mod --
module example.com/money

go 1.24
-- money@v1.0.0/money.go --
package money

func Round(n int) int { return (n + half()) / 10 }

func half() int { return 5 }
-- money@v1.1.0/go.mod --
module example.com/money

go 1.24
-- money@v1.1.0/money.go --
package money

func Abs(n int) int { return max(n, -n) }

func Round(n int) int { return (half() + n) / 10 }

func half() int { return 4 }
`

// serveModules publishes each folder named NAME@VERSION, and returns the value for GOPROXY.
func serveModules(u *user, top string) string {
	proxy := newUser(u.T, u.TempDir())
	dirs, err := filepath.Glob(filepath.Join(top, "*@*"))
	require.NoError(u, err)
	for _, dir := range dirs {
		name, version, _ := strings.Cut(filepath.Base(dir), "@")
		m, archive := module.Version{Path: "example.com/" + name, Version: version}, new(bytes.Buffer)
		require.NoError(u, zip.CreateFromDir(archive, m, dir))
		goMod, err := os.ReadFile(filepath.Join(dir, "go.mod"))
		require.NoError(u, err)
		stem := m.Path + "/@v/" + version
		proxy.write(stem+".zip", archive.String())
		proxy.write(stem+".mod", string(goMod))
		proxy.write(stem+".info", `{"Version":"`+version+`"}`)
	}
	return "file:///" + strings.TrimPrefix(filepath.ToSlash(proxy.dir), "/")
}

func TestTriageNamesOneModuleOfAnUpdateAndItsFunction(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	for _, layout := range []string{"offline", "vendor", "workspace"} {
		t.Run(layout, func(t *testing.T) {
			t.Parallel()
			top := testmod.Write(t, bumps)
			u := newUser(t, filepath.Join(top, "m"))
			u.env = []string{"GOPROXY=" + serveModules(u, top), "GOSUMDB=off", "GOWORK=", "GOFLAGS=-modcacherw"}
			u.env = append(u.env, "GOMODCACHE="+t.TempDir())
			update := func(version string) {
				u.run(0, "go", "get", "example.com/billing@"+version, "example.com/clock@"+version)
				if u.run(0, "go", "mod", "tidy"); layout == "vendor" {
					u.run(0, "go", "mod", "vendor")
				}
			}
			if update("v1.0.0"); layout == "workspace" {
				u.run(0, "go", "work", "init", ".")
			}
			testmod.Commit(t, u.dir)
			update("v1.1.0")
			if layout == "vendor" {
				u.env = append(u.env, "GOMODCACHE="+t.TempDir())
			} else {
				u.env = append(u.env, "GOPROXY=off")
			}

			var result report.TriageJSON
			u.decode(&result, 1, "triage")
			require.Len(t, result.Findings, 1)
			f := result.Findings[0]
			require.Len(t, f.Dependencies, 1, "%+v", f)
			assert.Equal(t, "example.com/money v1.1.0", f.Blocks[0].Part)
			d := f.Dependencies[0]
			assert.Equal(t, []string{"example.com/billing v1.1.0"}, d.With)
			require.Len(t, d.Blocks, 1, d.Reason)
			assert.Equal(t, "example.com/money@v1.1.0/money.go:half", d.Blocks[0].ID)

			u.write("../fix.patch", f.Patch)
			u.run(0, "git", "apply", "../fix.patch")
			u.run(0, "go", "mod", "tidy", "-diff")
			if layout == "vendor" {
				u.run(0, "git", "add", ".")
				u.run(0, "go", "mod", "vendor")
				u.run(0, "git", "diff", "--exit-code")
			}
			assert.Contains(t, string(u.run(0, "git", "diff", "HEAD", "go.mod")), "+\texample.com/clock v1.1.0")
		})
	}
}
