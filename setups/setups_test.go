// Package setups runs the ready-made CI set-ups against local repositories.
package setups

import (
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"testsearch/internal/project/testmod"
	"testsearch/internal/sys/proc"
)

// A shell runs scripts in a folder, and sees no installed testsearch and no variable of a real CI.
type shell struct {
	t   *testing.T
	dir string
	env []string
}

func newShell(t *testing.T, dir string) shell {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("needs a Unix shell")
	}
	env := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return slices.ContainsFunc([]string{"GITHUB_", "CI_", "GIT_"}, func(prefix string) bool {
			return strings.HasPrefix(variable, prefix)
		})
	})
	path := slices.DeleteFunc(filepath.SplitList(os.Getenv("PATH")), func(dir string) bool {
		_, err := os.Stat(filepath.Join(dir, "testsearch"))
		return err == nil
	})
	return shell{t, dir, env}.with("PATH="+strings.Join(path, ":"), "TESTSEARCH_DIR="+t.TempDir(),
		"GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CONFIG_NOSYSTEM=1",
		"GIT_AUTHOR_NAME=tests", "GIT_AUTHOR_EMAIL=tests@example.com", "GIT_COMMITTER_NAME=tests",
		"GIT_COMMITTER_EMAIL=tests@example.com")
}

func (s shell) with(env ...string) shell {
	s.env = slices.Concat(s.env, env)
	return s
}

func (s shell) in(dir string) shell {
	s.dir = dir
	return s
}

// onPath puts a folder first on PATH.
func (s shell) onPath(dir string) shell { return s.with("PATH=" + dir + ":" + s.run(`echo "$PATH"`)) }

// try runs a script with the options that GitHub and GitLab give bash.
func (s shell) try(script string) (output string, ok bool) {
	var out strings.Builder
	cmd := exec.CommandContext(s.t.Context(), "bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", script)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = s.dir, s.env, &out, &out
	err := proc.Run(cmd)
	return strings.TrimSpace(out.String()), err == nil
}

func (s shell) run(script string) string {
	s.t.Helper()
	out, ok := s.try(script)
	require.True(s.t, ok, "%s\n%s", script, out)
	return out
}

// newOrigin makes a repository in which the branch topic breaks a test, main has
// moved on since they parted, and refs/pull/1/merge is the two merged.
func newOrigin(t *testing.T) shell {
	t.Helper()
	origin := newShell(t, testmod.Write(t, `
-- price.go --
package m

func Total(p int) int {
	return p * 9 / 10
}
-- price_test.go --
package m

import "testing"

func TestTotal(t *testing.T) {
	if got := Total(200); got != 180 {
		t.Errorf("got %d", got)
	}
}
`))
	testmod.Commit(t, origin.dir)
	origin.run(`
		change() { echo "package m; func $1() {}" >"$1.go"; git add "$1.go"; git commit -qm "Add $1"; }
		mkdir -p .github/actions/testsearch
		git update-index --add --cacheinfo "160000,$(git rev-parse HEAD),.github/actions/testsearch"
		git commit -qm 'Add a submodule'
		git tag fork
		git checkout -qb topic
		change Before
		sed -i.bak 's/9/8/' price.go && rm price.go.bak
		git commit -qam 'Deepen the discount'
		git tag fault
		change After
		git checkout -q main
		change Elsewhere
		git checkout -q --detach
		git merge -q --no-edit topic
		git update-ref refs/pull/1/merge HEAD
		git checkout -q main`)
	return origin
}

// checkout fetches one ref as a CI runner does. A depth of 0 fetches all branches too.
func checkout(origin shell, ref, depth string) shell {
	clone := origin.in(origin.t.TempDir())
	clone.with("ORIGIN=file://"+origin.dir, "REF="+ref, "DEPTH="+depth).run(`
		git init -q -b unborn
		git remote add origin "$ORIGIN"
		if [ "$DEPTH" = 0 ]; then git fetch -q origin; DEPTH=; fi
		git fetch -q --no-tags ${DEPTH:+--depth=$DEPTH} origin "$REF"
		git checkout -q --detach FETCH_HEAD`)
	return clone
}

func (s shell) hash(rev string) string { return s.run("git rev-parse " + rev) }

func read(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	require.NoError(t, err)
	return string(content)
}

func readYAML[T any](t *testing.T, name string) (value T) {
	t.Helper()
	require.NoError(t, yaml.Unmarshal([]byte(read(t, name)), &value))
	return value
}

// source returns the top of testsearch's own repository.
func source(t *testing.T) string {
	t.Helper()
	top, err := filepath.Abs("..")
	require.NoError(t, err)
	return top
}

// installed is the folder of the program that the tests share.
var installed struct {
	sync.Once
	dir string
}

func TestMain(m *testing.M) {
	var err error
	if installed.dir, err = os.MkdirTemp("", "testsearch-setups"); err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(installed.dir)
	m.Run()
}

// withTestsearch puts the program on PATH.
func (s shell) withTestsearch() shell {
	installed.Do(func() {
		s.in(source(s.t)).with("BIN=" + installed.dir).
			run(`go build -buildvcs=false -ldflags='-s -w' -o "$BIN/" ./cmd/testsearch`)
	})
	return s.onPath(installed.dir)
}
