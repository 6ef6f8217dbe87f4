package gitrepo_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/changes/gitrepo"
)

type checkout struct {
	*testing.T
	dir string
}

func newCheckout(t *testing.T) checkout {
	for _, pair := range os.Environ() { // whatever CI runs these tests
		name, _, _ := strings.Cut(pair, "=")
		if strings.Contains(name, "BASE") || strings.Contains(name, "TARGET") || strings.Contains(name, "DESTINATION") {
			t.Setenv(name, "")
		}
	}
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	c := checkout{t, t.TempDir()}
	c.git("init -q -b main")
	return c
}

func (c checkout) git(args string) string {
	common := []string{"-C", c.dir, "-c", "user.name=tests", "-c", "user.email=tests@example.com"}
	out, err := exec.Command("git", append(common, strings.Fields(args)...)...).CombinedOutput()
	require.NoError(c, err, "%s", out)
	return strings.TrimSpace(string(out))
}

func (c checkout) write(name, text string) {
	require.NoError(c, os.WriteFile(filepath.Join(c.dir, name), []byte(text), 0o644))
}

func (c checkout) commit(name, text string) string {
	c.write(name, text)
	c.git("add -A")
	c.git("commit -qm " + name)
	return c.git("rev-parse HEAD")
}

func (c checkout) open() *gitrepo.Repo {
	repo, err := gitrepo.Open(c.Context(), c.dir)
	require.NoError(c, err)
	return repo
}

func (c checkout) base(rev string) string {
	base, err := c.open().FindBase(c.Context(), rev)
	require.NoError(c, err)
	return base.Commit
}

func TestNoBase(t *testing.T) {
	var noBase *gitrepo.NoBaseError
	_, err := gitrepo.Open(t.Context(), newCheckout(t).dir)
	require.ErrorAs(t, err, &noBase)
	assert.Contains(t, noBase.Reason, "no commit")
}

func TestFindBase(t *testing.T) {
	c := newCheckout(t)
	first, second := c.commit("a", "1"), c.commit("a", "2")
	assert.Equal(t, second, c.base(""), "on the target branch, HEAD")
	c.git("branch release " + first)
	c.git("branch work")
	c.commit("a", "3")
	c.git("checkout -q work")
	c.commit("b", "1")

	assert.Equal(t, second, c.base(""))
	assert.Equal(t, first, c.base("HEAD~2"))
	t.Setenv("GITHUB_BASE_REF", "release")
	assert.Equal(t, first, c.base(""))
	for _, rev := range []string{"--all", "main\nwork", "main..work", "HEAD:a"} {
		_, err := c.open().FindBase(t.Context(), rev)
		require.ErrorContains(t, err, "is not a commit", rev)
	}

	shallow := checkout{t, t.TempDir()}
	shallow.git("clone -q --depth 1 file://" + filepath.ToSlash(c.dir) + " .")
	_, err := shallow.open().FindBase(t.Context(), "")
	require.Error(t, err)
	_, command, _ := strings.Cut(err.Error(), "fetch it with: git ")
	shallow.git(command)
	assert.Equal(t, first, shallow.base(""), "the command that it gives is enough")

	t.Setenv("CI_MERGE_REQUEST_DIFF_BASE_SHA", first)
	t.Setenv("CI_MERGE_REQUEST_TARGET_BRANCH_SHA", second)
	assert.Equal(t, second, c.base(""), "a merged result holds its target's changes already")
}

func TestDiffSeesEverythingAndWritesNothing(t *testing.T) {
	c := newCheckout(t)
	for _, name := range []string{"committed", "staged", "unstaged", "deleted", "touched", "undone"} {
		c.write(name, "old\n")
	}
	c.write(".gitattributes", "converted eol=crlf\n")
	c.write("converted", "old\r\n")
	base := c.commit(".gitignore", "ignored\n")
	c.commit("committed", "new\n")
	c.commit("undone", "new\n")
	c.write("staged", "new\n")
	c.git("add staged")
	edits := map[string]string{"unstaged": "new\n", "-untracked é": "new\n", "ignored": "", "undone": "old\n"}
	for name, text := range edits {
		c.write(name, text)
	}
	require.NoError(t, os.Remove(filepath.Join(c.dir, "deleted")))
	for _, name := range []string{"touched", "converted"} {
		require.NoError(t, os.Chtimes(filepath.Join(c.dir, name), time.Time{}, time.Unix(1e9, 0)))
	}
	index, err := os.ReadFile(filepath.Join(c.dir, ".git", "index"))
	require.NoError(t, err)

	files, _, err := c.open().Diff(t.Context(), base)
	require.NoError(t, err)
	got := map[string]string{}
	for _, f := range files {
		got[f.Path] = string(f.From.Data) + string(f.To.Data)
	}
	assert.Equal(t, map[string]string{
		"committed": "old\nnew\n", "staged": "old\nnew\n", "unstaged": "old\nnew\n",
		"deleted": "old\n", "-untracked é": "new\n",
	}, got)
	after, err := os.ReadFile(filepath.Join(c.dir, ".git", "index"))
	require.NoError(t, err)
	assert.Equal(t, index, after)
}

