package lsp

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.lsp.dev/uri"

	"testsearch/internal/project/testmod"
)

// A wire is a connection on which a test writes the bytes itself.
type wire struct {
	t      *testing.T
	out    *os.File
	in     *messageStream
	result <-chan error
}

func newWire(t *testing.T, s *server) *wire {
	fromServer, toServer, result := connect(t, s)
	_ = fromServer.SetReadDeadline(time.Now().Add(longest))
	return &wire{t: t, out: toServer, in: newStream(fromServer, nil, nil), result: result}
}

func (w *wire) send(body string) { fmt.Fprintf(w.out, "Content-Length: %d\r\n\r\n%s", len(body), body) }

func (w *wire) notify(method, params string) {
	w.send(fmt.Sprintf(`{"jsonrpc":"2.0","method":%q%s}`, method, member("params", params)))
}

func member(name, value string) string {
	if value == "" {
		return ""
	}
	return fmt.Sprintf(",%q:%s", name, value)
}

func (w *wire) request(method, params string) {
	w.send(fmt.Sprintf(`{"jsonrpc":"2.0","id":7,"method":%q%s}`, method, member("params", params)))
}

// reply returns the next response's result, or its error's code.
func (w *wire) reply() string {
	for {
		body, err := w.in.readFrame()
		require.NoError(w.t, err)
		var m struct {
			Method string
			Result json.RawMessage
			Error  *struct{ Code int }
		}
		require.NoError(w.t, json.Unmarshal(body, &m))
		if m.Error != nil {
			return fmt.Sprint(m.Error.Code)
		} else if m.Method == "" {
			return string(m.Result)
		}
	}
}

func (w *wire) ask(method, params string) string {
	w.request(method, params)
	return w.reply()
}

func TestLifeCycle(t *testing.T) {
	t.Parallel()
	w := newWire(t, newServer("test"))
	assert.Equal(t, "-32002", w.ask("textDocument/hover", "{}"))

	var result struct {
		Capabilities struct{ ExecuteCommandProvider struct{ Commands []string } }
	}
	require.NoError(t,
		json.Unmarshal([]byte(w.ask("initialize", `{"rootUri":null,"capabilities":[],"workspaceFolders":{}}`)), &result))
	manual, err := os.ReadFile("../../docs/editors.md")
	require.NoError(t, err)
	require.Len(t, result.Capabilities.ExecuteCommandProvider.Commands, len(commands))
	for _, name := range result.Capabilities.ExecuteCommandProvider.Commands {
		assert.True(t, strings.HasPrefix(name, "testsearch."), name)
		assert.Contains(t, string(manual), "`"+name+"`", "describe %s in docs/editors.md", name)
	}

	assert.Equal(t, "-32600", w.ask("initialize", "{}"))
	assert.Equal(t, "null", w.ask("shutdown", ""))
	assert.Equal(t, "-32600", w.ask("textDocument/hover", "{}"))
	w.notify("exit", "")
	require.NoError(t, <-w.result)
}

func TestLeavingWithoutShutdown(t *testing.T) {
	t.Parallel()
	w := newWire(t, newServer("test"))
	w.notify("exit", "")
	require.ErrorIs(t, <-w.result, ErrNoShutdown)

	w = newWire(t, newServer("test"))
	fmt.Fprint(w.out, "Content-Length: 99\r\n\r\n{")
	w.out.Close()
	require.ErrorIs(t, <-w.result, ErrNoShutdown)
}

