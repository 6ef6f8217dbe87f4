package history

import (
	"encoding/binary"
	"errors"
)

// Coverage is the code that one test ran.
type Coverage struct {
	Files []FileCoverage
	// Inputs sums up all that the run rested on, for record --changed. Empty means unknown.
	Inputs string
}

// FileCoverage is the units of one file that a test ran.
type FileCoverage struct {
	Layout *Layout
	Bits   []byte // unit i is bit i%8 of byte i/8
}

// A Layout names the units of one version of a file, so that coverage can
// follow them through later edits.
type Layout struct {
	ID    int64  // a hash of all the rest
	File  string // import path and base name
	Hash  string // of the file's content
	Units string // their keys, a line each
	Decls string // the key and checksum of each declaration, a line each
}

var errBadCoverage = errors.New("a test's coverage is malformed")

// encode writes, for each file, its layout's id, a length and the bits.
func (c *Coverage) encode() []byte {
	data := []byte{}
	for _, f := range c.Files {
		data = binary.LittleEndian.AppendUint64(data, uint64(f.Layout.ID))
		data = binary.AppendUvarint(data, uint64(len(f.Bits)))
		data = append(data, f.Bits...)
	}
	return data
}

// decodeCoverage shares layouts through the map, to which it adds each new
// one with only its ID filled in.
func decodeCoverage(data []byte, layouts map[int64]*Layout) (*Coverage, error) {
	const idSize = 8
	c := &Coverage{}
	for len(data) > 0 {
		if len(data) <= idSize {
			return nil, errBadCoverage
		}
		id := int64(binary.LittleEndian.Uint64(data))
		length, n := binary.Uvarint(data[idSize:])
		if n <= 0 || length > uint64(len(data)-idSize-n) {
			return nil, errBadCoverage
		}
		data = data[idSize+n:]
		if layouts[id] == nil {
			layouts[id] = &Layout{ID: id}
		}
		c.Files = append(c.Files, FileCoverage{layouts[id], data[:length]})
		data = data[length:]
	}
	return c, nil
}
