package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/history/store"
	"testsearch/internal/project/testmod"
)

// A sharedHistory is a module and a history that several processes use.
type sharedHistory struct{ *user }

func newSharedHistory(t *testing.T) sharedHistory {
	return sharedHistory{newUser(t, testmod.Write(t, killedModule))}
}

// importing returns an import of one run, in which each test takes as many seconds as the run's number.
func (h sharedHistory) importing(number, tests int) *exec.Cmd {
	var log strings.Builder
	for i := range tests {
		fmt.Fprintf(&log, "--- PASS: Test%d (%d.00s)\n", i, number)
	}
	cmd := h.command("testsearch", "import", "-")
	cmd.Stdin = strings.NewReader(fmt.Sprintf("%sok  \tm\t%d.0s\n", &log, number*tests))
	return cmd
}

// stored counts the samples of each run.
func (h sharedHistory) stored() map[int]int {
	samples, err := store.In(h.state).Samples(h.Context(), []string{"m"}, 1<<20)
	require.NoError(h, err)
	delete(samples, testid.Of("m", testid.Startup))
	counts := map[int]int{}
	for _, all := range samples {
		for _, s := range all {
			counts[int(s.Seconds)]++
		}
	}
	return counts
}

func TestEightProcessesShareAHistory(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	const processes, tests = 8, 50
	h, want := newSharedHistory(t), map[int]int{}
	others := []string{"history --all", "history export --all", "history prune --all", "plan"}
	var group errgroup.Group
	for p := range processes {
		want[1+p], want[1+p+processes] = tests, tests
		group.Go(func() error {
			for _, cmd := range []*exec.Cmd{
				h.importing(1+p, tests), h.command(strings.Fields("testsearch " + others[p%len(others)])...),
				h.importing(1+p+processes, tests),
			} {
				if out, err := cmd.CombinedOutput(); err != nil {
					return fmt.Errorf("%v: %w: %s", cmd.Args, err, out)
				}
			}
			return nil
		})
	}
	require.NoError(t, group.Wait())
	assert.Equal(t, want, h.stored())
}

// Writing is so small a part of an import that kills at random seldom hit it. These wait for it.
func TestAnImportKilledWhileWritingLosesNothing(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	const tests = 200
	h, random := newSharedHistory(t), rand.New(rand.NewPCG(1, 1))
	require.NoError(t, h.importing(1, tests).Run())
	want, midway := map[int]int{1: tests}, 0

	writing := func() bool {
		_, err := os.Stat(store.In(h.state).Path + "-journal")
		return err == nil
	}
	for number := 2; number < 2+*kills; number++ {
		cmd, ended := h.importing(number, tests), make(chan error, 1)
		require.NoError(t, cmd.Start())
		go func() { ended <- cmd.Wait() }()
		for len(ended) == 0 && !writing() {
			time.Sleep(200 * time.Microsecond)
		}
		time.Sleep(time.Duration(random.ExpFloat64() * float64(5*time.Millisecond)))
		_ = cmd.Process.Kill() // It may have ended.
		finished := <-ended == nil
		if writing() {
			midway++
		}

		stored := h.stored()
		if finished || stored[number] > 0 {
			want[number] = tests
		}
		require.Equal(t, want, stored, "a run is whole or absent")
		if writing() { // A journal with nothing to undo stays until the next write.
			want[number] = tests
			require.NoError(t, h.importing(number, tests).Run())
		}
	}
	assert.Equal(t, want, h.stored())
	t.Logf("%d of %d kills fell within a transaction", midway, *kills)
}
