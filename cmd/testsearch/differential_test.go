package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/tools/txtar"

	"testsearch/internal/project/testmod"
)

var (
	rounds    = flag.Uint64("rounds", 24, "how many rounds TestTriageAgreesWithGoTest plays; the loop gets half")
	firstSeed = flag.Uint64("seed", 1, "the seed of its first round")
)

// TestTriageAgreesWithGoTest makes random edits to a generated module whose tests
// pass, under a random layout, git settings and flags. Triage must find something
// exactly when go test fails, blame the change, and prove only patches that cure.
func TestTriageAgreesWithGoTest(t *testing.T) {
	playRounds(t, *rounds, func(r *round) {
		r.makeChange()
		r.judge("triage", "--base", r.base)
	})
}

// TestTheLoopAgreesWithGoTest holds testsearch test to the same, once it has seen the base pass.
func TestTheLoopAgreesWithGoTest(t *testing.T) {
	playRounds(t, *rounds/2, func(r *round) {
		r.run(0, slices.Concat([]string{"testsearch", "test", "--"}, r.flags)...)
		r.makeChange()
		r.judge("test")
	})
}

func playRounds(t *testing.T, n uint64, play func(*round)) {
	testmod.Slow(t)
	if runtime.GOOS == "windows" {
		t.Skip("the modules have symbolic links and shell scripts")
	}
	t.Parallel()
	for seed := *firstSeed; seed < *firstSeed+n; seed++ {
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			t.Parallel()
			r := newRound(t, seed)
			r.makeBase()
			play(r)
		})
	}
}

// A round is one module, m, and one change to it. Its user works in the module's root.
type round struct {
	*user
	random   *rand.Rand
	features []feature

	top      string   // of the repository
	lib      string   // the folder of the package m/lib, from the module's root
	base     string   // the commit
	patterns []string // that name all packages to go test
	flags    []string // for go test, and for triage
	hookEnv  []string // for triage alone
}

func newRound(t *testing.T, seed uint64) *round {
	top := filepath.Join(t.TempDir(), "repo")
	r := &round{
		user: newUser(t, top), random: rand.New(rand.NewPCG(seed, 0)), top: top, lib: "lib", patterns: []string{"./..."},
	}
	r.env = []string{
		"GOGC=400", "GOTOOLCHAIN=local", "GOWORK=", "GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_CONFIG_NOSYSTEM=1",
		"GIT_AUTHOR_NAME=tests", "GIT_AUTHOR_EMAIL=tests@example.com",
		"GIT_COMMITTER_NAME=tests", "GIT_COMMITTER_EMAIL=tests@example.com",
	}
	// Seeds take the features in turn, so that a few dozen rounds meet most of them.
	r.features = []feature{features[seed%uint64(len(features))]}
	if other := features[r.random.IntN(len(features))]; r.oneIn(3) && other.name != r.features[0].name {
		r.features = append(r.features, other)
	}
	return r
}

func (r *round) oneIn(n int) bool { return r.random.IntN(n) == 0 }

// A step is one way to go on with a round.
type step func(*round)

// takeOne takes a random step, and logs its name.
func (r *round) takeOne(steps map[string]step) {
	name := slices.Sorted(maps.Keys(steps))[r.random.IntN(len(steps))]
	r.Log(name)
	steps[name](r)
}

// makeBase commits a module whose tests pass under any flags.
func (r *round) makeBase() {
	if r.oneIn(3) {
		r.dir = filepath.Join(r.top, "services", "café 1")
	}
	r.unpack(skeleton)
	r.git(r.top, "init", "-q", "-b", "main", "--object-format="+[]string{"sha1", "sha256"}[r.random.IntN(2)])
	for _, f := range r.features {
		r.unpack(f.files)
		if !strings.Contains(f.files, "func Test") {
			r.unpack(fmt.Sprintf(testOfFeature, strings.ToLower(f.name), f.name))
		}
		if f.prepare != nil {
			f.prepare(r)
		}
	}
	r.takeOne(libraryHomes)
	r.takeOne(gitSettings)
	r.commit()
	r.base = r.git(r.top, "rev-parse", "HEAD")
	r.takeOne(checkouts)
	r.takeOne(flagSets)
}

