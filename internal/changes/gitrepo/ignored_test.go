package gitrepo_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/changes/gitrepo"
	"testsearch/internal/project/testmod"
)

func TestIgnoredNamesAFolderOnlyIfAPatternMatchesIt(t *testing.T) {
	top := testmod.Write(t, "-- .gitignore --\nbuild/\n*.log\n"+
		"-- beside.log --\n-- m/m.go --\n-- m/build/deep/x --\n-- m/new/a.log --\n")
	dir := filepath.Join(top, "m")
	testmod.Commit(t, top)
	want := []string{filepath.Join(dir, "build"), filepath.Join(dir, "new", "a.log")}
	assert.ElementsMatch(t, want, gitrepo.Ignored(t.Context(), dir))
}
