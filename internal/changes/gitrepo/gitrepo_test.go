package gitrepo_test

import (
	"os"
	"os/exec"
	"path/filepath"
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
	repo := c.open()

	assert.Nil(t, repo.Wrote(t.Context(), base, "f", 1, nil))
	assert.Nil(t, repo.Wrote(t.Context(), base, "f", 2, nil))
	assert.Equal(t, &gitrepo.Commit{Hash: added, Author: "tests", Subject: "f"},
		repo.Wrote(t.Context(), base, "f", 3, nil))
	assert.Equal(t, dropped, repo.Removed(t.Context(), base, "f", "dropped").Hash)
	assert.Nil(t, repo.Removed(t.Context(), base, "f", ""))
}
