package diagnosis_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/triage/diagnosis"
	"testsearch/internal/triage/failures"
)

const refused = "dial tcp 127.0.0.1:5432: connect: connection refused"

func witnessSaying(output string) *failures.Failure {
	return &failures.Failure{ID: testid.Of(pkg, "TestWitness"), Logged: true, Output: output}
}

func TestOnlyWhatTheBaseFailsAlikeIsSetAside(t *testing.T) {
	const here = "    db_test.go:9: " + refused + "\n"
	testify := func(folder string) string {
		return "    db_test.go:9: \n        \tError Trace:\t" + folder + "/db_test.go:9\n" +
			"        \tError:      \tReceived unexpected error:\n        \t            \t" + refused + "\n" +
			"        \tTest:       \tTestWitness\n"
	}
	for name, c := range map[string]struct{ now, onBase, cause string }{
		"on another line":     {here, "    db_test.go:12: " + refused + "\n", refused},
		"in another folder":   {testify("/src"), testify("/copy"), refused},
		"at another time":     {"2025/01/02 03:04:05 " + refused + "\n", "2025/01/02 03:04:09 " + refused + "\n", refused},
		"the base passes":     {here, "", ""},
		"another port":        {here, "    db_test.go:9: dial tcp 127.0.0.1:5433: connect: connection refused\n", ""},
		"one complaint more":  {"    db_test.go:5: wrong\n" + here, here, ""},
		"an ordinary failure": {"    db_test.go:5: wrong\n", "    db_test.go:5: wrong\n", ""},
	} {
		forSeeds(t, 8, anyChange, func(t *testing.T, l *fakeLab) {
			l.culprits, l.down = nil, c.onBase
			found, err := diagnosis.SetAside(t.Context(), l.harness(), []*failures.Failure{witnessSaying(c.now)})
			require.NoError(t, err)
			assert.LessOrEqual(t, l.runs, 1, name)
			if c.cause == "" {
				assert.Empty(t, found, name)
			} else if assert.Len(t, found, 1, name) {
				assert.Equal(t, c.cause, found[0].Cause, name)
			}
		})
	}
}

func TestAMissingServerExcusesNoOtherFailure(t *testing.T) {
	forSeeds(t, 8, anyChange, func(t *testing.T, l *fakeLab) {
		l.down = refused
		d := l.diagnose(t, false)
		assert.Equal(t, diagnosis.Suspected, d.Verdict, "the change fails it before it needs the server")
		assert.Contains(t, d.Reason, refused)

		l.culprits = nil
		d = l.diagnoseIn(t, l.harness(), *witnessSaying("got 1, want 2"))
		assert.Equal(t, diagnosis.Inconclusive, d.Verdict, "the log's machine had the server")
		assert.Equal(t, refused, d.Cause)
	})
}
