package lsp

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"testsearch/internal/lsp/lsptest"
	"testsearch/internal/project/testmod"
)

type object = lsptest.Object

// longest is how long a test waits for something that must happen.
const longest = 3 * time.Minute

// calc is a module whose TestAdd passes and is quick.
const calc = `
-- calc.go --
package calc

// Add adds.
func Add(a, b int) int {
	return a + b
}

func Abs(a int) int {
	if a < 0 {
		return -a
	}
	return a
}
-- calc_test.go --
package calc

import "testing"

func TestAdd(t *testing.T) {
	if got := Add(1, 2); got != 3 {
		t.Fatalf("got %d", got)
	}
}

func TestAbs(t *testing.T) {
	if Abs(-1) != 1 {
		t.Fatal("wrong")
	}
}

func TestAbs_positive(t *testing.T) {
	if Abs(1) != 1 {
		t.Fatal("wrong")
	}
}
`

// capable are the capabilities of a client such as VS Code.
var capable = object{"capabilities": object{
	"workspace": object{
		"applyEdit": true, "codeLens": object{"refreshSupport": true}, "inlayHint": object{"refreshSupport": true},
		"workspaceEdit": object{"documentChanges": true, "resourceOperations": []string{"create", "delete"}},
	},
	"window": object{"workDoneProgress": true, "showDocument": object{"support": true}},
	"textDocument": object{
		"hover":      object{"contentFormat": []string{"markdown"}},
		"codeAction": object{"codeActionLiteralSupport": object{}},
	},
	"experimental": object{"testsearchTree": true},
}}

// An editor is a client and a server in one process, joined by real pipes.
type editor struct {
	*lsptest.Client
	t   *testing.T
	ctx context.Context
	dir string
}

func TestMain(m *testing.M) {
	// Tests run side by side, so they share a history and differ in their modules' names.
	dir, err := os.MkdirTemp("", "history")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	os.Setenv("TESTSEARCH_DIR", dir)
	m.Run()
}

// writeModule writes a module that no other test's history speaks of.
func writeModule(t *testing.T, archive string) string {
	t.Helper()
	return testmod.Write(t, fmt.Sprintf("-- go.mod --\nmodule %s\n\ngo 1.24\n%s", freshName(), archive))
}

var modulesMade atomic.Int64

func freshName() string { return fmt.Sprint("m", modulesMade.Add(1)) }

// connect returns the client's ends of the pipes to a server, and its result.
func connect(t *testing.T, s *server) (fromServer, toServer *os.File, result <-chan error) {
	t.Helper()
	in, toServer, err := os.Pipe()
	require.NoError(t, err)
	fromServer, out, err := os.Pipe()
	require.NoError(t, err)
	done := make(chan error, 1)
	go func() {
		done <- s.serve(context.Background(), in, out)
		close(done)
	}()
	t.Cleanup(func() {
		toServer.Close()
		<-done //nolint:errcheck // The tests that care how it ended have read that.
		for _, f := range []*os.File{in, out, fromServer} {
			f.Close()
		}
	})
	return fromServer, toServer, done
}

func newEditor(t *testing.T, dir string) *editor {
	t.Helper()
	fromServer, toServer, _ := connect(t, newServer("test"))
	ctx, cancel := context.WithTimeout(t.Context(), longest)
	t.Cleanup(cancel)
	return &editor{Client: lsptest.New(fromServer, toServer), t: t, ctx: ctx, dir: dir}
}

// startEditor opens a folder. With nil params, the client has no optional capability.
func startEditor(t *testing.T, dir string, params object) *editor {
	t.Helper()
	e := newEditor(t, dir)
	require.NoError(t, e.Initialize(e.ctx, dir, params))
	return e
}

func (e *editor) path(name string) string { return filepath.Join(e.dir, filepath.FromSlash(name)) }

func (e *editor) disk(name string) string {
	src, err := os.ReadFile(e.path(name))
	require.NoError(e.t, err)
	return string(src)
}

func (e *editor) write(name, text string) {
	require.NoError(e.t, os.MkdirAll(filepath.Dir(e.path(name)), 0o755))
	require.NoError(e.t, os.WriteFile(e.path(name), []byte(text), 0o644))
}

