package gitrepo

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// FuzzHunks checks that no line of a file can pass for git's own, and that no output is fatal.
func FuzzHunks(f *testing.F) {
	commit := strings.Repeat("a", 40)
	f.Add("++ b.go\n@ -1 +1 @@ x\n" + commit)
	f.Add("diff --git a a\n--- \"a\\303\"\t\n@@ ")
	f.Fuzz(func(t *testing.T, text string) {
		r := &Repo{Head: commit}
		r.readHunks([]byte(text))
		added := "+" + strings.ReplaceAll(text, "\n", "\n+") + "\n"
		hunks := r.readHunks([]byte(commit + "\ndiff --git a.go a.go\n--- a.go\n+++ a.go\n@@ -1 +1 @@ func F\n" + added))
		if assert.Len(t, hunks, 1) {
			assert.Equal(t, Hunk{commit, "a.go", "func F", hunks[0].Lines}, hunks[0])
			assert.Len(t, hunks[0].Lines, 1+strings.Count(text, "\n"))
		}
	})
}
