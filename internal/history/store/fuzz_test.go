package store

import (
	"bytes"
	"compress/gzip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// FuzzFootprints checks that whatever unpacks can be packed again, and loses no test.
func FuzzFootprints(f *testing.F) {
	f.Add([]byte(`{"inputs":[{"kind":"file","name":"a"}],"names":["n"],"rows":[{},{"reads":"AQ=="},` +
		`{"name":"TestA","inputs":"AQ==","parts":[{"inputs":"AQ==","writes":"AQ=="}]}]}`))
	zipper := gzip.NewWriter(nil)
	f.Fuzz(func(t *testing.T, table []byte) {
		var data bytes.Buffer
		zipper.Reset(&data)
		_, _ = zipper.Write(table)
		require.NoError(t, zipper.Close())
		if first, err := (PackedFootprints{Data: data.Bytes()}).Unpack(); err == nil {
			second, err := Pack(first).Unpack()
			require.NoError(t, err)
			assert.Len(t, second.Tests, len(first.Tests))
		}
	})
}
