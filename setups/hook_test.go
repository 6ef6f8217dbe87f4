package setups

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/project/testmod"
)

func TestTheHookStopsAPushThatBreaksATest(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	origin := newOrigin(t)
	clone := origin.in(t.TempDir()).with("ORIGIN=file://"+origin.dir, "SOURCE="+source(t))
	clone.run(`git clone -q "$ORIGIN" . && cp "$SOURCE/setups/pre-push" .git/hooks/ && git checkout -q topic`)
	assert.Contains(t, clone.run("git push origin HEAD:refs/heads/unchecked"), "testsearch is not on PATH")

	clone = clone.withTestsearch()
	clone.run("git push origin :unchecked fault~:refs/heads/old") // Neither is what is checked out.
	for branch, base := range map[string]string{"new": "fork", "old": "fault~"} {
		log, ok := clone.try("git push origin HEAD:refs/heads/" + branch)
		assert.False(t, ok)
		assert.Contains(t, log, "proven: Total broke TestTotal")
		assert.Contains(t, log, "since "+origin.hash(base)[:7])
	}

	// In a second worktree, git gives its hooks GIT_DIR.
	clone.with("OTHER=" + t.TempDir()).run(`
		git worktree add -q -b fixed "$OTHER" && cd "$OTHER"
		git revert --no-edit fault
		echo 'package m; import "os"; func init() { if os.Getenv("GIT_DIR") != "" { panic("GIT_DIR") } }' >env.go
		git add env.go && git commit -qm 'Mind GIT_DIR'
		git push origin fixed`)
	assert.Equal(t, clone.hash("fixed"), origin.hash("fixed"))
}
