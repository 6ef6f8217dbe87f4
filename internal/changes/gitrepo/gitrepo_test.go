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
	"testsearch/internal/project/testmod"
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
	tracked, err := c.open().Tracked(t.Context())
	require.NoError(t, err)
	assert.Contains(t, tracked, "lib/f")

	got, leftOut = c.diff(before)
	assert.Equal(t, ">new\n", got["lib/f"], "all of an added submodule is added")
	assert.Empty(t, leftOut)
	assert.NotEmpty(t, c.open().Wrote(t.Context(), before, "lib/f", 1, nil).Unknown)

	c.git("-C lib config status.showUntrackedFiles no")
	c.write("lib/g", "new")
	got, _ = c.diff(c.open().Head)
	assert.Equal(t, map[string]string{"lib/g": ">new"}, got)

	c.git("update-index --cacheinfo 160000," + strings.Repeat("1", len(base)) + ",lib")
	c.git("commit -qm unfetched")
	_, leftOut = c.diff(c.open().Head)
	assert.Equal(t, []string{"lib (a submodule that lacks the base's commit: run git fetch there)"}, leftOut)
	c.write(".git/modules/lib/index", "broken")
	_, leftOut = c.diff(base)
	require.Len(t, leftOut, 1)
	assert.Contains(t, leftOut[0], "index")
	require.NoError(t, os.RemoveAll(filepath.Join(c.dir, "lib")))
	_, leftOut = c.diff(base)
	assert.Equal(t, []string{"lib (a submodule that is removed, or not checked out)"}, leftOut)
}

func TestACommitThatGitCannotNameIsNotCalledUncommitted(t *testing.T) {
	c := newCheckout(t)
	base, middle := c.commit("f", "a\nb\n"), c.commit("f", "a\nc\n")
	c.commit("g", "")
	c.write("new", "a\n")
	assert.Nil(t, c.open().Wrote(t.Context(), base, "new", 1, nil))

	shallow := checkout{t, t.TempDir()}
	shallow.git("clone -q --depth 1 file://" + filepath.ToSlash(c.dir) + " .")
	shallow.git("fetch -q --depth 1 origin " + base)
	want := &gitrepo.Commit{Unknown: "this clone is shallow"}
	assert.Equal(t, want, shallow.open().Wrote(t.Context(), base, "f", 2, nil))
	assert.Equal(t, want, shallow.open().Removed(t.Context(), base, "f", ""))

	require.NoError(t, os.Remove(filepath.Join(c.dir, ".git", "objects", middle[:2], middle[2:])))
	assert.NotEmpty(t, c.open().Wrote(t.Context(), base, "f", 2, nil).Unknown)
	assert.Contains(t, c.open().Removed(t.Context(), base, "f", "b").Unknown, "git log")
}

func TestBlameSeesPastARenameWhateverGitIsTold(t *testing.T) {
	c := newCheckout(t)
	base := c.commit("é", "")
	fault := c.commit("é", "a - b\n")
	c.commit("é", "x - b\n")
	c.git("config i18n.logOutputEncoding UTF-16")
	t.Setenv("GIT_ICASE_PATHSPECS", "1")

	isRename := func(was, _ string) bool { return was == "a - b" }
	assert.Equal(t, &gitrepo.Commit{Hash: fault, Author: "tests", Subject: "é"},
		c.open().Wrote(t.Context(), base, "é", 1, isRename))
}

func TestTheBaseIsAsGitWouldCheckItOut(t *testing.T) {
	const spaced = " spaced.txt" // git cannot be asked for it in a batch
	for attributes, texts := range map[string]struct{ base, now string }{
		"eol=crlf":                             {"a\r\n", "b\r\n"},
		"filter=shout":                         {"A\n", "B\n"},
		"-text working-tree-encoding=UTF-16LE": {"a\x00", "b\x00"},
		"ident":                                {"$Id: 055c8729cdcc372500a08db659c045e16c4409fb $\n", "$Id: 0 $\nb\n"},
	} {
		t.Run(attributes, func(t *testing.T) {
			c := newCheckout(t)
			c.git("config filter.shout.clean tr${IFS}A-Z${IFS}a-z")
			c.git("config filter.shout.smudge tr${IFS}a-z${IFS}A-Z")
			c.write(".gitattributes", "*.txt "+attributes+"\n")
			c.write("touched.txt", texts.base)
			c.write(spaced, texts.base)
			base := c.commit("edited.txt", texts.base)
			require.NoError(t, os.Chtimes(filepath.Join(c.dir, "touched.txt"), time.Time{}, time.Unix(1e9, 0)))
			c.write("edited.txt", texts.now)
			require.NoError(t, os.Remove(filepath.Join(c.dir, spaced)))
			objects := c.git("count-objects")

			got, _ := c.diff(base)
			assert.Equal(t, map[string]string{"edited.txt": texts.base + ">" + texts.now, spaced: texts.base + ">"}, got)

			files, _, err := c.open().Diff(t.Context(), base)
			require.NoError(t, err)
			for i, f := range files {
				files[i].From, files[i].To = f.To, f.From
			}
			c.write(".git/undo.patch", c.open().Patch(t.Context(), files))
			c.git("apply .git/undo.patch")
			got, _ = c.diff(base)
			assert.Empty(t, got)
			assert.Equal(t, objects, c.git("count-objects"))
		})
	}
}

