package patch

import (
	"bytes"
	"compress/zlib"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
)

// base85 is git's alphabet, which is not that of encoding/ascii85. A line's
// length is written as one of lineLengths.
const (
	lineLengths = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	base85      = "0123456789" + lineLengths + "!#$%&()*+-;<=>?@^_`{|}~"
)

func writeBinary(out *strings.Builder, f FileDiff, useSHA256 bool) {
	fmt.Fprintf(out, "index %x..%x\nGIT binary patch\n", blobID(f.From, useSHA256), blobID(f.To, useSHA256))
	writeLiteral(out, f.To.Data)
	writeLiteral(out, f.From.Data) // for git apply -R
}

func blobID(c Content, useSHA256 bool) []byte {
	sum := sha1.New()
	if useSHA256 {
		sum = sha256.New()
	}
	if !c.Exists() {
		return make([]byte, sum.Size())
	}
	fmt.Fprintf(sum, "blob %d\x00%s", len(c.Data), c.Data)
	return sum.Sum(nil)
}

func writeLiteral(out *strings.Builder, data []byte) {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write(data) // a Buffer takes everything
	_ = w.Close()
	fmt.Fprintf(out, "literal %d\n", len(data))
	for line := range slices.Chunk(packed.Bytes(), len(lineLengths)) {
		out.WriteByte(lineLengths[len(line)-1])
		for group := range slices.Chunk(line, 4) {
			var word [4]byte
			copy(word[:], group)
			var digits [5]byte
			for i, n := 4, binary.BigEndian.Uint32(word[:]); i >= 0; i, n = i-1, n/85 {
				digits[i] = base85[n%85]
			}
			out.Write(digits[:])
		}
		out.WriteByte('\n')
	}
	out.WriteByte('\n')
}
