package main

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/project/testmod"
)

const agentsModule = `
-- go.mod --
module calc

go 1.24
-- calc.go --
package calc

func Add(a, b int) int {
	return a + b
}
-- calc_test.go --
package calc

import "testing"

func TestAdd(t *testing.T) {
	if got := Add(1, 2); got != 3 {
		t.Fatalf("got %d \x1b[31m", got)
	}
}
-- slow/slow_test.go --
package slow

import (
	"os"
	"testing"
	"time"
)

func TestForever(t *testing.T) {
	os.WriteFile(os.Getenv("STARTED"), nil, 0o644)
	time.Sleep(time.Hour)
}
`

type agentsAnswer struct {
	Passed   bool
	Summary  string
	Due      []string
	Suspects []struct{ Name string }
	Findings []struct {
		Verdict, Complaint, Patch, Command string
		Blocks                             []struct {
			File string
			Line int
		}
	}
}

func TestAnAgentGetsAProvenBlock(t *testing.T) {
	testmod.Slow(t)
	t.Parallel()
	u, started := newUser(t, testmod.Write(t, agentsModule)), filepath.Join(t.TempDir(), "started")
	u.env = []string{"STARTED=" + started}
	testmod.Commit(t, u.dir)
	var reports atomic.Int64
	client := sdk.NewClient(&sdk.Implementation{Name: "agent"}, &sdk.ClientOptions{
		ProgressNotificationHandler: func(context.Context, *sdk.ProgressNotificationClientRequest) { reports.Add(1) },
	})
	session, err := client.Connect(t.Context(), &sdk.CommandTransport{Command: u.command("testsearch", "mcp")}, nil)
	require.NoError(t, err)
	defer session.Close()
	try := func(ctx context.Context, tool, packages string) (*sdk.CallToolResult, error) {
		params := &sdk.CallToolParams{Name: tool, Arguments: map[string]any{"packages": []string{packages}}}
		params.SetProgressToken(tool)
		return session.CallTool(ctx, params)
	}
	call := func(tool string) (answer agentsAnswer) {
		result, err := try(t.Context(), tool, ".")
		require.NoError(t, err)
		text := result.Content[0].(*sdk.TextContent).Text
		require.False(t, result.IsError, text)
		require.NoError(t, json.Unmarshal([]byte(text), &answer))
		return answer
	}

	listed, err := session.ListTools(t.Context(), nil)
	require.NoError(t, err)
	require.Len(t, listed.Tools, 3)
	for _, tool := range listed.Tools {
		assert.Equal(t, tool.Name == "plan", tool.Annotations.ReadOnlyHint)
		assert.Equal(t, tool.Name != "plan", strings.HasPrefix(tool.Description, "Runs the user's Go tests"))
	}
	assert.True(t, call("test").Passed)
	u.replace("calc.go", "a + b", "a - b")
	assert.Equal(t, []string{"calc TestAdd"}, call("plan").Due)
	for _, tool := range []string{"test", "triage"} {
		answer := call(tool)
		assert.False(t, answer.Passed)
		require.Len(t, answer.Findings, 1)
		f := answer.Findings[0]
		assert.Equal(t, "proven", f.Verdict)
		assert.Equal(t, "calc.go", f.Blocks[0].File)
		assert.Contains(t, f.Complaint, "got -1")
		assert.NotContains(t, f.Complaint, "\x1b")
		assert.Contains(t, f.Patch, "+\treturn a + b")
		assert.Equal(t, "go test calc -run '^TestAdd$'", f.Command)
	}
	assert.Equal(t, "Add", call("plan").Suspects[0].Name)
	assert.Positive(t, reports.Load())

	refusal, err := try(t.Context(), "test", "-exec=true")
	require.NoError(t, err)
	assert.True(t, refusal.IsError)

	// Calls take turns, so the last one is answered only if the cancelled one has ended.
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		for _, err := os.Stat(started); err != nil && ctx.Err() == nil; _, err = os.Stat(started) {
			time.Sleep(10 * time.Millisecond)
		}
	}()
	_, err = try(ctx, "test", "./slow")
	require.ErrorIs(t, err, context.Canceled)
	u.replace("calc.go", "a - b", "a + b")
	assert.True(t, call("test").Passed)
}
