package lsp

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"
)

// A route decodes a method's parameters and handles it.
type route struct {
	isRequest bool
	handle    func(ctx context.Context, params []byte) (any, error)
}

// ignored stands for parameters that do not matter, whatever their shape.
type ignored = protocol.LSPAny

func request[Params, Result any](handle func(context.Context, *Params) (Result, error)) route {
	return route{isRequest: true, handle: func(ctx context.Context, raw []byte) (any, error) {
		params := new(Params)
		if len(raw) > 0 {
			if err := (jsonCodec{}).Unmarshal(raw, params); err != nil {
				return nil, jsonrpc2.NewError(jsonrpc2.InvalidParams, err.Error())
			}
		}
		return handle(ctx, params)
	}}
}

func notification[Params any](handle func(*Params)) route {
	return route{handle: request(func(_ context.Context, params *Params) (any, error) {
		handle(params)
		return nil, nil
	}).handle}
}

// handle dispatches a message, and keeps a panic or an error from ending the connection.
func (s *server) handle(ctx context.Context, req *jsonrpc2.Request) (result any, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			go s.logPanic(cause, debug.Stack())
			err = jsonrpc2.Errorf(jsonrpc2.InternalError, "internal error: %v", cause)
		}
		if !req.IsCall() {
			result, err = nil, nil // The library would hang up on an error.
		}
	}()
	return s.dispatch(ctx, req)
}

func (s *server) logPanic(cause any, stack []byte) {
	s.log(protocol.MessageTypeError, fmt.Sprintf("internal error: %v\n%s", cause, stack))
}

func (s *server) dispatch(pooled context.Context, req *jsonrpc2.Request) (any, error) {
	method := req.Method()
	if err := s.admit(method); err != nil {
		return nil, err
	}
	defer s.busy.Done()
	route, known := s.routes[method]
	if !known || route.isRequest != req.IsCall() {
		return nil, jsonrpc2.Errorf(jsonrpc2.MethodNotFound, "testsearch-lsp does not handle %q", method)
	}
	if !route.isRequest || method == protocol.MethodInitialize || method == protocol.MethodShutdown {
		return route.handle(s.work, req.Params())
	}

	// The library recycles a request's context while one derived from it may
	// still be watching, which panics. That rules out its CancelHandler too.
	ctx, cancel := context.WithCancel(s.work)
	defer cancel()
	s.cancels.Store(req.ID(), cancel)
	defer s.cancels.Delete(req.ID())
	jsonrpc2.Async(pooled)
	result, err := route.handle(ctx, req.Params())
	if errors.Is(err, context.Canceled) {
		return nil, protocol.ErrRequestCancelled
	}
	return result, err
}

func (s *server) cancelRequest(params *protocol.CancelParams) {
	switch id := params.ID.(type) {
	case protocol.Integer:
		s.cancel(jsonrpc2.NewNumberID(int64(id)))
	case protocol.String:
		s.cancel(jsonrpc2.NewStringID(string(id)))
	}
}

func (s *server) cancel(key any) {
	if cancel, ok := s.cancels.Load(key); ok {
		cancel.(context.CancelFunc)()
	}
}

// admit adds a message to s.busy, or refuses it if the life cycle does not allow it now.
func (s *server) admit(method string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.phase == shutDown:
		if method == protocol.MethodExit {
			s.leave()
		}
		return jsonrpc2.NewError(jsonrpc2.InvalidRequest, "the server has shut down")
	case s.phase == starting && method != protocol.MethodInitialize && method != protocol.MethodExit:
		return jsonrpc2.NewError(jsonrpc2.ServerNotInitialized, "send initialize first")
	case s.phase == serving && method == protocol.MethodInitialize:
		return jsonrpc2.NewError(jsonrpc2.InvalidRequest, "the server is already initialized")
	}
	s.busy.Add(1)
	return nil
}
