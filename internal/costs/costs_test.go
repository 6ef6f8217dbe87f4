package costs_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/history"
	"testsearch/internal/plan"
	"testsearch/internal/project/testmod"
	"testsearch/internal/solver"
)

type runs = map[string]testmod.PastRun

func homes(m *costs.Model) map[string]string {
	all := map[string]string{}
	for _, t := range m.Tests {
		all[t.Name] = t.Home.ID
	}
	return all
}

func probeOf(t *testing.T, m *costs.Model, block string) costs.Probe {
	t.Helper()
	n, err := m.Tree.Find(block, ".")
	require.NoError(t, err)
	require.NotNil(t, m.NodeOf(n), block)
	return m.NodeOf(n).Probe
}

func names(p costs.Probe) string {
	var all []string
	for _, t := range p.Tests {
		all = append(all, t.Name)
	}
	return strings.Join(all, " ")
}

const cart = `
-- shop/cart/cart.go --
package cart
type Cart struct{}
type List struct{}
func New() *Cart { return nil }
func (*Cart) Add() {}
func (*Cart) Clear() {}
func (*List) Add() {}
-- shop/cart/price.go --
package cart
func Total(n int) int {
	if n > 0 {
		n++
	}
	if n > 9 {
		n--
	}
	if n < 0 {
		panic(n)
	}
	return n
}
func round() {}
func unused() {}
-- shop/cart/cart_test.go --
package cart
import "testing"
func TestCart(t *testing.T) {}
func TestCart_Add(t *testing.T) {}
func TestCartAddTwice(t *testing.T) { New().Add() }
func TestClear(t *testing.T) {}
func TestNewLinesAreKept(t *testing.T) {}
-- shop/cart/price_slow_test.go --
package cart
import "testing"
func TestTotal(t *testing.T) {}
func Test_round(t *testing.T) {}
func TestCoupons(t *testing.T) {}
func ExampleTotal_bulk() {
	Total(10)
	// Output:
}
-- shop/cart/misc_test.go --
package cart
import "testing"
func TestEverything(t *testing.T) {}
-- shop/tax/tax.go --
package tax
func Rate() {}
-- e2e/e2e_test.go --
package e2e
import ("testing"; "m/shop/tax")
func TestBuy(t *testing.T) { tax.Rate() }
`

func TestNamesGiveHomesAndAnEstimatedPlan(t *testing.T) {
	m := costs.Build(testmod.Load(t, cart), &history.Past{}, costs.Options{})
	assert.Equal(t, map[string]string{
		"TestCart": "shop/cart/cart.go", "TestCart_Add": "shop/cart/cart.go:Cart.Add",
		"TestCartAddTwice": "shop/cart/cart.go:Cart.Add",
		"TestClear":        "shop/cart/cart.go:Cart.Clear", "TestNewLinesAreKept": "shop/cart/cart.go",
		"TestTotal": "shop/cart/price.go:Total", "ExampleTotal_bulk": "shop/cart/price.go:Total",
		"Test_round":  "shop/cart/price.go:round",
		"TestCoupons": "shop/cart/price.go", "TestEverything": "shop/cart", "TestBuy": "shop/tax",
	}, homes(m))
	probe := probeOf(t, m, "price.go")
	assert.Equal(t, "TestTotal Test_round TestCoupons ExampleTotal_bulk", names(probe))
	assert.True(t, probe.Estimated)
	assert.Empty(t, m.Untested)
}

func TestCoverageCorrectsHomesAndPicksCheapProbes(t *testing.T) {
	tree := testmod.Load(t, cart)
	measured := runs{
		"TestTotal":      {Seconds: 0.002, Ran: "Total price.go:4"},
		"TestCoupons":    {Seconds: 0.001, Ran: "Total price.go:4 price.go:7"},
		"TestEverything": {Seconds: 3, Ran: "Total price.go:4 price.go:7 round Cart.Add"},
		"Test_round":     {Seconds: 0.002, Ran: "round"},
		"TestClear":      {Seconds: 0.001, Ran: "round"},
		"TestBuy":        {Seconds: 1, Ran: "Cart.Add Rate"},
	}
	skips := func(name string) bool { _, ok := measured[name]; return !ok }
	m := costs.Build(tree, testmod.Past(t, tree, measured), costs.Options{Skips: skips})

	assert.Equal(t, "shop/cart", homes(m)["TestClear"])
	assert.Equal(t, "shop", homes(m)["TestBuy"])
	assert.Equal(t, "Test_round", names(probeOf(t, m, "round")), "a test at home wins a close race")
	assert.Equal(t, "Test_round TestCoupons", names(probeOf(t, m, "price.go")))
	root := probeOf(t, m, "./...")
	assert.Equal(t, "TestBuy TestClear TestCoupons", names(root))
	assert.InDelta(t, 1.002+2*testmod.StartupSeconds, root.Seconds, 1e-9)
	assert.False(t, root.Estimated)

	var nested, untested []string
	for _, n := range m.Nodes {
		if n.Kind.IsNested() {
			nested = append(nested, n.Name)
		}
	}
	for _, n := range m.Untested {
		untested = append(untested, n.Name)
	}
	assert.Equal(t, []string{"Total: if n > 9"}, nested, "the first if is merged into Total")
	assert.Equal(t, []string{"New", "Cart.Clear", "List.Add", "Total: if n < 0", "unused"}, untested)
}

