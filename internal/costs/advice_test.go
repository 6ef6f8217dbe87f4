package costs_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/project/testmod"
)

const bank = `
-- bank.go --
package m
import "time"
type DB struct{}
func (DB) Save() { time.Sleep(time.Second) }
func (DB) Load() { time.Sleep(time.Second) }
func Pay(db DB) { db.Save() }
func Undo(db DB) { db.Load(); db.Save() }
func Round() {}
func Sign() { hash() }
func Login() { hash() }
func hash() {}
-- x_test.go --
package m
import ("testing"; "time")
func TestDB_Save(t *testing.T) { DB{}.Save() }
func TestDB_Load(t *testing.T) { DB{}.Load() }
func TestPay(t *testing.T) {}
func TestUndo(t *testing.T) {}
func TestRound(t *testing.T) { time.Sleep(time.Second) }
func TestSign(t *testing.T) {}
func TestLogin(t *testing.T) {}
func TestPlain(t *testing.T) {}
func TestWide(t *testing.T) {}
`

func TestAdvice(t *testing.T) {
	tree := testmod.Load(t, bank)
	for name, c := range map[string]struct {
		runs runs
		want []string
	}{
		"a type's slow methods share a double, which its own tests do without": {
			runs{
				"TestDB_Save": {Seconds: 1, Ran: "DB.Save"}, "TestDB_Load": {Seconds: 0.5, Ran: "DB.Load"},
				"TestPay": {Seconds: 1, Ran: "Pay DB.Save"}, "TestUndo": {Seconds: 2.5, Ran: "Pay Undo DB.Save DB.Load"},
			},
			[]string{"mock DB.Save 3.5 [TestUndo TestPay]", "test Undo 2.5 [TestUndo]", "test Pay 1.0 [TestUndo TestPay]"},
		},
		"code is not to blame for a test that sleeps": {
			runs{"TestRound": {Seconds: 1, Ran: "Round"}, "TestPay": {Seconds: 2, Ran: "Round"}},
			[]string{"test Round 1.0 [TestPay TestRound]"},
		},
		"what slow tests of different subjects share is slow, and the quickest keeps it": {
			runs{"TestSign": {Seconds: 0.4, Ran: "Sign hash"}, "TestLogin": {Seconds: 0.6, Ran: "Login hash"}},
			[]string{"mock hash 0.6 [TestLogin]", "test Login 0.6 [TestLogin]", "test Sign 0.4 [TestSign]"},
		},
		"tests of one subject may just be thorough": {
			runs{"TestPlain": {Seconds: 1, Ran: "hash"}, "TestWide": {Seconds: 2, Ran: "hash"}},
			[]string{"test hash 1.0 [TestWide TestPlain]"},
		},
		"a function is slow itself if nothing else explains its own test": {
			runs{"TestSign": {Seconds: 1, Ran: "Sign"}}, nil,
		},
		"a quick test clears its code": {
			runs{"TestPlain": {Seconds: 0.001, Ran: "Round"}, "TestRound": {Seconds: 1, Ran: "Round"}}, nil,
		},
		"a test that never passed may only have waited to fail": {
			runs{"TestPay": {Seconds: 30, Ran: "Pay DB.Save", Failed: true}}, nil,
		},
	} {
		skips := func(test string) bool { _, ran := c.runs[test]; return !ran }
		var got []string
		for _, a := range costs.Build(tree, testmod.Past(t, tree, c.runs), costs.Options{Skips: skips}).Advice() {
			got = append(got, fmt.Sprintf("%s %s %.1f %v", a.Kind, a.Block.Name, a.Saving, testid.Names(costs.IDs(a.Tests))))
		}
		assert.Equal(t, c.want, got, name)
	}
}
