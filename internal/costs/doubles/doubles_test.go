package doubles_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/codetree"
	"testsearch/internal/costs/doubles"
	"testsearch/internal/project/testmod"
)

func TestEachTestHasItsDoubles(t *testing.T) {
	archive, err := os.ReadFile("testdata/doubles.txtar")
	require.NoError(t, err)
	tree := testmod.Load(t, string(archive))
	index := doubles.Find(tree, []string{"slowLink"})

	got := map[string]string{}
	for _, test := range tree.Package("m/app").Tests {
		got[test.Name] = ""
		for _, d := range index.Of(test).Doubles {
			got[test.Name] += fmt.Sprintf("%s %s for %s", d.Tool, d.Name, d.StandsFor())
			for _, typ := range d.Real {
				got[test.Name] += " = " + typ.QualifiedName()
			}
		}
	}
	const store = " for app.Store = db.Postgres"
	assert.Equal(t, map[string]string{
		"TestMockgen":       "mockgen gen.Renamed" + store,
		"TestMockery":       "mockery mocks.Store" + store,
		"TestCounterfeiter": "counterfeiter appfakes.FakeStore" + store,
		"TestMoq":           "moq app.StoreMock" + store,
		"TestTestify":       "testify/mock app.expecting" + store,
		"TestOutside":       "mockery mocks.Client for Client",
		"TestAnyName":       "hand-written app.drawer" + store,
		"TestHelper":        "hand-written app.drawer" + store,
		"TestSuite":         "hand-written app.drawer" + store,
		"TestSpecs":         "hand-written app.drawer" + store,
		"TestSetUpInMain":   "hand-written app.drawer" + store,
		"TestField":         "hand-written app.drawer" + store,
		"TestEmbedded":      "hand-written app.partial" + store,
		"TestSupport":       "hand-written apptest.Memory" + store,
		"TestGeneric":       "hand-written app.intCache for app.Cache = db.LRU",
		"TestDeclared":      "hand-written app.slowLink for app.slowLink",
		"TestServer":        "httptest httptest for httptest.Server",
		"TestSQL":           "sqlmock sqlmock for sql.DB",
		"TestRecorder":      "",
		"TestLookAlike":     "",
		"TestReal":          "",
	}, got)

	assert.True(t, index.IsScaffolding(tree.Package("m/gen").Lookup("Renamed.Get")))
	assert.False(t, index.IsScaffolding(tree.Package("m/db").Lookup("Postgres.Get")))
}

func TestARealTypeMayBeMadeOfParts(t *testing.T) {
	tree := testmod.Load(t, `-- m.go --
package m
import "io"
type Store interface { io.Closer; Get(); Put() }
type reader struct{}
func (reader) Get() {}
type writer struct{}
func (writer) Put() {}
func (writer) Close() error { return nil }
type Disk struct{ reader; writer }
type Server struct{ Disk }
func Open() Store { return Disk{} }
func Wrap(s Store) Store { _ = Disk{}; return s }
-- m_test.go --
package m
import "testing"
type fake struct{}
func (fake) Get() {}
func (fake) Put() {}
func (fake) Close() error { return nil }
func (fake) reset() {}
func Test(t *testing.T) { Wrap(fake{}) }
`)
	index := doubles.Find(tree, nil)
	d := index.Of(tree.Packages[0].Tests[0]).Doubles[0]
	require.Len(t, d.Real, 1)
	assert.Equal(t, "Disk", d.Real[0].Name())
	var metered []string
	for s := range index.Metered() {
		metered = append(metered, s.Name())
	}
	assert.ElementsMatch(t, []string{
		"fake.Get", "fake.Put", "fake.Close", "reader.Get", "writer.Put", "writer.Close", "Open",
	}, metered)

	counting := codetree.ParseFile("m_test.go", []byte(`package m
type fake struct{ Store }
func (fake) Get() {}
func Test(t *testing.T) { testing.AllocsPerRun(1, nil) }`))
	tree = tree.With(map[string]*codetree.Outline{"m_test.go": counting})
	assert.Len(t, doubles.Find(tree, nil).Metered(), 1, "only the double, where a test counts allocations")
}

func TestANameAloneMakesNoHelper(t *testing.T) {
	tree := testmod.Load(t, `-- contest/c.go --
package contest
-- contest/c_test.go --
package contest_test

import (
	"testing"

	_ "m/assert"
	_ "m/contest"
	_ "m/storetest"
)

func TestRank(t *testing.T) {}
-- storetest/s.go --
package storetest
-- assert/a.go --
package assert
`)
	index := doubles.Find(tree, nil)
	assert.False(t, index.IsHelper(tree.Package("m/contest")))
	assert.True(t, index.IsHelper(tree.Package("m/storetest")))
	assert.True(t, index.IsHelper(tree.Package("m/assert")))
}
