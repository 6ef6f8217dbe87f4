package unpack

import (
	"context"
	"errors"
	"fmt"
	"io"
)

// The limits on what one file may unpack to. Real logs shrink 10 to 50 times.
const (
	MaxSize  = 32 << 30
	MaxRatio = 400 // once past freeSize
	MaxDepth = 4   // archives in archives

	freeSize = 64 << 20
)

// ErrTooLarge is the cause of an error for an archive that is over the limits.
var ErrTooLarge = errors.New("no test log unpacks like that; if this one does, unpack it first")

// A meter compares the bytes that come out of a file with those that went in.
type meter struct{ in, out int64 }

func (m *meter) add(n int64) error {
	switch m.out += n; {
	case m.out > MaxSize:
		return fmt.Errorf("it unpacks to over %d GB: %w", MaxSize>>30, ErrTooLarge)
	case m.out > freeSize && m.out/MaxRatio > m.in:
		return fmt.Errorf("it unpacks to over %d times its size: %w", MaxRatio, ErrTooLarge)
	}
	return nil
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func (m *meter) packed(r io.Reader) io.Reader {
	return readerFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		m.in += int64(n)
		return n, err
	})
}

// unpacked holds r to the limits. An archive that was cut off ends as a cut-off file does.
func (m *meter) unpacked(r io.Reader) io.Reader {
	return readerFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		switch over := m.add(int64(n)); {
		case over != nil:
			return 0, over
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			return n, io.EOF
		case err != nil && !errors.Is(err, ErrTooLarge):
			return n, damaged(err)
		}
		return n, err
	})
}

// stickyReader repeats r's first error, and ends with ctx.
func stickyReader(ctx context.Context, r io.Reader) io.Reader {
	var err error
	return readerFunc(func(p []byte) (n int, _ error) {
		if err == nil {
			err = ctx.Err()
		}
		if err == nil {
			n, err = r.Read(p)
		}
		return n, err
	})
}
