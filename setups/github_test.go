package setups

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"testsearch/internal/project/testmod"
)

func TestTheWorkflowAndTheActionPassActionlint(t *testing.T) {
	testmod.NeedProgram(t, "actionlint")
	// actionlint reads only an action's interface, so its steps also go into a workflow.
	a := readYAML[struct {
		Inputs map[string]any
		Runs   struct{ Steps any }
	}](t, "../action.yml")
	for name := range a.Inputs {
		a.Inputs[name] = map[string]string{"type": "string"}
	}
	steps, err := yaml.Marshal(map[string]any{
		"on":   map[string]any{"workflow_call": map[string]any{"inputs": a.Inputs}},
		"jobs": map[string]any{"action": map[string]any{"runs-on": "ubuntu-latest", "steps": a.Runs.Steps}},
	})
	require.NoError(t, err)
	newShell(t, t.TempDir()).with("SOURCE="+source(t), "STEPS="+string(steps)).run(`
		git init -q
		mkdir -p .github/workflows .github/actions/testsearch
		cp "$SOURCE/action.yml" .github/actions/testsearch/
		cp "$SOURCE"/setups/github-*.yml .github/workflows/
		echo "$STEPS" >.github/workflows/steps.yml
		actionlint`)
}

func TestTheWorkflowKeepsAHistoryAndTriagesAPullRequest(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	steps := readYAML[struct {
		Jobs map[string]struct{ Steps []step }
	}](t, "github-workflow.yml").Jobs["test"].Steps
	origin, temp, c := newOrigin(t), filepath.Join(t.TempDir(), "runner temp"), &cache{dir: t.TempDir()}

	push := newJob(checkout(origin, "main", "1"), temp, c, values{"github.event.before": origin.hash("fork")})
	require.True(t, push.runSteps(steps, values{}), push.log)
	assert.Contains(t, push.ran, "Build testsearch")
	assert.NotContains(t, push.log, "warning")
	assert.Empty(t, push.summary+push.uploaded)

	pull := newJob(checkout(origin, "refs/pull/1/merge", "1"), temp, c, values{"github.base_ref": "main"})
	require.False(t, pull.runSteps(steps, values{}), pull.log)
	assert.NotContains(t, pull.ran, "Build testsearch")
	assert.Contains(t, pull.log, "\n::error file=price.go,line=4,endLine=4,title=proven")
	assert.Contains(t, pull.summary, "From "+origin.hash("fault")[:7]+" by `tests`: `Deepen the discount`")
	assert.Contains(t, read(t, pull.uploaded, "triage.json"), `"base": "`+origin.hash("main"))
	assert.FileExists(t, filepath.Join(pull.uploaded, "triage.sarif"))
	assert.Empty(t, pull.run("git status --porcelain --ignored"))
	pull.with("REPORTS=" + pull.uploaded).run(`git apply "$REPORTS/fix.patch" && go test`)

	histories, err := filepath.Glob(filepath.Join(temp, "testsearch", "*", "history"))
	require.NoError(t, err)
	require.Len(t, histories, 1)
	assertBothRunsAreStored(t, pull.with("TESTSEARCH_DIR="+histories[0]))
}

// assertBothRunsAreStored looks for a pass and a failure of TestTotal.
func assertBothRunsAreStored(t *testing.T, s shell) {
	t.Helper()
	export := s.run("testsearch history export -")
	assert.Regexp(t, `"TestTotal".*"pass"`, export)
	assert.Regexp(t, `"TestTotal".*"fail"`, export)
}

func TestTheActionRunsTheTestsOfAModuleInAFolder(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	origin := newOrigin(t).withTestsearch()
	origin.run(`
		mkdir 'my svc' && git mv go.mod ./*.go 'my svc' && git commit -qm Move
		printf '//go:build slow\npackage m\nfunc init() { panic(1) }\n' >'my svc/slow.go'
		git add 'my svc' && git commit -qm Panic`)
	j := newJob(checkout(origin, "main", "1"), filepath.Join(t.TempDir(), "temp"), &cache{},
		values{"github.event.before": origin.hash("main~")})
	_, ok := j.runAction(values{"working-directory": "my svc", "go-flags": "-tags=slow\n-short"})
	assert.False(t, ok)
	assert.Contains(t, j.log, "\n::error file=my svc/slow.go,line=3,")
}

func TestTheBaseSuitsTheEvent(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	origin, zeros := newOrigin(t), strings.Repeat("0", 40)
	origin.run(`git branch long "$(c=$(git rev-parse topic)
		for i in $(seq 60); do c=$(git commit-tree -p "$c" -m "$i" "topic^{tree}"); done; echo "$c")"`)
	for name, c := range map[string]struct{ ref, env, want string }{
		"a merge commit":           {"refs/pull/1/merge", "GITHUB_BASE_REF=main BEFORE=" + origin.hash("fault"), "main"},
		"a pull request's head":    {"topic", "GITHUB_BASE_REF=main", "fork"},
		"a long branch":            {"long", "GITHUB_BASE_REF=main", "fork"},
		"a push":                   {"topic", "BEFORE=" + origin.hash("fault"), "fault"},
		"a new branch":             {"topic", "BEFORE=" + zeros, "fork"},
		"a push over a lost tip":   {"topic", "BEFORE=" + strings.Repeat("1", 40), "fork"},
		"a nightly run":            {"main", "", "none"},
		"a tag as input":           {"topic", "BASE=fault", "fault"},
		"none as input":            {"topic", "BASE=none GITHUB_BASE_REF=main", "none"},
		"an option as a base name": {"topic", "BASE=--all", "--all"},
	} {
		for _, depth := range []string{"1", "0"} {
			clone := checkout(origin, c.ref, depth).with(strings.Fields(c.env)...).
				with("DEFAULT_BRANCH=main", "SOURCE="+source(t))
			if got := clone.run(`bash "$SOURCE/setups/fetch-base.sh" 2>` + os.DevNull); got != c.want {
				assert.Equal(t, origin.hash(c.want), got, "%s at depth %s", name, depth)
			}
			if depth == "0" {
				assert.Equal(t, "false", clone.hash("--is-shallow-repository"), name)
			}
		}
	}
}