const mocked = `
-- app/app.go --
package app
type Store interface {
	Save(int) error
	Purge()
}
type Clock interface{ Now() int }
func Place(s Store, c Clock) {
	if s.Save(c.Now()) != nil {
		s.Purge()
	}
}
-- app/disk.go --
package app
type Disk struct{}
func Open() *Disk { connect(); return &Disk{} }
func connect() {}
func (*Disk) Save(n int) error {
	if n < 0 {
		return nil
	}
	return nil
}
func (*Disk) Purge() {}
-- app/clock.go --
package app
type wall struct{}
func (wall) Now() int { return 0 }
-- app/app_test.go --
package app
import "testing"
type drawer struct{}
func (drawer) Save(int) error { return nil }
func (drawer) Purge() {}
type noon struct{}
func (noon) Now() int { return 12 }
func TestPlace(t *testing.T) { Place(drawer{}, noon{}) }
func TestWhole(t *testing.T) { Place(Open(), wall{}) }
-- app/disk_test.go --
package app
import "testing"
func TestDisk_Save(t *testing.T) { Open() }
func TestDisk_SaveRefuses(t *testing.T) { Open() }
func TestDisk_Purge(t *testing.T) { Open() }
`

func TestAMockCutsTheCostAboveItsComponent(t *testing.T) {
	tree := testmod.Load(t, mocked)
	past := testmod.Past(t, tree, runs{
		"TestPlace":            {Seconds: 0.002, Ran: "Place"},
		"TestWhole":            {Seconds: 0.402, Ran: "Place Open connect Disk.Save"},
		"TestDisk_Save":        {Seconds: 0.4, Ran: "Open connect Disk.Save"},
		"TestDisk_SaveRefuses": {Seconds: 0.001, Ran: "Open connect disk.go:7"},
		"TestDisk_Purge":       {Seconds: 2, Ran: "Open connect Disk.Purge"},
	})
	m := costs.Build(tree, past, costs.Options{})
	app := probeOf(t, m, "app")
	assert.Equal(t, "TestPlace", names(app))
	assert.InDelta(t, 0.002+testmod.StartupSeconds, app.Seconds, 1e-9, "the saving is not subtracted again")
	assert.InDelta(t, 0.4, app.Saving, 1e-9, "only what the test's path calls is saved")
	assert.Equal(t, "TestDisk_Save TestDisk_SaveRefuses TestDisk_Purge", names(probeOf(t, m, "disk.go")))

	m = costs.Build(tree, past, costs.Options{MockCosts: map[string]float64{"app.Clock": 1, "Typo": 1}})
	assert.InDelta(t, 1.4, probeOf(t, m, "Place").Saving, 1e-9)
	assert.Equal(t, []string{"Typo"}, m.UnusedMockCosts)
}

func TestWithoutCoverageTheComponentsOwnTestsAreLeftOut(t *testing.T) {
	tree := testmod.Load(t, mocked)
	logged := testmod.Past(t, tree, runs{
		"TestPlace": {Seconds: 0.002}, "TestWhole": {Seconds: 0.4},
		"TestDisk_Save": {Seconds: 0.4}, "TestDisk_SaveRefuses": {Seconds: 0.001}, "TestDisk_Purge": {Seconds: 2},
	})
	for _, past := range []*history.Past{logged, {}} {
		assert.Equal(t, "TestPlace TestWhole", names(probeOf(t, costs.Build(tree, past, costs.Options{}), "app")))
	}
	assert.InDelta(t, 0.4, probeOf(t, costs.Build(tree, logged, costs.Options{}), "Place").Saving, 1e-9)
}

// randomModule returns a module of three packages without doubles.
func randomModule(t *testing.T) *codetree.Tree {
	var archive strings.Builder
	for _, pkg := range []string{"a", "a/b", "c"} {
		name := pkg[len(pkg)-1:]
		for file := range 3 {
			fmt.Fprintf(&archive, "-- %s/f%d.go --\npackage %s\n", pkg, file, name)
			for fn := range 5 {
				fmt.Fprintf(&archive, "func F%d%d(n int) { for n > 0 { if n > 1 { n-- }; n-- }; n++ }\n", file, fn)
			}
		}
		fmt.Fprintf(&archive, "-- %s/f0_test.go --\npackage %s\n", pkg, name)
		for test := range 8 {
			fmt.Fprintf(&archive, "func TestF%d%d%s(t *testing.T) {}\n", test%3, test%5, strings.ToUpper(name))
		}
	}
	return testmod.Load(t, archive.String())
}

