package lsp

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/lsp/workspace"
	"testsearch/internal/rank"
)

// The commands. Their names and their argument must stay compatible; see docs/editors.md.
const (
	commandProbe   = "testsearch.probe"
	commandRecord  = "testsearch.record"
	commandTriage  = "testsearch.triage"
	commandPutBack = "testsearch.putBack"

	commandTest     = "testsearch.test"
	commandTestLine = "testsearch.testLine"
	commandDebug    = "testsearch.debug"
	commandUnfold   = "testsearch.unfold"
	commandShow     = "testsearch.show"

	commandStart     = "testsearch.bisect.start"
	commandGuide     = "testsearch.bisect.guide"
	commandYes       = "testsearch.bisect.yes"
	commandNo        = "testsearch.bisect.no"
	commandNext      = "testsearch.bisect.next"
	commandRun       = "testsearch.bisect.run"
	commandHere      = "testsearch.bisect.here"
	commandInside    = "testsearch.bisect.inside"
	commandElsewhere = "testsearch.bisect.elsewhere"
	commandSkip      = "testsearch.bisect.skip"
	commandUndo      = "testsearch.bisect.undo"
	commandReset     = "testsearch.bisect.reset"
)

var commands = map[string]func(*commandCall, context.Context) error{
	commandProbe:   (*commandCall).probe,
	commandRecord:  (*commandCall).record,
	commandTriage:  (*commandCall).triage,
	commandPutBack: (*commandCall).putBack,

	commandTest:     (*commandCall).test,
	commandTestLine: (*commandCall).testLine,
	commandDebug:    (*commandCall).debug,
	commandUnfold:   (*commandCall).unfold,
	commandShow:     (*commandCall).showBlock,

	commandStart:     (*commandCall).startSearch,
	commandGuide:     (*commandCall).guide,
	commandYes:       replying(true),
	commandNo:        replying(false),
	commandNext:      (*commandCall).showNext,
	commandRun:       (*commandCall).runStep,
	commandHere:      answering(rank.Here),
	commandInside:    answering(rank.Inside),
	commandElsewhere: answering(rank.Elsewhere),
	commandSkip:      answering(rank.Skip),
	commandUndo:      (*commandCall).undo,
	commandReset:     (*commandCall).endSearch,
}

// A commandArgs is the one argument of every command.
type commandArgs struct {
	URI     uri.URI `json:"uri,omitempty"`     // any file or folder of the module
	Block   string  `json:"block,omitempty"`   // an id, a name, a path or file:line
	Package string  `json:"package,omitempty"` // the import path of Test
	Test    string  `json:"test,omitempty"`
	Line    int     `json:"line,omitempty"` // of the file at URI, from 1
}

func targetOf(m *workspace.Module) commandArgs { return commandArgs{URI: uri.File(m.Root)} }

func blockTarget(m *workspace.Module, id string) commandArgs {
	return commandArgs{URI: uri.File(m.Root), Block: id}
}

func testTarget(m *workspace.Module, test testid.ID) commandArgs {
	return commandArgs{URI: uri.File(m.Root), Package: test.Package, Test: test.Name}
}

func newCommand(title, name string, t commandArgs) protocol.Command {
	argument, _ := json.Marshal(t) // Strings always encode.
	return protocol.Command{Title: printable(title), Command: name, Arguments: []protocol.LSPAny{argument}}
}

// A commandCall is one execution of a command.
type commandCall struct {
	*server
	commandArgs
	module *workspace.Module
	token  protocol.ProgressToken // the client's, if it gave one

	// Set while a job runs.
	progress *workDone
	output   *logWriter

	result commandResult
}

// A commandResult is what the user is shown, and what the request returns.
type commandResult struct {
	Message string        `json:"message"`
	Debug   *debugSession `json:"debug,omitempty"`
	kind    protocol.MessageType
}

// unspoken is the kind of a result that is not shown, since the user can see it.
const unspoken protocol.MessageType = 0

// executeCommand returns when the work is done. Only a malformed request is
// an error: many clients drop the response, so all else is shown as a message.
func (s *server) executeCommand(ctx context.Context, params *protocol.ExecuteCommandParams) (*commandResult, error) {
	command := commands[params.Command]
	if command == nil {
		return nil, jsonrpc2.Errorf(jsonrpc2.InvalidParams, "there is no command %q", params.Command)
	}
	c := &commandCall{server: s, token: params.WorkDoneToken}
	if len(params.Arguments) > 0 && json.Unmarshal(params.Arguments[0], &c.commandArgs) != nil {
		return nil, jsonrpc2.Errorf(jsonrpc2.InvalidParams,
			`%s takes one argument such as {"uri": "file:///shop", "block": "cart"}`, params.Command)
	}
	var err error
	if c.module, err = s.moduleOf(c.commandArgs); err == nil {
		err = command(c, ctx)
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case errors.Is(err, context.Canceled):
		c.say(protocol.MessageTypeInfo, "%s", strings.TrimSpace("Cancelled. "+c.result.Message))
	case err != nil:
		c.say(protocol.MessageTypeError, "testsearch: %v", err)
	}
	if c.result.Message = printable(c.result.Message); c.result.kind != unspoken {
		s.show(c.result.kind, c.result.Message)
	}
	return &c.result, nil
}

func (s *server) moduleOf(t commandArgs) (*workspace.Module, error) {
	if t.URI.IsFile() {
		if m := s.workspace.ModuleOf(t.URI.FsPath()); m != nil {
			return m, nil
		}
	}
	switch modules := s.workspace.Modules(); {
	case t.URI == "" && len(modules) == 1:
		return modules[0], nil
	case t.URI == "" && len(modules) > 1:
		return nil, errors.New("several modules are open: open a Go file of the one that you mean")
	}
	return nil, errors.New("there is no Go module here: open a folder with a go.mod, or one of its Go files")
}

// say sets the command's result.
func (c *commandCall) say(kind protocol.MessageType, format string, args ...any) {
	c.result = commandResult{Message: fmt.Sprintf(format, args...), kind: kind}
}

// runJob does work that runs tests, with progress, a log, and a way to cancel it.
func (c *commandCall) runJob(ctx context.Context, title string, work workspace.JobFunc) error {
	ctx, end := c.begin(ctx, title)
	defer end()
	return c.module.Run(ctx, title, func(ctx context.Context, s *workspace.Snapshot) error {
		c.warnOfUnsaved()
		return work(ctx, s)
	})
}

// begin sets the call's progress and its output. The context ends if the user cancels.
func (c *commandCall) begin(ctx context.Context, title string) (_ context.Context, end func()) {
	ctx, cancel := context.WithCancel(ctx)
	c.progress, c.output = c.beginProgress(c.token, title, cancel), &logWriter{server: c.server}
	return ctx, func() {
		c.output.flush()
		c.progress.end()
		cancel()
	}
}

func (c *commandCall) warnOfUnsaved() {
	if unsaved := c.module.Unsaved(); len(unsaved) > 0 {
		const warning = "Tests run on the saved files, so this run misses the unsaved edits in "
		c.show(protocol.MessageTypeWarning, warning+strings.Join(unsaved, ", ")+".")
	}
}