func TestNoMessageEndsTheServer(t *testing.T) {
	t.Parallel()
	s := newServer("test")
	s.routes["panic/request"] = request(func(context.Context, *ignored) (any, error) { panic("on purpose") })
	s.routes["panic/notification"] = notification(func(*ignored) { panic("on purpose") })
	w, dir := newWire(t, s), writeModule(t, calc)
	w.ask("initialize", fmt.Sprintf(`{"rootPath":%q}`, dir))
	w.notify("initialized", "")

	for body, code := range map[string]string{
		`{"jsonrpc":`: "-32700", ``: "-32700", `[]`: "-32600", `7`: "-32600", `{"id":1}`: "-32600",
	} {
		w.send(body)
		assert.Equal(t, code, w.reply(), body)
	}
	fmt.Fprint(w.out, "no header\r\n\r\nContent-Length: many\r\n\r\n{}")
	w.send(`{"jsonrpc":"2.0","id":99,"result":"to nothing"}`)
	assert.Equal(t, "-32601", w.ask("textDocument/definition", "{}"))
	assert.Equal(t, "-32601", w.ask("no/such", ""))
	assert.Equal(t, "-32602", w.ask("textDocument/codeLens", `{"textDocument":7}`))
	assert.Equal(t, "-32602", w.ask("workspace/executeCommand", `{"command":"rm"}`))
	assert.Equal(t, "-32602", w.ask("workspace/executeCommand", `{"command":"testsearch.probe","arguments":[7]}`))
	assert.Contains(t, w.ask("workspace/executeCommand", `{"command":"testsearch.probe","arguments":[{"block":"Gone"}]}`),
		"no block is called")
	assert.Equal(t, "-32603", w.ask("panic/request", ""))
	assert.Equal(t, "[]", w.ask("textDocument/codeLens", `{"textDocument":{"uri":"untitled:a.go"}}`))

	for method, route := range s.routes {
		for _, params := range []string{
			"", "null", "[]", "{}", `{"textDocument":{"uri":"file:///no/such.go"},"contentChanges":[{"text":""}]}`,
		} {
			if method == "exit" || method == "shutdown" {
				continue
			}
			if w.notify(method, params); route.isRequest && method != "panic/request" {
				assert.NotEqual(t, "-32603", w.ask(method, params), "%s %s", method, params)
			}
		}
	}
	w.notify("$/setTraceNotification", "{}")

	// A lone surrogate and a byte that is no UTF-8 do not cost the edit.
	address := uri.File(dir + "/calc.go")
	w.notify("textDocument/didOpen",
		fmt.Sprintf(`{"textDocument":{"uri":%q,"text":"package calc // \ud800 %s\n\n\n\n\n\nfunc Add() {}"}}`,
			address, "\xff"))
	assert.Contains(t, w.ask("textDocument/codeLens", fmt.Sprintf(`{"textDocument":{"uri":%q}}`, address)),
		`"start":{"line":6`)
}

// hanging has a TestAdd that never ends by itself.
var hanging = strings.Replace(calc, "return a + b", "println(\"hanging\"); time.Sleep(time.Hour); return a + b", 1)

func writeHanging(t *testing.T) string {
	return writeModule(t, strings.Replace(hanging, "package calc\n\n//", "package calc\nimport \"time\"\n//", 1))
}

func TestLongWorkBlocksNothingAndCanBeCancelled(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	e := startEditor(t, writeHanging(t), capable)
	done := make(chan error)
	go func() {
		done <- e.Call(e.ctx, "workspace/executeCommand",
			object{"command": commandProbe, "arguments": []object{{"block": "Add"}}}, nil)
	}()
	e.await("the test to start", func() bool { return strings.Contains(e.logged(), "hanging") })

	assert.NotEmpty(t, e.lenses("calc.go"))
	assert.NotEmpty(t, e.hover("calc.go", 3))
	assert.Contains(t, e.run(commandRecord), `"Probing Add" is still running`)

	type progress struct {
		Token string
		Value struct {
			Kind        string
			Cancellable bool
		}
	}
	begin := sent[progress](e, "$/progress")[0]
	assert.Equal(t, "begin", begin.Value.Kind)
	assert.True(t, begin.Value.Cancellable)
	e.notify("window/workDoneProgress/cancel", object{"token": begin.Token})
	require.NoError(t, <-done)
	assert.Contains(t, e.shown(), "Cancelled.")
	assert.True(t, slices.ContainsFunc(sent[progress](e, "$/progress"), func(p progress) bool {
		return p.Token == begin.Token && p.Value.Kind == "end"
	}))
	assert.Contains(t, e.click("calc.go", "7: Step"), "2 passed")
}

func TestARequestCanBeCancelled(t *testing.T) {
	t.Parallel()
	w := newWire(t, newServer("test"))
	w.ask("initialize", fmt.Sprintf(`{"rootUri":%q}`, uri.File(writeHanging(t))))
	w.request("workspace/executeCommand", `{"command":"testsearch.probe","arguments":[{"block":"Add"}]}`)
	w.notify("$/cancelRequest", `{"id":7}`)
	assert.Equal(t, "-32800", w.reply())
}
