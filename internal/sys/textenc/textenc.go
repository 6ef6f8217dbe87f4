// Package textenc reads text as UTF-8, however an ordinary tool saved it.
//
// PowerShell redirects output as UTF-16, and Windows editors and GitHub's raw
// logs start a file with a byte-order mark. Legacy code pages cannot be told
// apart, so their bytes pass through unchanged.
package textenc

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding/unicode"
)

// sniffLen is how many bytes decide whether unmarked text is UTF-16.
const sniffLen = 256

// NewReader returns the text of r as UTF-8 with no byte-order mark. It reads
// nothing until the first Read, and then streams.
func NewReader(r io.Reader) io.Reader { return &reader{source: r} }

type reader struct{ source, decoded io.Reader }

func (r *reader) Read(p []byte) (int, error) {
	if r.decoded == nil {
		r.decoded = decode(r.source)
	}
	return r.decoded.Read(p)
}

func decode(source io.Reader) io.Reader {
	r := bufio.NewReader(source)
	head, err := r.Peek(sniffLen)
	var text io.Reader = r
	if err != nil {
		// Peek has used up the error, which the caller must still see.
		text = io.MultiReader(bytes.NewReader(head), failingReader{err})
	}
	if mark := []byte("\uFEFF"); bytes.HasPrefix(head, mark) {
		_, _ = io.CopyN(io.Discard, text, int64(len(mark))) // already buffered
		return text
	}
	if order, ok := utf16Order(head); ok {
		return unicode.UTF16(order, unicode.UseBOM).NewDecoder().Reader(text)
	}
	return text
}

// utf16Order recognises UTF-16 by its mark, or by the zero that fills one half
// of every ASCII character.
func utf16Order(head []byte) (unicode.Endianness, bool) {
	switch {
	case bytes.HasPrefix(head, []byte{0xFF, 0xFE}):
		return unicode.LittleEndian, true
	case bytes.HasPrefix(head, []byte{0xFE, 0xFF}):
		return unicode.BigEndian, true
	}
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	units := len(head) / 2
	only := func(half int) bool { return zeros[half]*2 > units && zeros[1-half]*8 <= units }
	if only(1) {
		return unicode.LittleEndian, true
	}
	return unicode.BigEndian, units > 0 && only(0)
}

type failingReader struct{ err error }

func (r failingReader) Read([]byte) (int, error) { return 0, r.err }