func (e *editor) save(name, text string) {
	e.write(name, text)
	e.notify("textDocument/didSave", object{"textDocument": lsptest.Document(e.path(name))})
}

func (e *editor) open(name string) { require.NoError(e.t, e.Open(e.ctx, e.path(name), e.disk(name))) }

func (e *editor) replace(name, text string) {
	require.NoError(e.t, e.Edit(e.ctx, e.path(name), nil, text))
}

// edit changes a part of calc.go.
func (e *editor) edit(at lsptest.Extent, text string) {
	require.NoError(e.t, e.Edit(e.ctx, e.path("calc.go"), &at, text))
}

func span(line, character, endLine, endCharacter int) lsptest.Extent {
	return lsptest.Extent{
		Start: lsptest.Position{Line: line, Character: character},
		End:   lsptest.Position{Line: endLine, Character: endCharacter},
	}
}

func (e *editor) call(method string, params, result any) {
	e.t.Helper()
	require.NoError(e.t, e.Call(e.ctx, method, params, result))
}

func (e *editor) notify(method string, params any) {
	require.NoError(e.t, e.Notify(e.ctx, method, params))
}

func (e *editor) lenses(name string) []lsptest.Lens {
	e.t.Helper()
	lenses, err := e.Lenses(e.ctx, e.path(name))
	require.NoError(e.t, err)
	return lenses
}

// titles gives a document's lenses, one to a line, as "line: title".
func (e *editor) titles(name string) string {
	e.t.Helper()
	var b strings.Builder
	for _, lens := range e.lenses(name) {
		fmt.Fprintf(&b, "%d: %s\n", lens.Range.Start.Line, lens.Command.Title)
	}
	return b.String()
}

// lens returns the first lens whose "line: title" starts with prefix.
func (e *editor) lens(name, prefix string) lsptest.Command {
	e.t.Helper()
	lenses := e.lenses(name)
	i := slices.IndexFunc(lenses, func(l lsptest.Lens) bool {
		return strings.HasPrefix(fmt.Sprintf("%d: %s", l.Range.Start.Line, l.Command.Title), prefix)
	})
	require.GreaterOrEqual(e.t, i, 0, "no lens %q among:\n%s", prefix, e.titles(name))
	return lenses[i].Command
}

// click executes a lens, and returns the message that the user is shown.
func (e *editor) click(name, prefix string) string {
	e.t.Helper()
	lens := e.lens(name, prefix)
	return e.execute(object{"command": lens.Command, "arguments": lens.Arguments})
}

func (e *editor) run(command string, arguments ...any) string {
	e.t.Helper()
	return e.execute(object{"command": command, "arguments": arguments})
}

func (e *editor) execute(params object) string {
	e.t.Helper()
	var result struct{ Message string }
	e.call("workspace/executeCommand", params, &result)
	shown := e.shown()
	require.Contains(e.t, shown, result.Message, "a result must be shown, not just returned")
	return result.Message
}

// sent decodes the parameters of each message of a method so far.
func sent[Params any](e *editor, method string) []Params {
	var all []Params
	inbox, _ := e.Inbox()
	for _, m := range inbox {
		if m.Method == method {
			var params Params
			if len(m.Params) > 0 {
				require.NoError(e.t, json.Unmarshal(m.Params, &params))
			}
			all = append(all, params)
		}
	}
	return all
}

func (e *editor) messages(method string) []string {
	var texts []string
	for _, m := range sent[struct{ Message string }](e, method) {
		texts = append(texts, m.Message)
	}
	return texts
}

func (e *editor) shown() []string { return e.messages("window/showMessage") }

func (e *editor) logged() string { return strings.Join(e.messages("window/logMessage"), "\n") }

// await checks a condition now and after each message from the server, until it holds.
func (e *editor) await(what string, holds func() bool) {
	e.t.Helper()
	for {
		_, arrived := e.Inbox()
		if holds() {
			return
		}
		select {
		case <-arrived:
		case <-e.ctx.Done():
			require.FailNow(e.t, "waited in vain for "+what, "shown: %q\nlogged: %s", e.shown(), e.logged())
		}
	}
}

// awaitLens waits, as a client that can refresh does, for a text among a document's lenses.
func (e *editor) awaitLens(name, text string) {
	e.t.Helper()
	e.await("the lens "+text, func() bool { return strings.Contains(e.titles(name), text) })
}
