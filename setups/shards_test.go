package setups

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/project/testmod"
)

// newShardedOrigin is newOrigin with two more tests on main, which the pull request cannot affect.
func newShardedOrigin(t *testing.T) shell {
	origin := newOrigin(t).withTestsearch()
	origin.run(`
		echo 'package m; import "testing"; func TestA(*testing.T) {}; func TestB(*testing.T) {}' >more_test.go
		git add more_test.go && git commit -qm 'Add tests'
		git checkout -q --detach && git merge -q --no-edit topic
		git update-ref refs/pull/1/merge HEAD && git checkout -q main`)
	return origin
}

var testResult = regexp.MustCompile(`"Action":"(pass|fail|skip)","Package":"[^"]*","Test":"(\w+)"`)

// resultsIn returns each test's outcome in a shard's folder of reports.
func resultsIn(t *testing.T, reports string) (results []string) {
	assert.FileExists(t, filepath.Join(reports, "junit.xml"))
	for _, match := range testResult.FindAllStringSubmatch(read(t, reports, "tests.json"), -1) {
		results = append(results, match[2]+" "+match[1])
	}
	return results
}

var (
	resultsOnMain    = []string{"TestA pass", "TestB pass", "TestTotal pass"}
	resultsOfRequest = []string{"TestA skip", "TestB skip", "TestTotal fail"}
)

func TestTheWorkflowsShardsRunWhatAPullRequestCouldBreak(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	jobs := readYAML[struct {
		Jobs map[string]struct{ Steps []step }
	}](t, "github-shards.yml").Jobs
	origin, temp, c := newShardedOrigin(t), filepath.Join(t.TempDir(), "runner temp"), &cache{dir: t.TempDir()}
	run := func(name, ref string, github values) (*job, bool) {
		j := newJob(checkout(origin, ref, "1"), temp, c, github)
		return j, j.runSteps(jobs[name].Steps, values{})
	}
	test := func(ref string, github values) (results []string, log string) {
		start, ok := run("start", ref, github)
		require.True(t, ok, start.log)
		for i, shard := range []string{"1/2", "2/2"} {
			github["matrix.shard"], github["strategy.job-index"] = shard, strconv.Itoa(i)
			j, ok := run("test", ref, github)
			own := resultsIn(t, j.uploaded)
			assert.Equal(t, !strings.Contains(strings.Join(own, " "), "fail"), ok, j.log)
			results, log = append(results, own...), log+j.log+j.summary
		}
		return results, log
	}

	push := values{"github.run_id": "1", "github.event_name": "push", "github.event.before": origin.hash("fork")}
	results, log := test("main", push)
	assert.ElementsMatch(t, resultsOnMain, results, log)
	merge, ok := run("merge", "main", push)
	require.True(t, ok, merge.log)

	results, log = test("refs/pull/1/merge", values{"github.run_id": "2", "github.base_ref": "main"})
	assert.ElementsMatch(t, resultsOfRequest, results, log)
	assert.Contains(t, log, "\n::error file=price.go,line=4,endLine=4,title=proven")
	assert.Contains(t, log, "Deepen the discount")
	assert.Len(t, c.keys, 1, "only the merge stores a history")
}

func TestWithoutShardsTheActionKeepsItsOwnHistory(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	origin, temp, c := newOrigin(t).withTestsearch(), filepath.Join(t.TempDir(), "temp"), &cache{dir: t.TempDir()}
	for _, want := range []string{"ok: 1 passed", "ok: no test ran, 1 unchanged"} {
		j := newJob(checkout(origin, "main", "1"), temp, c, values{})
		_, ok := j.runAction(values{"command": "test", "packages": "./..."})
		assert.True(t, ok)
		assert.Contains(t, j.log, want)
	}

	j := newJob(origin, temp, c, values{})
	_, ok := j.runAction(values{"command": "test", "shard": "1/2"})
	assert.False(t, ok)
	assert.Contains(t, j.log, "the history that all shards start from")
}

func TestGitLabsShardsRunWhatAMergeRequestCouldBreak(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	jobs := readYAML[map[string]struct {
		Variables    map[string]string
		BeforeScript []string `yaml:"before_script"`
		Script       []string
	}](t, "gitlab-shards.yml")
	shared, origin := jobs[".testsearch"], newShardedOrigin(t)
	assert.Equal(t, readYAML[map[string]gitlabJob](t, "gitlab-ci.yml")["test"].BeforeScript, shared.BeforeScript)
	// run gives a job a file or folder from each earlier one, as a cache or an artifact would.
	run := func(name, ref string, env []string, path string, earlier ...shell) (shell, string, bool) {
		job := gitlabJob{Variables: shared.Variables, BeforeScript: shared.BeforeScript, Script: jobs[name].Script}
		clone := job.start(checkout(origin, ref, "1")).with(env...)
		require.NoError(t, os.Mkdir(filepath.Join(clone.dir, ".testsearch"), 0o755))
		for _, from := range earlier {
			clone.with("FROM=" + filepath.Join(from.dir, ".testsearch", path)).run(`cp -R "$FROM" .testsearch/`)
		}
		log, ok := clone.try(job.script())
		return clone, log, ok
	}
	test := func(ref string, env []string, cache ...shell) (shards []shell, results []string) {
		start, log, ok := run("start", ref, env, "history.jsonl.gz", cache...)
		require.True(t, ok, log)
		for _, index := range []string{"CI_NODE_INDEX=1", "CI_NODE_INDEX=2"} {
			shard, log, ok := run("test", ref, append(env, index, "CI_NODE_TOTAL=2"), "history.jsonl.gz", start)
			assert.Equal(t, !strings.Contains(log, "proven: Total broke TestTotal"), ok, log)
			shards = append(shards, shard)
			results = append(results, resultsIn(t, filepath.Join(shard.dir, ".testsearch", "reports"))...)
		}
		return shards, results
	}

	shards, results := test("main", nil)
	assert.ElementsMatch(t, resultsOnMain, results)
	merge, log, ok := run("merge", "main", nil, "shards", shards...)
	require.True(t, ok, log)
	request := []string{"CI_MERGE_REQUEST_IID=1", "CI_MERGE_REQUEST_TARGET_BRANCH_SHA=" + origin.hash("main")}
	_, results = test("refs/pull/1/merge", request, merge)
	assert.ElementsMatch(t, resultsOfRequest, results)
}
