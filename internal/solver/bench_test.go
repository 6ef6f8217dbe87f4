package solver_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"testsearch/internal/solver"
	"testsearch/internal/solver/treegen"
)

func BenchmarkSolve(b *testing.B) {
	for _, f := range treegen.Families {
		for _, n := range []int{2_000, 20_000, 200_000} {
			b.Run(fmt.Sprintf("%s/%d", f.Name, n), func(b *testing.B) {
				tree := f.Tree(n, 1)
				b.ReportAllocs()
				for b.Loop() {
					_, err := solver.Solve(tree, solver.Options{})
					require.NoError(b, err)
				}
			})
		}
	}
}