func (r *round) makeChange() {
	for _, f := range r.features {
		if r.Log(f.name); r.oneIn(6) {
			r.takeOne(harmlessEdits)
		} else {
			r.takeOne(f.edits)
		}
	}
	if r.oneIn(2) { // With this, triage cannot take "nothing differs" for a reason to run all tests.
		r.replace("idle/idle.go", "1", "2")
	}
	r.takeOne(map[string]step{
		"unstaged":  func(*round) {},
		"staged":    func(r *round) { r.git(r.top, "add", "-A") },
		"committed": (*round).commit,
	})
}

type judgedFinding struct {
	Verdict, Patch string
	Tests          []struct{ Package, Name string }
	After          []string
}

func (r *round) judge(command ...string) {
	printed, err := r.goTest(r.patterns...)
	code := 0
	if err != nil {
		code = 1
	}
	r.Logf("go test: exit %d\n%s", code, printed)

	triager := *r.user
	triager.env = slices.Concat(r.env, r.hookEnv)
	out := triager.run(code, slices.Concat(
		[]string{"testsearch"}, command, []string{"--format", "json", "--"}, r.flags)...)
	var result struct{ Findings []judgedFinding }
	require.NoError(r, json.Unmarshal(out, &result))
	require.Equal(r, code == 1, len(result.Findings) > 0, "%s", out)

	allowed := []string{"proven", "build-failure"}
	for _, f := range r.features {
		allowed = append(allowed, f.unproven...)
	}
	for i, f := range result.Findings {
		r.Log("triage:", f.Verdict)
		require.Contains(r, allowed, f.Verdict, "%s", out)
		if f.Verdict == "proven" {
			r.checkCure(f, i < len(result.Findings)-1)
		}
	}
}

// checkCure applies a finding's patch as a user would, and has go test run its tests.
func (r *round) checkCure(f judgedFinding, thenUndo bool) {
	file := filepath.Join(r.TempDir(), "fix.patch")
	require.NoError(r, os.WriteFile(file, []byte(f.Patch), 0o644))
	r.Log(f.Patch)
	r.git(r.top, "apply", file)
	names, packages := f.After, []string(nil)
	for _, test := range f.Tests {
		top, _, _ := strings.Cut(test.Name, "/")
		names, packages = append(names, top), append(packages, test.Package)
	}
	out, err := r.goTest(append(packages, "-v", "-vet=off", "-run=^("+strings.Join(names, "|")+")$")...)
	require.NoError(r, err, "the patch does not cure:\n%s", out)
	for _, test := range f.Tests {
		if test.Name != "TestMain" {
			require.Contains(r, out, "--- PASS: "+test.Name+" ")
		}
	}
	if thenUndo {
		r.git(r.top, "apply", "--reverse", file)
	}
}

func (r *round) goTest(args ...string) (string, error) {
	// A stripped binary links in two thirds of the time.
	out, err := r.command(slices.Concat([]string{"go", "test", "-ldflags=-s -w"}, r.flags, args)...).CombinedOutput()
	return string(out), err
}

func (r *round) git(dir string, args ...string) string {
	r.Helper()
	return strings.TrimSpace(string(r.run(0, append([]string{"git", "-C", dir}, args...)...)))
}

// commit commits all files, first those of lib if it is a submodule.
func (r *round) commit() {
	for _, dir := range []string{r.abs("lib"), r.top} {
		if _, err := os.Stat(filepath.Join(dir, ".git")); err == nil {
			r.git(dir, "add", "-A")
			r.git(dir, "commit", "-q", "--allow-empty", "-m", "Edit")
		}
	}
}

// path takes a name from the module's root, and follows lib to where the layout has put it.
func (r *round) path(name string) string {
	if rest, ok := strings.CutPrefix(name+"/", "lib/"); ok {
		return filepath.Join(r.lib, rest)
	}
	return name
}

func (r *round) abs(name string) string { return filepath.Join(r.dir, r.path(name)) }

func (r *round) unpack(archive string) {
	for _, f := range txtar.Parse([]byte(archive)).Files {
		r.write(r.path(f.Name), string(f.Data))
	}
}

func (r *round) appendTo(name, text string) {
	before, _ := os.ReadFile(r.abs(name))
	r.write(r.path(name), string(before)+text)
}
