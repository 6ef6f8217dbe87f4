package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"

	"testsearch/internal/project/testmod"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"testsearch": main})
}

// quickScripts are the scripts that run under -short.
var quickScripts = []string{"usage", "solve", "solve_errors", "import", "triage_place"}

// TestScripts runs testdata/script. In a script, $SHOP is the example module,
// $PROGRAMS is a folder that holds testsearch alone,
// and "exits N COMMAND..." is exec with a check of the exit code.
func TestScripts(t *testing.T) {
	cache, err := exec.Command("go", "env", "GOCACHE").Output()
	require.NoError(t, err)
	shop, err := filepath.Abs("../../examples/shop")
	require.NoError(t, err)

	scripts, err := filepath.Glob(filepath.Join("testdata", "script", "*.txtar"))
	require.NoError(t, err)
	if testing.Short() {
		scripts = slices.DeleteFunc(scripts, func(name string) bool {
			return !slices.Contains(quickScripts, strings.TrimSuffix(filepath.Base(name), ".txtar"))
		})
		require.Len(t, scripts, len(quickScripts))
	}

	testscript.Run(t, testscript.Params{
		Files:               scripts,
		RequireExplicitExec: true,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "commit": commit, "edit": edit, "frameworks": frameworks,
		},
		Setup: func(env *testscript.Env) error {
			// Outside $WORK, so that scripts can check that the user's tree stays as it was.
			state := t.TempDir()
			env.Vars = append(env.Vars,
				"GOCACHE="+strings.TrimSpace(string(cache)), "GOPROXY=off", "GOFLAGS=", "GOTOOLCHAIN=local",
				"HOME="+state, "GOPATH="+filepath.Join(state, "go"), "TESTSEARCH_DIR="+filepath.Join(state, "testsearch"),
				"SHOP="+shop,
				"PROGRAMS="+filepath.SplitList(os.Getenv("PATH"))[0],
				"GIT_CONFIG_NOSYSTEM=1", "GIT_AUTHOR_NAME=tests", "GIT_AUTHOR_EMAIL=tests@example.com",
				"GIT_COMMITTER_NAME=tests", "GIT_COMMITTER_EMAIL=tests@example.com",
				"GORACE=atexit_sleep_ms=0", "TEST_TELEMETRY_DIR="+os.DevNull,
			)
			return nil
		},
	})
}

// frameworks makes the script's folder a module that may import Ginkgo, Gomega and testify.
func frameworks(ts *testscript.TestScript, _ bool, _ []string) {
	ts.Check(testmod.UseFrameworks(ts.MkAbs(".")))
	modules, err := exec.Command("go", "env", "GOMODCACHE").Output()
	ts.Check(err)
	ts.Setenv("GOMODCACHE", strings.TrimSpace(string(modules)))
}

func exits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits CODE COMMAND...")
	}
	got := "exit status 0"
	if err := ts.Exec(args[1], args[2:]...); err != nil {
		got = err.Error()
	}
	if got != "exit status "+args[0] {
		ts.Fatalf("got %s, want exit status %s", got, args[0])
	}
}
