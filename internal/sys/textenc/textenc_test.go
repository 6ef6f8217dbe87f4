package textenc_test

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"testsearch/internal/sys/textenc"
)

func TestEveryEncodingReadsAsUTF8(t *testing.T) {
	encodings := map[string]encoding.Encoding{
		"UTF-8":             unicode.UTF8,
		"UTF-8 marked":      unicode.UTF8BOM,
		"UTF-16LE marked":   unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE marked":   unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE unmarked": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE unmarked": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	}
	texts := []string{"", "a", "{}\r\n", strings.Repeat("--- PASS: TestÉté/一🙂 (0.00s)\n", 500)}
	for name, enc := range encodings {
		t.Run(name, func(t *testing.T) {
			for _, text := range texts {
				saved, err := enc.NewEncoder().String(text)
				require.NoError(t, err)
				got, err := io.ReadAll(textenc.NewReader(iotest.OneByteReader(strings.NewReader(saved))))
				require.NoError(t, err)
				assert.Equal(t, text, string(got))
			}
		})
	}
}

func TestOtherBytesPassThrough(t *testing.T) {
	for _, text := range []string{"caf\xe9", "\x00", "\x00\x00\x00\x00", "one\x00zero in plain text"} {
		got, err := io.ReadAll(textenc.NewReader(strings.NewReader(text)))
		require.NoError(t, err)
		assert.Equal(t, text, string(got))
	}
}

func TestReadErrorIsKept(t *testing.T) {
	broken := errors.New("disk on fire")
	got, err := io.ReadAll(textenc.NewReader(io.MultiReader(strings.NewReader("ok"), iotest.ErrReader(broken))))
	require.ErrorIs(t, err, broken)
	assert.Equal(t, "ok", string(got))
}
