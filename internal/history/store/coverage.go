package store

import (
	"context"
	"database/sql"
	"encoding/binary"
	"encoding/json"
	"errors"

	"testsearch/internal/history"
)

var errBadCoverage = errors.New("a test's coverage is malformed")

// encodeCoverage writes, for each file, its layout's id, a length and the bits.
func encodeCoverage(c *history.Coverage) []byte {
	data := []byte{}
	for _, f := range c.Files {
		data = binary.LittleEndian.AppendUint64(data, uint64(f.Layout.ID))
		data = binary.AppendUvarint(data, uint64(len(f.Bits)))
		data = append(data, f.Bits...)
	}
	return data
}

// callsColumn returns the SQL for the calls of coverage c.
func callsColumn(ctx context.Context, tx *sql.Tx) string {
	return since(ctx, tx, 3, "c.calls", "'null'")
}

func encodeCalls(calls map[string]history.Calls) string {
	text, _ := json.Marshal(calls) // These always encode.
	return string(text)
}

func decodeCalls(text []byte) (calls map[string]history.Calls, _ error) {
	if json.Unmarshal(text, &calls) != nil {
		return nil, errBadCoverage
	}
	return calls, nil
}

// decodeCoverage shares layouts through the map, to which it adds each new
// one with only its ID filled in.
func decodeCoverage(data []byte, layouts map[int64]*history.Layout) (*history.Coverage, error) {
	const idSize = 8
	c := &history.Coverage{}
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
			layouts[id] = &history.Layout{ID: id}
		}
		c.Files = append(c.Files, history.FileCoverage{Layout: layouts[id], Bits: data[:length]})
		data = data[length:]
	}
	return c, nil
}
