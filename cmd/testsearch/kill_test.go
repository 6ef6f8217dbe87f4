package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/history/store"
	"testsearch/internal/project/testmod"
)

var kills = flag.Int("kills", 6, "how many times each TestKills... kills a program")

const killedModule = `
-- m.go --
package m

func Answer() int { return 42 }
-- m_test.go --
package m

import (
	"testing"
	"time"
)

func TestA(t *testing.T) { time.Sleep(150 * time.Millisecond) }
func TestB(t *testing.T) { time.Sleep(150 * time.Millisecond) }
func TestC(t *testing.T) { time.Sleep(150 * time.Millisecond) }

func TestAnswer(t *testing.T) {
	if Answer() != 42 {
		t.Error("wrong")
	}
}
`

// loggedTests is the size of each package's run in the logs that are imported.
const loggedTests = 50

func TestKillsLoseNothing(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	u := newUser(t, testmod.Write(t, killedModule))
	testmod.Commit(t, u.dir)
	u.replace("m.go", "42", "43")
	tree, log := sumOfTree(t, u.dir), filepath.Join(t.TempDir(), "log")
	commands := []struct {
		args []string
		code int
		took time.Duration
	}{{args: []string{"record", "--jobs", "1"}}, {args: []string{"import", log}}, {args: []string{"triage"}, code: 1}}

	runs := 0 // packages' runs in all logs so far
	newLog := func() {
		var text strings.Builder
		for range 100 {
			runs++
			for i := range loggedTests {
				fmt.Fprintf(&text, "=== RUN   Test%d\n--- PASS: Test%[1]d (0.01s)\n", i)
			}
			fmt.Fprintf(&text, "PASS\nok  \tm/p%d\t1.000s\n", runs)
		}
		require.NoError(t, os.WriteFile(log, []byte(text.String()), 0o644))
	}
	for i, c := range commands {
		newLog()
		u.run(c.code, append([]string{"testsearch"}, c.args...)...) // The first run fills the build cache.
		newLog()
		start := time.Now()
		u.run(c.code, append([]string{"testsearch"}, c.args...)...)
		commands[i].took = time.Since(start)
	}

	random, stored := rand.New(rand.NewPCG(1, 2)), map[testid.ID]int{}
	for i := range *kills + 1 {
		if c := commands[i%len(commands)]; i > 0 {
			if c.args[0] == "import" {
				newLog()
			}
			cmd := u.command(append([]string{"testsearch"}, c.args...)...)
			require.NoError(t, cmd.Start())
			time.Sleep(time.Duration(random.Float64() * float64(c.took)))
			_, _ = cmd.Process.Kill(), cmd.Wait() // It may have ended by itself.
		}
		packages := []string{"m"}
		for run := range runs {
			packages = append(packages, fmt.Sprint("m/p", run+1))
		}
		past, err := store.In(u.state).Load(t.Context(), packages, "")
		require.NoError(t, err, "kill %d", i)
		for id, before := range stored {
			require.GreaterOrEqual(t, len(past.Samples[id]), before, "kill %d lost a sample of %v", i, id)
		}
		tests := map[string]int{}
		for id, samples := range past.Samples {
			if stored[id] = len(samples); id.Package != "m" && id.Name != testid.Startup {
				tests[id.Package]++
			}
		}
		require.NotEmpty(t, tests)
		for pkg, count := range tests {
			require.Equal(t, loggedTests, count, "kill %d left a part of the run of %s", i, pkg)
		}
		require.Equal(t, tree, sumOfTree(t, u.dir), "kill %d", i)
	}

	// A compiler may outlive its killed parent for a moment, and write on.
	assert.EventuallyWithT(t, func(c *assert.CollectT) {
		u.run(1, "testsearch", "triage")
		left, _ := filepath.Glob(filepath.Join(u.temp, "testsearch-*", "*", "*"))
		assert.Empty(c, left)
	}, 2*time.Minute, 100*time.Millisecond)
}

// sumOfTree covers the name, mode and content of each file, those of .git too.
func sumOfTree(t *testing.T, dir string) string {
	sum := sha256.New()
	require.NoError(t, filepath.WalkDir(dir, func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		content, _ := os.ReadFile(name) // A folder has none.
		_, err = fmt.Fprintf(sum, "%q %v %q", name, entry.Type(), content)
		return err
	}))
	return fmt.Sprintf("%x", sum.Sum(nil))
}
