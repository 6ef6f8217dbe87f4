package lsp

import (
	"reflect"
	"runtime/debug"
	"slices"
	"time"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"testsearch/internal/lsp/workspace"
)

// publishInterval gathers a burst of keystrokes into one update.
const publishInterval = 50 * time.Millisecond

// A publisher tells the client what has changed since it last did.
type publisher struct {
	*server
	states   []moduleState
	problems map[*workspace.Module]string
}

type moduleState struct {
	snapshot *workspace.Snapshot
	job      string
}

// publish runs until shutdown.
func (s *server) publish() {
	p := &publisher{server: s}
	for {
		select {
		case <-s.work.Done():
			return
		case <-s.changes:
			p.update()
			time.Sleep(publishInterval)
		}
	}
}

func (p *publisher) update() {
	defer func() {
		if cause := recover(); cause != nil {
			p.logPanic(cause, debug.Stack())
		}
	}()
	var states []moduleState
	problems := map[*workspace.Module]string{}
	for _, m := range p.workspace.Modules() {
		state := moduleState{m.Latest(), m.Job()}
		states = append(states, state)
		if state.snapshot != nil && state.snapshot.Problem != nil {
			if problems[m] = state.snapshot.Problem.Error(); problems[m] != p.problems[m] {
				p.show(protocol.MessageTypeError, "testsearch: "+problems[m])
			}
		}
	}
	if p.publishDiagnostics() || !slices.Equal(states, p.states) {
		p.refresh()
	}
	p.states, p.problems = states, problems
}

// refresh asks the client to ask again for all that it shows.
func (s *server) refresh() {
	if s.client.tree {
		s.notify(methodTreeChanged, nil)
	}
	// A client that is slow to answer must not hold up the diagnostics.
	if s.client.refreshesLenses {
		go func() { _ = s.tryCall(protocol.MethodWorkspaceCodeLensRefresh, nil) }()
	}
	if s.client.refreshesHints {
		go func() { _ = s.tryCall(protocol.MethodWorkspaceInlayHintRefresh, nil) }()
	}
}

// publishDiagnostics sends those that differ from what the client has, and reports whether any did.
func (s *server) publishDiagnostics() (changed bool) {
	s.published.Lock()
	defer s.published.Unlock()
	now := s.diagnostics()
	send := func(params *protocol.PublishDiagnosticsParams) {
		changed = true
		s.notify(protocol.MethodTextDocumentPublishDiagnostics, params)
	}
	for address := range s.published.diagnostics {
		if now[address] == nil {
			send(&protocol.PublishDiagnosticsParams{URI: address, Diagnostics: []protocol.Diagnostic{}})
		}
	}
	for address, diagnostics := range now {
		if !reflect.DeepEqual(diagnostics, s.published.diagnostics[address]) {
			send(&protocol.PublishDiagnosticsParams{URI: address, Diagnostics: diagnostics})
		}
	}
	s.published.diagnostics = now
	return changed
}

// publishAgain makes the next update send a file's diagnostics even if they are the
// same. Neovim drops them when it reloads the file.
func (s *server) publishAgain(address uri.URI) {
	s.published.Lock()
	defer s.published.Unlock()
	if s.published.diagnostics[address] != nil {
		s.published.diagnostics[address] = nil
	}
}
