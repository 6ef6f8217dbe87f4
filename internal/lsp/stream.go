package lsp

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"
)

// A messageStream frames messages as the library's does, but answers one that it
// cannot read with an error and goes on, where the library's would hang up.
type messageStream struct {
	in     *bufio.Reader
	hangUp func() // called when either direction ends

	mu  sync.Mutex
	out io.Writer
}

func newStream(in io.Reader, out io.Writer, hangUp func()) *messageStream {
	return &messageStream{in: bufio.NewReader(in), out: out, hangUp: hangUp}
}

// contentLength is not anchored at the start, since the body of a frame with
// no length runs into the next frame's header.
var contentLength = regexp.MustCompile(`(?i)content-length:\s*(\d{1,9})\s*$`)

func (s *messageStream) Read(ctx context.Context) (jsonrpc2.Message, int64, error) {
	for {
		body, err := s.readFrame()
		if err != nil {
			s.hangUp()
			return nil, 0, err
		}
		message, err := jsonrpc2.DecodeMessage(body)
		if err == nil {
			return message, int64(len(body)), nil
		}
		complaint := jsonrpc2.ErrParse
		if json.Valid(body) {
			complaint = jsonrpc2.ErrInvalidRequest
		}
		_, _ = s.Write(ctx, jsonrpc2.NewResponse(jsonrpc2.ID{}, nil, complaint))
	}
}

func (s *messageStream) readFrame() ([]byte, error) {
	for length := -1; ; {
		line, err := s.in.ReadString('\n')
		if err != nil {
			return nil, err
		}
		if match := contentLength.FindStringSubmatch(line); match != nil {
			length, _ = strconv.Atoi(match[1])
		} else if strings.TrimSpace(line) == "" && length >= 0 {
			var body bytes.Buffer // It grows with what arrives, not with what is claimed.
			_, err := io.CopyN(&body, s.in, int64(length))
			return body.Bytes(), err
		}
	}
}

func (s *messageStream) Write(_ context.Context, message jsonrpc2.Message) (int64, error) {
	body := jsonrpc2.AppendMessage(nil, message)
	s.mu.Lock()
	defer s.mu.Unlock()
	n, err := fmt.Fprintf(s.out, "Content-Length: %d\r\n\r\n%s", len(body), body)
	if err != nil {
		s.hangUp()
	}
	return int64(n), err
}

func (s *messageStream) Close() error { return nil }

// A jsonCodec reads and writes the protocol's types, whose own codec is not exported.
type jsonCodec struct{}

func (jsonCodec) Marshal(value any) ([]byte, error) { return protocol.Marshal(value) }

func (jsonCodec) Unmarshal(data []byte, value any) error {
	err := protocol.Unmarshal(data, value)
	if err == nil {
		return nil
	}
	// It refuses broken UTF-8 and lone surrogates, which a buffer may hold.
	// The standard library replaces them, so that no edit is lost.
	var loose any
	if json.Unmarshal(data, &loose) != nil {
		return err
	}
	if data, _ = json.Marshal(loose); protocol.Unmarshal(data, value) != nil {
		return err
	}
	return nil
}
