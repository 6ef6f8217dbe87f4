package costs_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/costs"
	"testsearch/internal/history"
	"testsearch/internal/project/testmod"
)

const layered = `
-- db/db.go --
package db
type Getter[T any] interface{ Get() T }
type Store interface {
	Getter[int]
	CreateUser()
	CreateSession()
	Transfer()
	SignUp()
}
type Payer interface{ Transfer() }
type table[T any] struct{}
func (*table[T]) Get() (zero T) { return }
type Queries struct{ table[int] }
func (*Queries) CreateUser() {}
func (*Queries) CreateSession() {}
type SQLStore struct{ *Queries }
func (*SQLStore) Transfer() {}
func (s *SQLStore) SignUp() { s.CreateUser(); s.Transfer() }
func Open() Store { return &SQLStore{} }
-- db/db_test.go --
package db
import "testing"
func openSeeded() Store { return Open() }
func TestGet(t *testing.T) { Open() }
func TestCreateUser(t *testing.T) { Open() }
func TestTransfer(t *testing.T) { Open() }
func TestDown(t *testing.T) { Open() }
-- web/web.go --
package web
import "m/db"
func Show(s db.Store) { s.Get() }
func Pay(p db.Payer) { p.Transfer() }
-- web/web_test.go --
package web
import "testing"
type base struct{}
func (base) Get() int { return 0 }
type fake struct{ base }
func (fake) CreateUser() {}
func (fake) CreateSession() {}
func (fake) Transfer() {}
func (fake) SignUp() {}
type till struct{}
func (till) Transfer() {}
func TestShow(t *testing.T) { Show(fake{}) }
func TestBoth(t *testing.T) { Show(fake{}); Pay(till{}) }
func TestRegistered(t *testing.T) {}
`

type called = map[string]history.Calls

func timed(count int, seconds float64) history.Calls {
	return history.Calls{Count: count, Seconds: seconds}
}

// storeRuns are slow for their fixtures' sake.
func storeRuns() runs {
	return runs{
		"TestGet": {Seconds: 1, Ran: "Open table.Get", Calls: called{"m/db.table.Get": timed(2, 0.002)}},
		"TestCreateUser": {
			Seconds: 2, Ran: "Open Queries.CreateUser", Calls: called{"m/db.Queries.CreateUser": timed(1, 0.02)},
		},
		"TestTransfer": {Seconds: 4, Ran: "Open SQLStore.Transfer", Calls: called{"m/db.SQLStore.Transfer": timed(1, 0.3)}},
		"TestDown":     {Seconds: 9, Ran: "Open table.Get", Failed: true, Calls: called{"m/db.table.Get": timed(1, 0)}},
	}
}

func TestASavingIsWhatTheRealCallsWouldTake(t *testing.T) {
	tree := testmod.Load(t, layered)
	const get, transfer = "m/web.base.Get", "m/web.fake.Transfer"
	times := func(name string, n int) called { return called{name: timed(n, 0)} }
	untimed := func(all runs) {
		for name, run := range all {
			run.Calls = nil
			all[name] = run
		}
	}
	logged := func(all runs) {
		for name, run := range all {
			run.Ran = ""
			all[name] = run
		}
	}
	for _, c := range []struct {
		what, test, ran string
		calls           called
		store           func(runs)
		want            float64
	}{
		{"repeated calls of a promoted, generic method", "TestShow", "Show", times(get, 7), nil, 0.007},
		{"no call", "TestShow", "Show", called{}, nil, 0},
		{"an untested method is like its namesakes", "TestShow", "Show", times("m/web.fake.CreateSession", 1), nil, 0.02},
		{"or like what it calls", "TestShow", "Show", times("m/web.fake.SignUp", 1), nil, 0.32},
		{
			"two doubles for one store", "TestBoth", "Show Pay",
			called{get: timed(1, 0), "m/web.till.Transfer": timed(2, 0)}, nil, 0.601,
		},
		{"a double that only the run shows", "TestRegistered", "Show", times(get, 3), nil, 0.003},
		{
			"calls that reach the real store save nothing", "TestShow", "Show table.Get",
			called{get: timed(5, 0), "m/db.table.Get": timed(5, 0.005), transfer: timed(1, 0)}, nil, 0.3,
		},
		{"making the store", "TestShow", "Show", times(get, 1), func(all runs) {
			all["TestGet"].Calls["m/db.Open"], all["TestGet"].Calls["m/db.openSeeded"] = timed(1, 0.4), timed(1, 0.5)
		}, 0.501},
		{"coverage without calls", "TestShow", "Show", nil, nil, 0.001},
		{"no coverage", "TestShow", "", nil, nil, 0.001},
		{"a store that was never timed", "TestShow", "Show", times(get, 3), untimed, 3},
		{"a store known only from logs", "TestShow", "Show", times(transfer, 2), logged, 8},
		{"nothing but logs", "TestShow", "", nil, logged, 1},
	} {
		t.Run(c.what, func(t *testing.T) {
			all := storeRuns()
			if c.store != nil {
				c.store(all)
			}
			all[c.test] = testmod.PastRun{Seconds: 0.0001, Ran: c.ran, Calls: c.calls}
			var mocks []costs.Mock
			for _, test := range costs.Build(tree, testmod.Past(t, tree, all), costs.Options{}).Tests {
				if test.Name == c.test {
					mocks = test.Mocks
				}
			}
			var saving float64
			for _, mock := range mocks {
				if saving += mock.Saving; mock.Saving > 0 {
					assert.Equal(t, "SQLStore", mock.Replaces.Name())
				}
			}
			require.NotEmpty(t, mocks)
			assert.InDelta(t, c.want, saving, 1e-9)
		})
	}
}
