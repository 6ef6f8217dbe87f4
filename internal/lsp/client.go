package lsp

import (
	"bytes"
	"context"
	"strings"
	"sync"
	"time"

	"go.lsp.dev/protocol"

	"testsearch/internal/sys/terminal"
)

// replyTimeout bounds the wait for a client that does not answer.
const replyTimeout = 5 * time.Second

// call asks the client something, and waits for as long as ctx lasts. It must not be used on the read loop.
func (s *server) call(ctx context.Context, method string, params, result any) error {
	_, err := s.conn.Call(ctx, method, params, result)
	return err
}

// tryCall is call with a time limit, for requests that the work does not depend on.
func (s *server) tryCall(method string, params any) error {
	ctx, cancel := context.WithTimeout(s.work, replyTimeout)
	defer cancel()
	return s.call(ctx, method, params, nil)
}

// notify tells the client something. If the client is gone, the stream ends the server.
func (s *server) notify(method string, params any) {
	_ = s.conn.Notify(context.Background(), method, params)
}

// show shows a message to the user.
func (s *server) show(kind protocol.MessageType, message string) {
	// VS Code would make a link of "[text](command:...)" in a test's name or output.
	message = strings.ReplaceAll(printable(message), "](", "] (")
	s.notify(protocol.MethodWindowShowMessage, &protocol.ShowMessageParams{Type: kind, Message: message})
}

func (s *server) log(kind protocol.MessageType, message string) {
	s.notify(protocol.MethodWindowLogMessage, &protocol.LogMessageParams{Type: kind, Message: printable(message)})
}

// printable makes text from a user's code or tests fit for JSON, and for an editor in a terminal.
func printable(text string) string {
	return terminal.PlainLines(strings.ToValidUTF8(text, "\uFFFD"))
}

// A logWriter sends whole lines to the client's log.
type logWriter struct {
	server *server

	mu      sync.Mutex
	partial []byte
}

// longestLogLine bounds what a test that prints no line break can pile up.
const longestLogLine = 64 << 10

func (w *logWriter) Write(p []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.partial = append(w.partial, p...)
	if end := bytes.LastIndexByte(w.partial, '\n'); end >= 0 {
		w.server.log(protocol.MessageTypeLog, string(w.partial[:end]))
		w.partial = w.partial[end+1:]
	}
	if len(w.partial) > longestLogLine {
		w.server.log(protocol.MessageTypeLog, string(w.partial))
		w.partial = nil
	}
	return len(p), nil
}

// flush sends a last line that has no line break.
func (w *logWriter) flush() {
	if len(w.partial) > 0 {
		_, _ = w.Write([]byte("\n"))
	}
}
