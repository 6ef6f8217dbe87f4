package lsp

import (
	"bytes"
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
)

// FuzzStream checks that nothing but the end of input ends the reading.
func FuzzStream(f *testing.F) {
	f.Add([]byte("Content-Length: 2\r\n\r\n{}Content-Length: 37\r\n\r\n{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"a\"}"))
	f.Add([]byte("content-length:999999999\n\n["))
	f.Fuzz(func(t *testing.T, input []byte) {
		s := newStream(bytes.NewReader(input), io.Discard, func() {})
		var err error
		for err == nil {
			_, _, err = s.Read(t.Context())
		}
		assert.ErrorIs(t, err, io.EOF)
	})
}
