package treefile_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"testsearch/internal/plan/treefile"
	"testsearch/internal/solver"
)

func FuzzRead(f *testing.F) {
	f.Add([]byte(`{"nodes": [{"id": "a", "parent": null, "cost": 0.2},
		{"id": "b", "parent": "a", "cost": 1e3, "weight": 2}]}`))
	f.Add([]byte("\xff\xfe{\x00}\x00"))
	f.Add([]byte(`{"x": [{}], "nodes": [{"id": 1, "parent": 1, "cost": "NaN"}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := treefile.Read(bytes.NewReader(data))
		if err != nil {
			return
		}
		if plan, err := solver.Solve(file.Tree, solver.Options{Quick: true}); err == nil {
			require.Len(t, plan.Order, len(file.Nodes))
		} else {
			require.Error(t, file.Explain(err))
		}
	})
}
