package setups

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/project/testmod"
)

type gitlabJob struct {
	Variables        map[string]string
	Cache, Artifacts struct{ Paths []string }
	BeforeScript     []string `yaml:"before_script"`
	Script           []string
}

// start returns a shell with the job's variables, as in the checkout of a runner.
func (j gitlabJob) start(clone shell) shell {
	clone = clone.with("CI_PROJECT_DIR="+clone.dir, "CI_COMMIT_SHA="+clone.hash("HEAD"),
		"CI_COMMIT_BEFORE_SHA="+strings.Repeat("0", 40))
	for name, value := range j.Variables {
		clone = clone.with(name + "=" + clone.run(`echo "`+value+`"`))
	}
	return clone
}

func (j gitlabJob) script() string {
	return strings.Join(slices.Concat(j.BeforeScript, j.Script), "\n")
}

func TestTheGitLabJobKeepsAHistoryAndTriagesAMergeRequest(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	job, origin := readYAML[map[string]gitlabJob](t, "gitlab-ci.yml")["test"], newOrigin(t).withTestsearch()
	push := job.start(checkout(origin, "main", "1"))
	push.run(job.script())

	for ref, bases := range map[string][]string{
		"topic":             {"fork"},
		"refs/pull/1/merge": {"main", "CI_MERGE_REQUEST_TARGET_BRANCH_SHA=" + origin.hash("main")},
	} {
		request := job.start(checkout(origin, ref, "1")).
			with("CI_MERGE_REQUEST_DIFF_BASE_SHA=" + origin.hash("fork")).with(bases[1:]...)
		for _, path := range job.Cache.Paths {
			if _, err := os.Stat(filepath.Join(push.dir, path)); err == nil {
				require.NoError(t, os.CopyFS(filepath.Join(request.dir, path), os.DirFS(filepath.Join(push.dir, path))))
			}
		}
		log, ok := request.try(job.script())
		assert.False(t, ok)
		assert.Contains(t, log, "proven: Total broke TestTotal")
		assert.Contains(t, log, "in 3 files since "+origin.hash(bases[0])[:7])
		assert.Contains(t, read(t, request.dir, job.Artifacts.Paths[0], "triage.md"), "Deepen the discount")
		assertBothRunsAreStored(t, request)
	}
}

// The release's test installs the real program from a clone. A small one does here.
func TestTheGitLabJobBuildsEachCommitOfTheProgramOnce(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	program := newShell(t, testmod.Write(t, "-- cmd/testsearch/main.go --\npackage main\n\nfunc main() { println(1) }\n"))
	testmod.Commit(t, program.dir)
	job := readYAML[map[string]gitlabJob](t, "gitlab-ci.yml")["test"]
	runner := job.start(checkout(program, "main", "1")).with("TMPDIR=" + t.TempDir())
	install := strings.Join(job.BeforeScript, "\n") + "testsearch"

	log, ok := runner.try(install)
	assert.False(t, ok)
	assert.Contains(t, log, "TESTSEARCH_REPOSITORY: set it")

	runner = runner.with("TESTSEARCH_REPOSITORY=file://" + program.dir)
	assert.Equal(t, "1", runner.run(install))
	assert.Equal(t, "1", runner.with("GOFLAGS=-broken").run(install))
	program.run(`sed -i.bak s/1/2/ cmd/testsearch/main.go && git commit -qam Upgrade`)
	assert.Equal(t, "2", runner.run(install))
}
