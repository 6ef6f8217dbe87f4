package coverage_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/codetree"
	"testsearch/internal/codetree/loader"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest"
	"testsearch/internal/history"
	"testsearch/internal/project/testmod"
	"testsearch/internal/variant"
	"testsearch/internal/variant/activity"
)

func TestSetsAgreeWithSlices(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() (coverage.UnitSet, []int) {
		w, units := coverage.NewWindow(0, 300), random.Perm(300)[:random.IntN(40)]
		for _, unit := range units {
			w.Put(unit)
		}
		return w.Set(), slices.Sorted(slices.Values(units))
	}
	where := func(units []int, keep func(int) bool) []int {
		return append([]int(nil), slices.DeleteFunc(slices.Clone(units), func(u int) bool { return !keep(u) })...)
	}
	for range 2000 {
		a, inA := draw()
		b, inB := draw()
		first, cut := random.IntN(300), random.IntN(300)
		end := first + random.IntN(301-first)
		inside := where(inA, func(u int) bool { return first <= u && u < end })
		common := where(inside, func(u int) bool { return slices.Contains(inB, u) })
		require.Equal(t, len(inside) > 0, a.Any(first, end))
		require.Equal(t, append(where(inA, func(u int) bool { return u >= first }), -1)[0], a.Next(first))

		w := coverage.NewWindow(first, end)
		w.Add(a)
		require.Equal(t, len(common), w.Count(b))
		require.Equal(t, common, slices.Collect(w.Clone().Remove(b).All()))
		require.Equal(t, common, slices.Collect(w.Common(b).All()))
		w.RemoveRange(cut, cut+70)
		require.Equal(t, where(inside, func(u int) bool { return u < cut || u >= cut+70 }), slices.Collect(w.Set().All()))
	}
}

const source = `package m

func Run(n int) int {
	if n < 0 {
		return 0
	} else if n == 1 {
		n++
	} else if n == 2 {
		n--
	}
outer:
	for range n {
		switch {
		case n > 0:
			break outer
		default:
		}
		n++
	}
	defer func() {}()
	unused := func() { n++ }
	_ = unused
	return n
}

func Empty() {}

func Never() {}
`

func TestAnObservedRunMapsOntoUnits(t *testing.T) {
	g := testmod.Go(t, testmod.Write(t, "-- m.go --\n"+source+`-- gen.go --
package m

//line gen.y:100
func Generated() { Empty() }
-- disk.go --
package m
type Store[T any] interface{ Get(depth int) T }
type disk[T any] struct{}
func (d disk[T]) Get(depth int) (zero T) { if depth > 0 { return d.Get(depth - 1) }; return }
-- m_test.go --
package m
import "testing"
type fake struct{}
func (fake) Get(int) int { return 0 }
func Test(t *testing.T) { Run(1); Generated() }
func TestMany(t *testing.T) { for range 1500 { fake{}.Get(0) }; disk[int]{}.Get(2) }
func TestOne(t *testing.T) { fake{}.Get(0) }
`))
	tree, err := loader.Load(t.Context(), g, nil)
	require.NoError(t, err)
	observed, err := variant.Observe(g, tree, tree.Packages, t.TempDir())
	require.NoError(t, err)
	var stored *history.Coverage
	run := func(binary *gotest.Binary) error {
		_, did, err := observed.Run(t.Context(), binary, nil, gotest.RunOptions{})
		require.NoError(t, err)
		stored = coverage.NewCodec(tree).Store(activity.Covered(tree, did.Tests["Test"]))
		many := did.Tests["TestMany"].Calls
		assert.Equal(t, []int{1500, 3}, []int{many["m.fake.Get"].Count, many["m.disk.Get"].Count})
		assert.Equal(t, 1, did.Tests["TestOne"].Calls["m.fake.Get"].Count)
		assert.Empty(t, did.Tests["Test"].Calls)
		return nil
	}
	targets := []gotest.Target{{ImportPath: "m", Dir: g.Root}}
	require.NoError(t, gotest.Build(t.Context(), g, targets, observed.BuildOptions(), run))

	lines := func(tree *codetree.Tree, path string) (ran []int) {
		f, set := tree.File(path), coverage.NewCodec(tree).Decode(stored)
		for i, u := range f.Units {
			if set.Has(f.Node.FirstUnit + i) {
				ran = append(ran, u.Line)
			}
		}
		return ran
	}
	assert.Equal(t, []int{4, 6, 7, 8, 12, 13, 15, 20, 20, 21, 22, 26}, lines(tree, "m.go"))
	assert.Equal(t, []int{4}, lines(tree, "gen.go"))

	// A new function is not known to run; a block with a new condition may.
	edited := strings.NewReplacer("\n\nfunc Run", "\nfunc New() {}\nfunc Run", "n < 0", "n <= 0").Replace(source)
	later := tree.With(map[string]*codetree.Outline{"m.go": codetree.ParseFile("m.go", []byte(edited))})
	assert.Equal(t, []int{4, 5, 6, 7, 8, 12, 13, 15, 20, 20, 21, 22, 26}, lines(later, "m.go"))
	assert.Equal(t, []*codetree.File{later.File("m.go")}, coverage.NewCodec(later).Edited(stored))
	changed := coverage.NewCodec(later).Changed(stored)
	require.Len(t, changed, 2)
	assert.Equal(t, []string{"New", "Run"}, []string{changed[0].Name(), changed[1].Name()})
}
