package impact

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

const servers = `
-- m.go --
package m

const address = "localhost:8080"

var name string
-- m_test.go --
package m

import (
	"net"
	"os"
	"testing"

	"example.com/metrics"
	"github.com/jackc/pgx/v5"
)

func TestFile(t *testing.T)   { os.Remove("lock") }
func TestDials(t *testing.T)  { net.Dial("tcp", "db") }
func TestQuery(t *testing.T)  { pgx.ParseConfig("") }
func TestFixedA(t *testing.T) { net.Listen("tcp", address) }
func TestFixedB(t *testing.T) { net.Listen("tcp", ":8080") }
func TestFree(t *testing.T)   { if net.Listen("tcp", ":0") == nil { os.Remove("never") } }
func TestCounts(t *testing.T) { metrics.Add(1) }
func TestSets(t *testing.T)   { name = "x" }
func TestGets(t *testing.T)   { f(name) }
`

func lanesOf(c *Choice, m Machine, change func(*Standing)) (names []string) {
	for _, e := range c.Tests {
		e.Seconds = 1
		change(e)
	}
	for _, lane := range c.Lanes(c.Tests, m) {
		names = append(names, namesOf(lane))
	}
	return names
}

func TestTestsThatShareAnythingShareALane(t *testing.T) {
	f, machine := newFake(t, servers), Machine{Cores: 2, Parallel: 2}
	assert.Equal(t, []string{"File Dials Query", "FixedA FixedB Free", "Counts Sets Gets"},
		lanesOf(f.choose(), machine, func(*Standing) {}))
	assert.Equal(t, []string{"File Dials Query FixedA FixedB Free", "Counts Sets Gets"},
		lanesOf(f.choose(), machine, func(e *Standing) { e.InOrder = e.Name == "TestFree" }))
	assert.Len(t, lanesOf(f.choose(), machine, func(e *Standing) { e.Seconds = 0.01 }), 1, "quick tests do not pay")

	f.edit("func TestFile", "// does: start\nfunc init() {}\nfunc start() { net.Listen(``, ``) }\nfunc TestFile")
	f.test()
	assert.Len(t, lanesOf(f.choose(), machine, func(*Standing) {}), 1, "each process would open the start-up's port")
}

func TestTestsThatWaitGetMoreLanesThanTestsThatWork(t *testing.T) {
	f, machine := newFake(t, shop), Machine{Cores: 2, Parallel: 2}
	as := func(cores float64, parallel bool) func(*Standing) {
		return func(e *Standing) { e.Contained, e.Cores, e.Parallel = true, cores, parallel }
	}
	assert.Len(t, lanesOf(f.choose(), machine, as(0, false)), 10)
	assert.Len(t, lanesOf(f.choose(), machine, as(1, false)), 2)
	assert.Len(t, lanesOf(f.choose(), machine, as(2, false)), 1)
	assert.Len(t, lanesOf(f.choose(), machine, as(0, true)), 4)
	machine.Race = true
	assert.Len(t, lanesOf(f.choose(), machine, as(0, true)), 1)
}

func TestATestThatMustRunAloneTakesItsGroupAlong(t *testing.T) {
	c := newFake(t, servers).choose()
	c.Standing("TestGets").Alone = true
	beside, alone := c.Apart(c.Tests)
	assert.Equal(t, "Sets Gets", namesOf(alone))
	assert.Len(t, beside, len(c.Tests)-2)
}

func TestALongRedTestBringsOnlyChangedCompanyThatCouldMendIt(t *testing.T) {
	f := &fake{T: t, failing: []string{"TestServes"}, archive: `
-- m.go --
package m
-- m_test.go --
package m

import (
	"net/http"
	"testing"
)

func TestRoutes(t *testing.T) { http.Handle("/old", nil) }
func TestHeader(t *testing.T) { http.CanonicalHeaderKey("a") }
func TestServes(t *testing.T) { http.NewRequest("GET", "/new", nil) }
`}
	f.test()
	f.stored[0].Tests[2].Complaint = "no route"
	f.edit(`"a"`, `"b"`)
	assert.Equal(t, "Header Serves", f.test())
	f.edit("/old", "/new")
	c := f.choose()
	assert.Equal(t, "Routes Serves", namesOf(c.Ranked(c.Due())))
	assert.True(t, c.MayBeMended(c.Standing("TestServes")))
	f.run(c, c.Due())
	assert.False(t, c.MayBeMended(c.Standing("TestServes")))
}