func TestWhichCommitBroughtIt(t *testing.T) {
	c := newCheckout(t)
	base := c.commit("f", "kept\ndropped\n")
	dropped, added := c.commit("f", "kept\n"), c.commit("f", "kept\nadded\n")
	c.write("f", "uncommitted\nkept\nadded\n")
	c.git("config blame.ignoreRevsFile missing")
	repo := c.open()

	assert.Nil(t, repo.Wrote(t.Context(), base, "f", 1, nil))
	assert.Nil(t, repo.Wrote(t.Context(), base, "f", 2, nil))
	assert.Equal(t, &gitrepo.Commit{Hash: added, Author: "tests", Subject: "f"},
		repo.Wrote(t.Context(), base, "f", 3, nil))
	assert.Equal(t, dropped, repo.Removed(t.Context(), base, "f", "dropped").Hash)
	assert.Nil(t, repo.Removed(t.Context(), base, "f", ""))
}

// diff returns both texts of each file that differs.
func (c checkout) diff(base string) (texts map[string]string, leftOut []string) {
	files, leftOut, err := c.open().Diff(c.Context(), base)
	require.NoError(c, err)
	texts = map[string]string{}
	for _, f := range files {
		texts[f.Path] = string(f.From.Data) + ">" + string(f.To.Data)
	}
	return texts, leftOut
}

func TestDiffSeesWhatGitIsToldToOverlook(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no executable bit")
	}
	c := newCheckout(t)
	for _, name := range []string{"assumed", "skipped", "script", "same"} {
		c.write(name, "old")
	}
	require.NoError(t, os.Chmod(filepath.Join(c.dir, "script"), 0o755))
	base := c.commit("f", "")
	c.git("config core.fileMode false")
	require.NoError(t, os.Chmod(filepath.Join(c.dir, "script"), 0o644))
	require.NoError(t, os.Chtimes(filepath.Join(c.dir, "script"), time.Time{}, time.Unix(1e9, 0)))
	c.git("update-index --refresh")
	c.git("update-index --assume-unchanged assumed same")
	c.git("update-index --skip-worktree skipped")
	c.write("assumed", "new")
	c.write("skipped", "new")

	got, _ := c.diff(base)
	assert.Equal(t, map[string]string{"assumed": "old>new", "skipped": "old>new", "script": "old>old"}, got)
}

func TestASparseCheckoutRemovesNothing(t *testing.T) {
	c := newCheckout(t)
	require.NoError(t, os.Mkdir(filepath.Join(c.dir, "data"), 0o755))
	base := c.commit("data/words", "old")
	c.commit("data/words", "new")
	c.commit("top", "new")
	c.git("sparse-checkout set --cone app")

	got, _ := c.diff(base)
	assert.Equal(t, map[string]string{"top": ">new"}, got)
}

func TestDiffAndBlameLookIntoSubmodules(t *testing.T) {
	c, upstream := newCheckout(t), newCheckout(t)
	upstream.commit("f", "old\n")
	before := c.commit("top", "")
	c.git("-c protocol.file.allow=always submodule add -q " + upstream.dir + " lib")
	base := c.commit("top", "")
	fault := checkout{t, filepath.Join(c.dir, "lib")}.commit("f", "new\n")
	c.commit("top", "")
	c.git("config submodule.lib.ignore all")

	got, leftOut := c.diff(base)
	assert.Equal(t, map[string]string{"lib/f": "old\n>new\n"}, got)
	assert.Empty(t, leftOut)
	assert.Equal(t, fault, c.open().Wrote(t.Context(), base, "lib/f", 1, nil).Hash)
	assert.Equal(t, fault, c.open().Removed(t.Context(), base, "lib/f", "old").Hash)
	_, leftOut = c.diff(before)
	assert.Equal(t, []string{"lib (a submodule that was added or removed)"}, leftOut)
}

func TestAHookFindsTheTop(t *testing.T) {
	c := newCheckout(t)
	c.commit("f", "")
	top, below := c.open().Root, checkout{t, filepath.Join(c.dir, "svc")}
	require.NoError(t, os.Mkdir(below.dir, 0o755))
	t.Setenv("GIT_DIR", filepath.Join(c.dir, ".git"))
	assert.Equal(t, top, below.open().Root)

	t.Setenv("GIT_WORK_TREE", below.dir)
	_, err := gitrepo.Open(t.Context(), c.dir)
	assert.ErrorContains(t, err, "unset GIT_WORK_TREE")
}