func TestDiffNamesWhatItCannotConvert(t *testing.T) {
	c := newCheckout(t)
	c.write(".gitattributes", "secret filter=crypt\n")
	c.write("f", "old")
	base := c.commit("secret", "old")
	c.write(".gitattributes", "secret filter=crypt\n# text\nf linguist-generated\n")
	_, leftOut := c.diff(base)
	assert.Empty(t, leftOut)

	c.git("config filter.crypt.clean cat")
	c.git("config filter.crypt.smudge false")
	c.git("config filter.crypt.required true")
	c.write(".gitattributes", "secret filter=crypt\nf eol=crlf\n")
	c.write("secret", "new")
	c.write("f", "new")
	got, leftOut := c.diff(base)
	assert.Equal(t, "old>new", got["f"])
	require.Len(t, leftOut, 2)
	assert.Regexp(t, `^secret \(.*smudge filter crypt failed`, leftOut[0])
	assert.Equal(t, ".gitattributes (its rules for converting other files)", leftOut[1])
}

func TestDiffOfLinks(t *testing.T) {
	c := newCheckout(t)
	if os.Symlink("dir/f", filepath.Join(c.dir, "link")) != nil {
		t.Skip("no symbolic links")
	}
	require.NoError(t, os.Mkdir(filepath.Join(c.dir, "dir"), 0o755))
	base := c.commit("dir/f", "old")
	c.git("config core.symlinks false")
	require.NoError(t, os.Remove(filepath.Join(c.dir, "link")))
	c.write("link", "dir/f")
	require.NoError(t, os.Rename(filepath.Join(c.dir, "dir"), filepath.Join(c.dir, "moved")))
	require.NoError(t, os.Symlink("moved", filepath.Join(c.dir, "dir")))

	got, _ := c.diff(base)
	assert.Equal(t, map[string]string{"dir": ">moved", "dir/f": "old>", "moved/f": ">old"}, got)
}

func TestTheFileSystemSaysWhetherCaseCounts(t *testing.T) {
	c := newCheckout(t)
	base := c.commit("f", "old")
	c.git("config core.ignoreCase true")
	c.write("F", "new")
	got, _ := c.diff(base)
	assert.Len(t, got, 1, "either f has changed, or F is new")
}

func TestPathsAreSpelledAsTheUserDoes(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows gives us the true spelling")
	}
	c := newCheckout(t)
	// Where case counts, the user's folder is a second one, and a wrapper has git misspell it and the top.
	for _, dir := range []string{"svc/api", "SVC/API"} {
		require.NoError(t, os.MkdirAll(filepath.Join(c.dir, dir), 0o755))
	}
	base := c.commit("svc/api/f", "old\n")
	c.commit("svc/beside", "new\n")
	fault := c.commit("svc/api/f", "new\n")
	top, programs := c.open().Root, checkout{t, t.TempDir()}
	programs.write("git", `#!/bin/sh
case "$*" in
*--show-prefix*) "$GIT" "$@" | sed -e 's|^SVC/API/|svc/api/|' -e '/^\//s/Test/TEST/' ;;
*) exec "$GIT" "$@" ;;
esac`)
	require.NoError(t, os.Chmod(filepath.Join(programs.dir, "git"), 0o755))
	t.Setenv("GIT", testmod.NeedProgram(t, "git"))
	t.Setenv("PATH", programs.dir+":"+os.Getenv("PATH"))

	repo := checkout{t, filepath.Join(c.dir, "SVC", "API")}.open()
	assert.Equal(t, top, repo.Root)
	files, _, err := repo.Diff(t.Context(), base)
	require.NoError(t, err)
	require.Len(t, files, 2)
	assert.Equal(t, []string{"SVC/API/f", "SVC/beside"}, []string{files[0].Path, files[1].Path})
	tracked, err := repo.Tracked(t.Context())
	require.NoError(t, err)
	assert.Contains(t, tracked, "SVC/API/f")
	assert.Equal(t, fault, repo.Wrote(t.Context(), base, "SVC/API/f", 1, nil).Hash)
	assert.Equal(t, fault, repo.Removed(t.Context(), base, "SVC/API/f", "old").Hash)
	assert.Contains(t, repo.Patch(t.Context(), files), "--- a/svc/api/f")
}
