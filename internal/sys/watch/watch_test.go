package watch

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A tree is a watched folder, in which "build" is ignored.
type tree struct {
	*testing.T
	*Watcher
	dir string
}

func newTree(t *testing.T, files ...string) *tree {
	t.Parallel()
	dir, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	tr := &tree{T: t, dir: dir}
	for _, name := range files {
		tr.write(name, "first")
	}
	tr.Watcher, err = New(Options{
		Roots:   func() []string { return []string{tr.abs("m"), tr.abs("m/a"), tr.abs("go.work")} },
		Ignored: func(dir string) []string { return []string{filepath.Join(dir, "build")} },
	})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, tr.Close()) })
	return tr
}

func (t *tree) abs(name string) string { return filepath.Join(t.dir, name) }

func (t *tree) write(name, text string) {
	assert.NoError(t, os.MkdirAll(filepath.Dir(t.abs(name)), 0o755))
	assert.NoError(t, os.WriteFile(t.abs(name), []byte(text), 0o644))
}

func (t *tree) rename(from, to string) { require.NoError(t, os.Rename(t.abs(from), t.abs(to))) }

// spell gives each change as its path, after a + or a - if it came or went.
func (t *tree) spell(changes []Save) string {
	var words []string
	for _, c := range changes {
		rel, _ := filepath.Rel(t.dir, c.Name)
		sign := map[Save]string{{Created: true}: "+", {Removed: true}: "-"}[Save{"", c.Created, c.Removed}]
		words = append(words, sign+filepath.ToSlash(rel))
	}
	return strings.Join(words, " ")
}

// next waits for events. The test has finished its writes, so one scan sees them all.
func (t *tree) next() string {
	changes, err := t.Next(t.Context())
	require.NoError(t, err)
	return t.spell(changes)
}

func TestEachWayToSaveIsOneChange(t *testing.T) {
	tr := newTree(t, "m/a/a.go", "m/b.go", "go.work")

	tr.write("m/a/.a.go.swp", "vim")
	tr.write("m/a/4913", "")
	tr.rename("m/a/a.go", "m/a/a.go~")
	tr.write("m/a/a.go", "again") // as long as it was
	assert.Equal(t, "m/a/a.go", tr.next())

	tr.write("m/#b.go#", "emacs")
	tr.write("m/b.go.123", "by rename")
	tr.rename("m/b.go.123", "m/b.go")
	assert.Equal(t, "m/b.go", tr.next())

	tr.write("m/b.go", "by rename")
	tr.write("beside", "no root")
	tr.write("new", "a root that is a file")
	tr.rename("new", "go.work")
	assert.Equal(t, "go.work", tr.next(), "a save of the same content is none")
}

func TestFoldersComeMoveAndGo(t *testing.T) {
	tr := newTree(t, "m/go.mod")
	tr.write("m/x/deep/x.go", "new")
	assert.Equal(t, "+m/x/deep/x.go", tr.next())
	tr.write("m/x/deep/x.go", "edited")
	assert.Equal(t, "m/x/deep/x.go", tr.next())
	tr.rename("m/x", "m/y")
	assert.Equal(t, "-m/x/deep/x.go +m/y/deep/x.go", tr.next())
	tr.write("m/y/deep/x.go", "moved")
	assert.Equal(t, "m/y/deep/x.go", tr.next())
	require.NoError(t, os.RemoveAll(tr.abs("m/y")))
	assert.Equal(t, "-m/y/deep/x.go", tr.next())
	tr.write("m/y/deep/x.go", "back")
	assert.Equal(t, "+m/y/deep/x.go", tr.next())
}

func TestFoldersThatDoNotCountAreNotWatched(t *testing.T) {
	tr := newTree(t, "m/a/a.go", "m/.git/objects/x", "m/.idea/x", "m/node_modules/p/x", "m/build/out/x")
	assert.ElementsMatch(t, []string{tr.dir, tr.abs("m"), tr.abs("m/a")}, tr.events.WatchList())
}

func TestALimitComesWithItsRemedy(t *testing.T) {
	require.ErrorContains(t, explain(syscall.ENOSPC), "fs.inotify.max_user_watches")
	require.ErrorContains(t, explain(syscall.EMFILE), "raise the limit")
}

func isGo(name string) bool { return filepath.Ext(name) == ".go" }

func TestAnEditDropsTheRound(t *testing.T) {
	tr := newTree(t, "m/a.go")
	enough := errors.New("enough")
	err := tr.Repeat(t.Context(), isGo, func(ctx context.Context, round Round) error {
		if round.Dropped {
			assert.Equal(t, "m/a.go", tr.spell(round.Changes))
			return enough
		}
		tr.write("m/a.go", "edited")
		<-ctx.Done()
		assert.Equal(t, ErrOutdated, context.Cause(ctx))
		return ctx.Err()
	})
	require.ErrorIs(t, err, enough)
}

func TestTheLastWriteOfARoundIsTheRounds(t *testing.T) {
	tr := newTree(t, "m/a.go")
	b := &blame{isSource: isGo, rewrites: map[string]int{}}
	_, err := tr.during(t.Context(), b, func(context.Context) error {
		tr.write("m/out.txt", "late")
		return nil
	})
	require.NoError(t, err)
	assert.Contains(t, b.pending, tr.abs("m/out.txt"))
}

func TestWhatAJobWritesDoesNotRepeatItForEver(t *testing.T) {
	const forEver = 10
	for name, c := range map[string]struct {
		writes        func(round string) []Save
		rounds, drops int
	}{
		"nothing":       {func(string) []Save { return nil }, 1, 0},
		"the same file": {func(string) []Save { return []Save{{Name: "log"}} }, 3, 1},
		"a new file":    {func(n string) []Save { return []Save{{Name: "log" + n, Created: true}} }, 2, 0},
		"source that it removes again": {func(string) []Save {
			return []Save{{Name: "tmp.go", Created: true}, {Name: "tmp.go"}, {Name: "tmp.go", Removed: true}}
		}, 1, 0},
		"but a person edits source": {func(string) []Save { return []Save{{Name: "a.go"}} }, forEver, forEver},
	} {
		b := &blame{isSource: isGo, rewrites: map[string]int{}}
		rounds, drops := 0, 0
		for again := true; again && rounds < forEver; rounds++ {
			dropped := b.busy(c.writes(strconv.Itoa(rounds)))
			if again = len(b.next(dropped).Changes) > 0; dropped {
				drops++
			}
		}
		assert.Equal(t, []int{c.rounds, c.drops}, []int{rounds, drops}, name)
	}
}

func TestAFileThatChangesBetweenRoundsIsTrustedAgain(t *testing.T) {
	b, data := &blame{isSource: isGo, rewrites: map[string]int{"data": trusted}}, []Save{{Name: "data"}}
	assert.False(t, b.busy(data))
	assert.Equal(t, Round{Outputs: []string{"data"}}, b.next(false))
	b.idle(data)
	assert.True(t, b.busy(data))
}
