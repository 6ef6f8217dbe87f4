//go:build linux

package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/history/store"
	"testsearch/internal/lsp/lsptest"
	"testsearch/internal/project/testmod"
)

const troubledModule = `
-- m.go --
package m

func Answer() int { return 42 }
-- data.txt --
42
-- m_test.go --
package m

import (
	"os"
	"os/exec"
	"testing"
	"time"
)

func TestData(t *testing.T) {
	if data, _ := os.ReadFile("data.txt"); string(data) != "42\n" {
		t.Error("wrong")
	}
}

func TestAnswer(t *testing.T) {
	if Answer() != 42 {
		t.Error("wrong")
	}
}

func TestServer(t *testing.T) {
	exec.Command("sleep", "3600").Start()
	time.Sleep(100 * time.Millisecond)
}
`

// A trial is a user whose files change while programs are at work on them.
type trial struct {
	*user
	random  *rand.Rand
	server  string
	red     map[string]bool // by test
	samples map[testid.ID]int
}

func newTrial(t *testing.T) *trial {
	testmod.Slow(t)
	t.Parallel()
	tr := &trial{user: newUser(t, testmod.Write(t, troubledModule)), random: rand.New(rand.NewPCG(*firstSeed, 0))}
	tr.server, tr.red, tr.samples = filepath.Join(t.TempDir(), "server"), map[string]bool{}, map[testid.ID]int{}
	out, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", tr.server, "../testsearch-lsp").CombinedOutput()
	require.NoError(t, err, "%s", out)
	testmod.Commit(t, tr.dir)
	tr.check("the first run")
	return tr
}

// toggle breaks a test, or mends it. The file is new, but may be given an old time, as by mv.
func (tr *trial) toggle(test string) {
	name := filepath.Join(tr.dir, map[string]string{"TestAnswer": "m.go", "TestData": "data.txt"}[test])
	text, err := os.ReadFile(name)
	require.NoError(tr, err)
	next := filepath.Join(tr.temp, "next")
	toggled := strings.NewReplacer("42", "43", "43", "42").Replace(string(text))
	require.NoError(tr, os.WriteFile(next, []byte(toggled), 0o644))
	if tr.random.IntN(2) == 0 {
		require.NoError(tr, os.Chtimes(next, time.Time{}, time.Now().Add(-time.Hour)))
	}
	require.NoError(tr, os.Rename(next, name))
	tr.red[test] = !tr.red[test]
}

func (tr *trial) toggleAny() { tr.toggle([]string{"TestAnswer", "TestData"}[tr.random.IntN(2)]) }

func (tr *trial) wait(most time.Duration) { time.Sleep(time.Duration(tr.random.Int64N(int64(most)))) }

// check demands that just the red tests fail, and that the history has lost nothing.
func (tr *trial) check(when string) {
	var turn struct {
		Tests []struct{ Name, Status string }
	}
	code := 0
	if tr.red["TestAnswer"] || tr.red["TestData"] {
		code = 1
	}
	tr.decode(&turn, code, "test", "--no-triage")
	failed := map[string]bool{}
	for _, test := range turn.Tests {
		failed[test.Name] = test.Status == "fail"
	}
	past, err := store.In(tr.state).Load(tr.Context(), []string{"m"}, "")
	require.NoError(tr, err, when)
	for _, test := range []string{"TestAnswer", "TestData"} {
		require.Equal(tr, tr.red[test], failed[test], "%s, after %s", test, when)
		id := testid.Of("m", test)
		require.GreaterOrEqual(tr, len(past.Samples[id]), max(1, tr.samples[id]), "%s lost samples", when)
		tr.samples[id] = len(past.Samples[id])
	}
}

// survivors returns the commands of the processes that have the user's environment.
func (tr *trial) survivors() (commands []string) {
	all, _ := filepath.Glob("/proc/[0-9]*")
	for _, dir := range all {
		if env, _ := os.ReadFile(dir + "/environ"); strings.Contains(string(env), "TESTSEARCH_DIR="+tr.state+"\x00") {
			command, _ := os.ReadFile(dir + "/cmdline")
			commands = append(commands, string(command))
		}
	}
	return commands
}

func (tr *trial) kill(commands ...*exec.Cmd) {
	for _, cmd := range commands {
		_, _ = cmd.Process.Kill(), cmd.Wait() // It may have ended by itself.
	}
	noneIsLeft := func(c *assert.CollectT) { assert.Empty(c, tr.survivors()) }
	require.EventuallyWithT(tr, noneIsLeft, time.Minute, 20*time.Millisecond)
}

func (tr *trial) start(args ...string) *exec.Cmd {
	cmd := tr.command(append([]string{"testsearch"}, args...)...)
	require.NoError(tr, cmd.Start())
	return cmd
}

// startEditor returns a server that tests on each save, and what tells it of one.
func (tr *trial) startEditor() (_ *exec.Cmd, save func()) {
	cmd := tr.command(tr.server)
	input, err := cmd.StdinPipe()
	require.NoError(tr, err)
	output, err := cmd.StdoutPipe()
	require.NoError(tr, err)
	require.NoError(tr, cmd.Start())
	client, file := lsptest.New(output, input), filepath.Join(tr.dir, "m.go")
	settings := lsptest.Object{"initializationOptions": lsptest.Object{"testOnSave": true}}
	require.NoError(tr, client.Initialize(tr.Context(), tr.dir, settings))
	save = func() {
		saved := lsptest.Object{"textDocument": lsptest.Document(file)}
		require.NoError(tr, client.Notify(tr.Context(), "textDocument/didSave", saved))
	}
	save()
	return cmd, save
}

