package activity_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/project/testmod"
	"testsearch/internal/variant/activity"
)

const module = "-- m.go --\npackage m\n\nfunc F() { println() }\n"

func logOf(records ...string) []byte { return []byte(strings.Join(records, "\x00") + "\x00") }

func TestNoTestEndsAfterADamagedRecord(t *testing.T) {
	tree := testmod.Load(t, module)
	for record, isSound := range map[string]bool{"um.go\n1": true, "um.go\n11": false, "um.go": false, "fx.go": false} {
		read := activity.Read(logOf("+TestA", record, "-TestA"), tree, "/m")
		assert.Equal(t, isSound, read.Tests["TestA"].Ended, record)
	}
}

// FuzzActivity checks that any log gives only files and units of the tree.
func FuzzActivity(f *testing.F) {
	tree := testmod.Load(f, module)
	f.Add(logOf("fm.go", "+TestA", ">TestA/b", "um.go\n1", "<", "nm.F 2 1 30", "#m.n=1", "cd", "ox", "=TestA", "-TestA"))
	f.Add(logOf("+TestA", "Ia b", "eHOME", "+TestB", "<", "."))
	f.Fuzz(func(t *testing.T, log []byte) {
		read := activity.Read(log, tree, "/m")
		assert.NotContains(t, read.Linked, tree.File("none"))
		for _, test := range read.Tests {
			for unit := range activity.Covered(tree, read.Startup, test, test.Frame).All() {
				assert.Less(t, unit, len(tree.Owners))
			}
		}
	})
}
