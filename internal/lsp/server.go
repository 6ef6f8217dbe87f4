// Package lsp serves plans, searches and findings over the Language Server
// Protocol. It is the only package that knows the protocol, and it decides
// nothing: a handler takes a snapshot from package workspace and formats it.
//
// Notifications are handled in order on the read loop, and never write to the
// client. Requests run beside each other.
package lsp

import (
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"testsearch/internal/lsp/workspace"
)

// ErrNoShutdown means that the client left without a shutdown request, for
// which the protocol prescribes exit code 1.
var ErrNoShutdown = errors.New("the client left without a shutdown request")

// A phase is how far the protocol's life cycle has come.
type phase int32

const (
	starting phase = iota
	serving
	shutDown
)

type server struct {
	version   string
	conn      jsonrpc2.Conn
	workspace *workspace.Workspace
	routes    map[string]route
	client    clientCapabilities // set by initialize, before any reader starts

	work       context.Context // ends at shutdown, and every test with it
	stopWork   context.CancelFunc
	leave      context.CancelFunc // makes Serve return
	changes    chan struct{}      // holds one signal for the publisher
	busy       sync.WaitGroup     // requests that may have child processes
	cancels    sync.Map           // a context.CancelFunc for each request id and progress token in use
	publishing sync.Once
	tokens     atomic.Int64 // how many progress tokens were made
	unfolded   sync.Map     // has the path of each document whose plan the user has unfolded
	complaints sync.Map     // by module, why its last turn after a save could not be taken

	published struct {
		sync.Mutex
		diagnostics map[uri.URI][]protocol.Diagnostic // as the client has them
	}

	mu    sync.Mutex // guards phase
	phase phase
}

// Serve speaks to one client until it exits or hangs up, or ctx ends. No
// process that it started outlives it.
func Serve(ctx context.Context, in io.Reader, out io.Writer, version string) error {
	return newServer(version).serve(ctx, in, out)
}

func newServer(version string) *server {
	s := &server{version: version, changes: make(chan struct{}, 1)}
	s.routes = map[string]route{
		protocol.MethodInitialize:    request(s.initialize),
		protocol.MethodInitialized:   notification(s.initialized),
		protocol.MethodShutdown:      request(s.shutdown),
		protocol.MethodExit:          notification(s.exit),
		protocol.MethodCancelRequest: notification(s.cancelRequest),

		protocol.MethodTextDocumentDidOpen:                notification(s.didOpen),
		protocol.MethodTextDocumentDidChange:              notification(s.didChange),
		protocol.MethodTextDocumentDidSave:                notification(s.didSave),
		protocol.MethodTextDocumentDidClose:               notification(s.didClose),
		protocol.MethodWorkspaceDidChangeWatchedFiles:     notification(s.didChangeOnDisk),
		protocol.MethodWorkspaceDidChangeWorkspaceFolders: notification(s.didChangeWorkspaceFolders),
		protocol.MethodWorkspaceDidChangeConfiguration:    notification(s.didChangeConfiguration),
		protocol.MethodWindowWorkDoneProgressCancel:       notification(s.cancelProgress),

		protocol.MethodTextDocumentCodeLens:    request(s.codeLens),
		protocol.MethodTextDocumentInlayHint:   request(s.inlayHint),
		protocol.MethodTextDocumentHover:       request(s.hover),
		protocol.MethodTextDocumentCodeAction:  request(s.codeAction),
		protocol.MethodWorkspaceExecuteCommand: request(s.executeCommand),
		methodTree:                             request(s.tree),
	}
	return s
}

func (s *server) serve(ctx context.Context, in io.Reader, out io.Writer) error {
	ctx, s.leave = context.WithCancel(ctx)
	defer s.leave()
	s.work, s.stopWork = context.WithCancel(ctx)
	s.workspace = workspace.New(s.work, s.changed, s.testAfterSave)
	s.conn = jsonrpc2.NewConn(newStream(in, out, s.leave), jsonrpc2.WithCodec(jsonCodec{}))
	s.conn.Go(context.WithoutCancel(ctx), s.handle)

	<-ctx.Done()
	last := s.enter(shutDown)
	s.busy.Wait()
	s.workspace.Wait()
	if last != shutDown {
		return ErrNoShutdown
	}
	return nil
}

// enter moves to a phase, and returns the one before.
func (s *server) enter(next phase) phase {
	s.mu.Lock()
	defer s.mu.Unlock()
	last := s.phase
	s.phase = next
	return last
}

// changed wakes the publisher.
func (s *server) changed() {
	select {
	case s.changes <- struct{}{}:
	default:
	}
}