func TestRandomHistoriesGiveSoundPlans(t *testing.T) {
	tree := randomModule(t)
	codec := coverage.NewCodec(tree)
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 0))
		past := testmod.Past(t, tree, nil)
		for _, p := range tree.Packages {
			for _, test := range p.Tests {
				ran, id := coverage.NewWindow(0, len(tree.Owners)), testid.Of(p.ImportPath, test.Name)
				for range 1 + random.IntN(60) {
					ran.Put(random.IntN(len(tree.Owners)))
				}
				past.Samples[id] = []history.Sample{{Timing: history.Timing{
					Outcome: "pass", Seconds: random.ExpFloat64() * random.ExpFloat64() / 50,
				}}}
				if random.IntN(8) > 0 {
					past.Coverage[id] = codec.Store(ran.Set())
				}
			}
		}
		m := costs.Build(tree, past, costs.Options{})
		for _, n := range m.Nodes {
			checkCover(t, m, n)
		}
		p, err := plan.New(m, solver.Options{Quick: true})
		require.NoError(t, err)
		require.Equal(t, 1, p.Solution.K, "without mocks, costs only fall away from the root")
		checkForecast(t, p)
	}
}

// checkCover checks that a probe runs all the tested units of its node, and has no needless test.
func checkCover(t *testing.T, m *costs.Model, n *costs.PricedNode) {
	require.Positive(t, n.Probe.Seconds)
	needed := map[*costs.PricedTest]bool{}
	for unit := n.FirstUnit; unit < n.EndUnit; unit++ {
		misses := func(test *costs.PricedTest) bool { return !test.Covers.Has(unit) }
		running := slices.DeleteFunc(slices.Clone(n.Probe.Tests), misses)
		require.Equal(t, len(slices.DeleteFunc(slices.Clone(m.Tests), misses)) > 0, len(running) > 0, n.ID)
		if len(running) == 1 {
			needed[running[0]] = true
		}
	}
	for _, test := range n.Probe.Tests {
		require.True(t, needed[test] || !test.HasCoverage && n.Contains(test.Home), "%s in %s", test.Name, n.ID)
	}
}

// checkForecast walks to each block, the slow way.
func checkForecast(t *testing.T, p *plan.Plan) {
	var worstCase, worst, sum float64
	for i := range p.Steps {
		var cost float64
		var tests []*costs.PricedTest
		for step := &p.Steps[i]; step != nil; step = step.After {
			cost += step.Probe.Seconds
			for _, test := range step.Probe.Tests {
				if !slices.Contains(tests, test) {
					tests = append(tests, test)
				}
			}
			if step.After != nil {
				require.Equal(t, step.After.Contains(p.Steps[i].Node), step.Inside != nil)
			}
		}
		worstCase, worst, sum = max(worstCase, cost), max(worst, costs.Seconds(tests)), sum+costs.Seconds(tests)
	}
	require.InDelta(t, worstCase, p.Solution.WorstCase, 1e-9)
	require.InDelta(t, worst, p.Forecast.Worst, 1e-9)
	require.InDelta(t, sum/float64(len(p.Steps)), p.Forecast.Mean, 1e-9)
	require.LessOrEqual(t, p.Forecast.Worst, p.Forecast.Suite)
}

func TestGeneratedCodeAndTestsThatNeverPassedDoNotSteer(t *testing.T) {
	tree := testmod.Load(t, `
-- m.go --
package m
func Page() {}
func Total(n int) { if n > 0 { n++ } }
func Open() {}
-- wire.pb.go --
// Code generated by protoc-gen-go. DO NOT EDIT.

package m
func GetID() {}
func GetName() {}
func Reset() {}
-- x_test.go --
package m
import "testing"
func TestPage(t *testing.T) {}
func TestWire(t *testing.T) {}
func TestOpen(t *testing.T) {}
func TestTotal(t *testing.T) {}
`)
	m := costs.Build(tree, testmod.Past(t, tree, runs{
		"TestPage": {Seconds: 0.1, Ran: "Page Total GetID"}, "TestWire": {Seconds: 5, Ran: "GetName"},
		"TestOpen": {Seconds: 0.001, Ran: "Open Page", Failed: true},
		// It fails on a function that works for others, so it has found a bug.
		"TestTotal": {Seconds: 0.001, Ran: "Total*", Failed: true},
	}), costs.Options{})
	assert.Equal(t, "TestPage TestTotal", names(probeOf(t, m, "./...")))
	assert.Equal(t, "TestPage", names(probeOf(t, m, "Page")))
	assert.Equal(t, "TestOpen", names(probeOf(t, m, "Open")))
	var weightless []string
	for _, n := range m.Nodes {
		if n.Weight == 0 {
			weightless = append(weightless, n.ID)
		}
	}
	assert.Equal(t, []string{"m.go:Open", "wire.pb.go"}, weightless)
	assert.Equal(t, probeOf(t, m, "wire.pb.go"), probeOf(t, m, "GetID"))
	assert.Empty(t, m.Untested)
}