func (tr *trial) startAgent() *exec.Cmd {
	cmd := tr.command("testsearch", "mcp")
	client := sdk.NewClient(&sdk.Implementation{Name: "agent"}, nil)
	input, err := cmd.StdinPipe()
	require.NoError(tr, err)
	output, err := cmd.StdoutPipe()
	require.NoError(tr, err)
	require.NoError(tr, cmd.Start())
	session, err := client.Connect(tr.Context(), &sdk.IOTransport{Reader: output, Writer: input}, nil)
	require.NoError(tr, err)
	go func() { _, _ = session.CallTool(context.Background(), &sdk.CallToolParams{Name: "test"}) }()
	return cmd
}

func (tr *trial) commit() {
	tr.run(0, "git", "-c", "user.name=test", "-c", "user.email=test@example.com",
		"commit", "-qam", "Next", "--allow-empty")
}

func TestKillsAndEditsLeaveNoTestOut(t *testing.T) {
	tr := newTrial(t)
	programs := []func() *exec.Cmd{
		func() *exec.Cmd { return tr.start("test") },
		func() *exec.Cmd { return tr.start("test", "--watch") },
		func() *exec.Cmd { cmd, _ := tr.startEditor(); return cmd },
		tr.startAgent,
		func() *exec.Cmd { return tr.start("triage") }, // of a clean main, so it searches the history
	}
	tr.toggle("TestAnswer")
	start := time.Now()
	tr.run(1, "testsearch", "test")
	took := time.Since(start)

	for i := range *kills {
		tr.toggleAny()
		tr.commit()
		tree, repository := sumOfTree(t, tr.dir), sumOfTree(t, filepath.Join(tr.dir, ".git"))
		cmd := programs[i%len(programs)]()
		isEdited := i%2 == 1
		if tr.wait(took * 2 / 3); isEdited {
			tr.toggleAny()
		}
		tr.wait(took * 2 / 3)
		tr.kill(cmd)
		require.Equal(t, repository, sumOfTree(t, filepath.Join(tr.dir, ".git")), "kill %d", i)
		require.True(t, isEdited || tree == sumOfTree(t, tr.dir), "kill %d changed the tree", i)
		tr.check(fmt.Sprint("kill ", i))
	}
}

func TestKillsEndAnEditorAWatchAndATerminalOnOneHistory(t *testing.T) {
	tr := newTrial(t)
	editor, save := tr.startEditor()
	watch := tr.start("test", "--watch")
	for i := range *kills / 2 {
		tr.toggleAny()
		save()
		tr.wait(500 * time.Millisecond)
		tr.check(fmt.Sprint("save ", i))
	}
	for _, cmd := range []*exec.Cmd{editor, watch} {
		var status syscall.WaitStatus
		ended, _ := syscall.Wait4(cmd.Process.Pid, &status, syscall.WNOHANG, nil)
		require.Zero(t, ended, "%s has given up", cmd)
	}
	tr.kill(editor, watch)
	tr.check("the kills")
}

// onSmallDisk mounts a disk on $1, moves the history there for one run, and leaves $2 kB free.
const onSmallDisk = `
mount -t tmpfs -o size=64m small "$1" || exit 99
cp -a "$TESTSEARCH_DIR" "$1/state"
head -c $(( ($(df -k --output=avail "$1" | tail -1) - $2) * 1024 )) /dev/zero >"$1/filler"
TESTSEARCH_DIR=$1/state GOTMPDIR=${3:-$1} testsearch test
code=$?
rm -r "$TESTSEARCH_DIR" && cp -a "$1/state" "$TESTSEARCH_DIR"
exit $code`

func TestAFullDiskLosesNothing(t *testing.T) {
	if exec.Command("unshare", "-rm", "mount", "-t", "tmpfs", "small", t.TempDir()).Run() != nil {
		t.Skip("needs a mount namespace")
	}
	tr := newTrial(t)
	for i := range *kills / 2 {
		tr.toggleAny()
		// Either the history alone has no room, or the builds have little too.
		free, scratch := 4*tr.random.IntN(8), tr.temp
		if i%2 == 1 {
			free, scratch = tr.random.IntN(12_000), ""
		}
		cmd := tr.command("unshare", "-rm", "sh", "-c", onSmallDisk, "sh", t.TempDir(), fmt.Sprint(free), scratch)
		out, _ := cmd.CombinedOutput()
		when := fmt.Sprintf("%d kB free:\n%s", free, out)
		switch code, isRed := cmd.ProcessState.ExitCode(), tr.red["TestAnswer"] || tr.red["TestData"]; {
		case scratch == "" && code == exitWrongUse && strings.Contains(string(out), "no space left"):
		case isRed:
			require.Equal(t, 1, code, when)
		default:
			require.Equal(t, 0, code, when)
		}
		require.NotRegexp(t, "does not build|inconclusive|flaky", when)
		tr.check(when)
	}
}
