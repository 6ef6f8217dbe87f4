//go:build unix

package main

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.lsp.dev/uri"

	"testsearch/internal/lsp/lsptest"
	"testsearch/internal/project/testmod"
)

// promised returns the items of one kind that any release lists.
func promised(t *testing.T, kind string) (items []string) {
	lists, err := filepath.Glob("../testsearch/testdata/releases/*/promises.txt")
	require.NoError(t, err)
	for _, list := range lists {
		text, err := os.ReadFile(list)
		require.NoError(t, err)
		for line := range strings.Lines(string(text)) {
			if item, ok := strings.CutPrefix(strings.TrimSpace(line), kind+" "); ok {
				items = append(items, item)
			}
		}
	}
	require.NotEmpty(t, items, "no release lists any %s", kind)
	slices.Sort(items)
	return slices.Compact(items)
}

// An editor is the client of a real server, which has a module open.
type editor struct {
	*lsptest.Client
	t        *testing.T
	dir      string
	commands []string // those that the server announced
}

func openEditor(t *testing.T, module string, settings lsptest.Object) *editor {
	e := &editor{t: t, dir: testmod.Write(t, module)}
	cmd := server(context.WithoutCancel(t.Context()), t) // It is to end by itself, and clean up.
	in, err := cmd.StdinPipe()
	require.NoError(t, err)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() {
		_ = in.Close()
		_ = cmd.Wait()
	})

	e.Client = lsptest.New(out, in)
	var result struct {
		Capabilities struct{ ExecuteCommandProvider struct{ Commands []string } }
	}
	require.NoError(t, e.Call(t.Context(), "initialize", lsptest.Object{
		"rootUri": uri.File(e.dir), "initializationOptions": lsptest.Object{"testsearch": settings},
		"capabilities": lsptest.Object{"experimental": lsptest.Object{"testsearchTree": true}},
	}, &result))
	require.NoError(t, e.Notify(t.Context(), "initialized", lsptest.Object{}))
	e.commands = result.Capabilities.ExecuteCommandProvider.Commands
	return e
}

// execute returns the command's message.
func (e *editor) execute(command string) string {
	var result map[string]any
	params := lsptest.Object{"command": command, "arguments": []lsptest.Object{{"uri": uri.File(e.dir)}}}
	assert.NoError(e.t, e.Call(e.t.Context(), "workspace/executeCommand", params, &result), command)
	message, _ := result["message"].(string)
	return message
}

// With no test to run, every command is quick.
const testless = `
-- m.go --
package m

func One() {}
`

func TestReleasedFlagsStay(t *testing.T) {
	for _, name := range promised(t, "lsp-flag") {
		assert.NoError(t, server(t.Context(), t, name, "--version").Run(), "gone since a release: %s", name)
	}
}

func TestReleasedCommandsStay(t *testing.T) {
	e := openEditor(t, testless, nil)
	for _, command := range promised(t, "lsp-command") {
		assert.Contains(t, e.commands, command, "gone since a release")
		assert.NotEmpty(t, e.execute(command), "%s returns no message", command)
	}
}

func TestReleasedMethodsStay(t *testing.T) {
	e := openEditor(t, testless, nil)
	for _, method := range promised(t, "lsp-request") {
		require.NoError(t, e.Call(t.Context(), method, lsptest.Object{}, nil), "gone since a release: %s", method)
	}
	for _, method := range promised(t, "lsp-notification") {
		for deadline := time.After(time.Minute); ; {
			inbox, arrived := e.Inbox()
			if slices.ContainsFunc(inbox, func(m lsptest.Message) bool { return m.Method == method }) {
				break
			}
			select {
			case <-arrived:
			case <-deadline:
				require.FailNow(t, "gone since a release: "+method)
			}
		}
	}
}

// Each test of marking leaves a file, by which a setting shows.
const marking = `
-- m.go --
package m

import "os"

func mark(name string) { os.WriteFile(name, nil, 0o644) }
-- m_test.go --
package m

import "testing"

func TestSkipped(t *testing.T) { mark("unskipped") }

func TestShort(t *testing.T) {
	if testing.Short() {
		mark("short")
	}
}
-- tagged_test.go --
//go:build extra

package m

import "testing"

func TestTagged(t *testing.T) { mark("tagged") }
`

// The server passes over a setting that it does not know, so only an effect shows that one is still read.
func TestReleasedSettingsStay(t *testing.T) {
	testmod.Slow(t)
	e := openEditor(t, marking, lsptest.Object{
		"buildTags": []string{"extra"}, "testFlags": []string{"-short"}, "skip": "^TestSkipped", "base": "no-such-base",
	})
	require.Contains(t, e.execute("testsearch.record"), "passed")
	marked := func(name string) bool {
		_, err := os.Stat(filepath.Join(e.dir, name))
		return err == nil
	}
	works := map[string]bool{"buildTags": marked("tagged"), "testFlags": marked("short"), "skip": !marked("unskipped")}
	testmod.Commit(t, e.dir)
	works["base"] = strings.Contains(e.execute("testsearch.triage"), "no-such-base")

	e = openEditor(t, marking, lsptest.Object{"testOnSave": true, "lenses": "questions"})
	file := filepath.Join(e.dir, "m.go")
	lenses, err := e.Lenses(t.Context(), file)
	require.NoError(t, err)
	works["lenses"] = len(lenses) == 1 && lenses[0].Command.Command == "testsearch.test"
	saved := lsptest.Object{"textDocument": lsptest.Document(file)}
	require.NoError(t, e.Notify(t.Context(), "textDocument/didSave", saved))
	hasRun := func() bool { return marked("unskipped") }
	works["testOnSave"] = assert.Eventually(t, hasRun, time.Minute, 20*time.Millisecond)

	for _, setting := range promised(t, "lsp-setting") {
		require.Contains(t, works, setting, "give the setting a trial here")
		assert.True(t, works[setting], "no effect any more: the setting %s", setting)
	}
}

func TestReleasedVSCodeSettingsStay(t *testing.T) {
	text, err := os.ReadFile("../../editors/vscode/package.json")
	require.NoError(t, err)
	var manifest struct {
		Contributes struct {
			Configuration struct{ Properties map[string]any }
		}
	}
	require.NoError(t, json.Unmarshal(text, &manifest))
	for _, setting := range promised(t, "vscode-setting") {
		assert.NotNil(t, manifest.Contributes.Configuration.Properties[setting], "gone since a release: %s", setting)
	}
}
