package setups

import (
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stretchr/testify/require"
)

// This file stands in for GitHub's runner, as far as the set-ups use it.

type step struct {
	ID, Name, If, Uses, Run string
	Dir                     string `yaml:"working-directory"`
	With, Env               map[string]string
}

type action struct {
	Inputs  map[string]struct{ Default string }
	Outputs map[string]struct{ Value string }
	Runs    struct{ Steps []step }
}

// values are what expressions can name, such as "inputs.log".
type values map[string]string

var expression = regexp.MustCompile(`\$\{\{(.*?)\}\}`)

func (v values) expand(text string) string {
	return expression.ReplaceAllStringFunc(text, func(e string) string { return v.evaluate(e[3 : len(e)-2]) })
}

// evaluate gives "" for false.
func (v values) evaluate(e string) string {
	for _, operator := range []string{"||", "&&", "!=", "=="} {
		if left, right, ok := strings.Cut(e, operator); ok {
			a, b := v.evaluate(left), v.evaluate(right)
			if operator == "||" {
				return cmp.Or(a, b)
			}
			return truth(map[string]bool{"&&": a != "" && b != "", "!=": a != b, "==": a == b}[operator])
		}
	}
	if e = strings.TrimSpace(e); strings.HasPrefix(e, "'") {
		return strings.Trim(e, "'")
	}
	return v[e]
}

func truth(is bool) string { return map[bool]string{true: "true"}[is] }

// A cache outlasts jobs. Its entries are in the order in which they were saved.
type cache struct {
	dir  string
	keys []string
}

// artifacts returns the folder of those of a workflow's run.
func (j *job) artifacts() string {
	return filepath.Join(j.cache.dir, "artifacts", j.github["github.run_id"])
}

// A job is one run on a fresh machine.
type job struct {
	shell
	github values // the contexts that an action sees too
	cache  *cache

	log, summary string
	ran          []string // the names of the steps that ran
	uploaded     string   // the artifact's folder
}

// newJob takes the runner's own folder, which is the same for every job.
func newJob(workspace shell, temp string, c *cache, github values) *job {
	require.NoError(workspace.t, os.RemoveAll(temp))
	require.NoError(workspace.t, os.Mkdir(temp, 0o755))
	github["runner.temp"] = temp
	return &job{cache: c, github: github, shell: workspace.with(
		"RUNNER_TEMP="+temp, "RUNNER_OS=Linux", "RUNNER_ARCH=X64", "GITHUB_RUN_ID=1",
		"GITHUB_BASE_REF="+github["github.base_ref"], "GITHUB_ACTION_PATH="+source(workspace.t))}
}

func (j *job) runSteps(steps []step, v values) (ok bool) {
	maps.Copy(v, j.github)
	ok = true
	for _, s := range steps {
		v["success()"], v["failure()"] = truth(ok), truth(!ok)
		v["!cancelled()"] = "true"
		if !strings.Contains(s.If, "()") && !ok || s.If != "" && v.evaluate(strings.Trim(s.If, "${}")) == "" {
			continue
		}
		j.ran = append(j.ran, s.Name)
		outputs, passed := j.runStep(s, v)
		for name, value := range outputs {
			v["steps."+s.ID+".outputs."+name] = value
		}
		v["steps."+s.ID+".outcome"] = map[bool]string{true: "success", false: "failure"}[passed]
		ok = ok && passed
	}
	return ok
}

func (j *job) runStep(s step, v values) (outputs values, ok bool) {
	with := values{}
	for name, value := range s.With {
		with[name] = v.expand(value)
	}
	switch uses, _, _ := strings.Cut(s.Uses, "@"); uses {
	case "":
		return j.runScript(s, v)
	case "./.github/actions/testsearch":
		return j.runAction(with)
	case "actions/cache/restore":
		for i, key := range slices.Backward(j.cache.keys) {
			if key == with["key"] || with["restore-keys"] != "" && strings.HasPrefix(key, with["restore-keys"]) {
				require.NoError(j.t, os.CopyFS(with["path"], os.DirFS(filepath.Join(j.cache.dir, strconv.Itoa(i)))))
				return values{"cache-hit": strconv.FormatBool(key == with["key"])}, true
			}
		}
	case "actions/cache/save":
		require.NotContains(j.t, j.cache.keys, with["key"])
		require.NoError(j.t, os.CopyFS(filepath.Join(j.cache.dir, strconv.Itoa(len(j.cache.keys))), os.DirFS(with["path"])))
		j.cache.keys = append(j.cache.keys, with["key"])
	case "actions/upload-artifact":
		j.uploaded = with["path"]
		j.with("FROM="+j.uploaded, "TO="+filepath.Join(j.artifacts(), with["name"])).
			run(`mkdir -p "$TO" && if [ -d "$FROM" ]; then cp -R "$FROM/." "$TO"; else cp "$FROM" "$TO"; fi`)
	case "actions/download-artifact":
		j.with("FROM="+j.artifacts(), "NAMES="+with["name"]+with["pattern"], "TO="+with["path"]).
			run(`mkdir -p "$TO" && cp -R "$FROM"/$NAMES "$TO"`)
	default:
		require.Contains(j.t, []string{"actions/checkout", "actions/setup-go"}, uses,
			"the test has done the work of only these")
	}
	return nil, true
}

func (j *job) runAction(with values) (outputs values, ok bool) {
	a, v, outputs := readYAML[action](j.t, "../action.yml"), values{}, values{}
	for name, input := range a.Inputs {
		v["inputs."+name] = cmp.Or(with[name], input.Default)
	}
	ok = j.runSteps(a.Runs.Steps, v)
	for name, output := range a.Outputs {
		outputs[name] = v.expand(output.Value)
	}
	return outputs, ok
}

func (j *job) runScript(s step, v values) (outputs values, ok bool) {
	require.NotContains(j.t, s.Run, "${{", "pass it in a variable, where it cannot become code")
	files, sh := j.t.TempDir(), j.in(filepath.Join(j.dir, v.expand(s.Dir)))
	for _, name := range []string{"GITHUB_OUTPUT", "GITHUB_PATH", "GITHUB_STEP_SUMMARY"} {
		require.NoError(j.t, os.WriteFile(filepath.Join(files, name), nil, 0o644))
		sh = sh.with(name + "=" + filepath.Join(files, name))
	}
	for name, value := range s.Env {
		sh = sh.with(name + "=" + v.expand(value))
	}
	out, ok := sh.try(s.Run)
	j.log += out + "\n"
	j.summary += read(j.t, files, "GITHUB_STEP_SUMMARY")
	for dir := range strings.Lines(read(j.t, files, "GITHUB_PATH")) {
		j.shell = j.onPath(strings.TrimSpace(dir))
	}
	outputs = values{}
	for line := range strings.Lines(read(j.t, files, "GITHUB_OUTPUT")) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		outputs[name] = value
	}
	return outputs, ok
}
