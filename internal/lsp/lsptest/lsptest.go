// Package lsptest is a plain client of the language server, for tests and
// benchmarks. It has types of its own, so that it sees the wire as an editor does.
package lsptest

import (
	"context"
	"encoding/json"
	"io"
	"maps"
	"slices"
	"sync"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/uri"
)

// An Object is a JSON object.
type Object = map[string]any

// A Position counts lines and UTF-16 units from 0.
type Position struct {
	Line      int `json:"line"`
	Character int `json:"character"`
}

// An Extent is a stretch of a document.
type Extent struct {
	Start Position `json:"start"`
	End   Position `json:"end"`
}

// A Command is what a lens runs.
type Command struct {
	Title     string            `json:"title"`
	Command   string            `json:"command"`
	Arguments []json.RawMessage `json:"arguments"`
}

// A Lens is a code lens.
type Lens struct {
	Range   Extent
	Command Command
}

// A Message is a request or a notification from the server.
type Message struct {
	Method string
	Params json.RawMessage
}

// A Client keeps all that the server sends.
type Client struct {
	conn jsonrpc2.Conn

	mu      sync.Mutex
	inbox   []Message
	arrived chan struct{} // closed and replaced with each message
	answers map[string]any
}

// New starts a client that reads the server's output and writes its input.
func New(fromServer io.Reader, toServer io.WriteCloser) *Client {
	pipe := struct {
		io.Reader
		io.WriteCloser
	}{fromServer, toServer}
	c := &Client{arrived: make(chan struct{}), answers: map[string]any{}}
	c.conn = jsonrpc2.NewConn(jsonrpc2.NewStream(pipe), jsonrpc2.WithCodec(jsonCodec{}))
	c.conn.Go(context.Background(), func(_ context.Context, req *jsonrpc2.Request) (any, error) {
		req = req.Clone()
		c.mu.Lock()
		defer c.mu.Unlock()
		c.inbox = append(c.inbox, Message{req.Method(), json.RawMessage(req.Params())})
		close(c.arrived)
		c.arrived = make(chan struct{})
		return c.answers[req.Method()], nil
	})
	return c
}

type jsonCodec struct{}

func (jsonCodec) Marshal(value any) ([]byte, error)      { return json.Marshal(value) }
func (jsonCodec) Unmarshal(data []byte, value any) error { return json.Unmarshal(data, value) }

// Answer sets the reply to the server's requests of one method. The default is null.
func (c *Client) Answer(method string, result any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.answers[method] = result
}

// Call sends a request, and decodes its result.
func (c *Client) Call(ctx context.Context, method string, params, result any) error {
	_, err := c.conn.Call(ctx, method, params, result)
	return err
}

// Notify sends a notification.
func (c *Client) Notify(ctx context.Context, method string, params any) error {
	return c.conn.Notify(ctx, method, params)
}

// Inbox returns the messages so far, and a channel that is closed at the next.
func (c *Client) Inbox() ([]Message, <-chan struct{}) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clip(c.inbox), c.arrived
}

// Initialize shakes hands for one folder. Params may be nil.
func (c *Client) Initialize(ctx context.Context, dir string, params Object) error {
	all := Object{"processId": nil, "rootUri": uri.File(dir), "capabilities": Object{}}
	maps.Copy(all, params)
	if err := c.Call(ctx, "initialize", all, nil); err != nil {
		return err
	}
	return c.Notify(ctx, "initialized", Object{})
}

// Document identifies a file in a message.
func Document(path string) Object { return Object{"uri": uri.File(path)} }

// Open opens a document.
func (c *Client) Open(ctx context.Context, path, text string) error {
	return c.Notify(ctx, "textDocument/didOpen", Object{
		"textDocument": Object{"uri": uri.File(path), "languageId": "go", "version": 1, "text": text},
	})
}

// Edit replaces a range of a document, or all of it if at is nil.
func (c *Client) Edit(ctx context.Context, path string, at *Extent, text string) error {
	change := Object{"text": text}
	if at != nil {
		change["range"] = at
	}
	return c.Notify(ctx, "textDocument/didChange", Object{
		"textDocument": Object{"uri": uri.File(path), "version": 2}, "contentChanges": []Object{change},
	})
}

// Lenses asks for a document's lenses.
func (c *Client) Lenses(ctx context.Context, path string) ([]Lens, error) {
	var lenses []Lens
	err := c.Call(ctx, "textDocument/codeLens", Object{"textDocument": Document(path)}, &lenses)
	return lenses, err
}
