package testlog_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"testsearch/internal/gotest/testlog"
)

// testSource is a_test.go, whose lines the messages below name.
const testSource = `t.Logf("step %d: want a reply", i)
t.Error("wrong sum")
t.Fatal("no server")
check(t, got, want)
`

func steps(n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, "    a_test.go:1: step %d: want a reply\n", i)
	}
	return b.String()
}

func printed(n int) string { return strings.Repeat("2026/05/25 01:35:35 serving\n", n) }

// recorded returns what is kept of a failed test's output and then of its subtest's, joined.
func recorded(outputs ...string) string {
	r := testlog.NewRecorder("p", time.Time{})
	r.UseSources(func(file string) []byte { return []byte(map[string]string{"a_test.go": testSource}[file]) })
	names := []string{"TestA", "TestA/b"}[:len(outputs)]
	for i, name := range names {
		r.Run(name, time.Time{})
		for line := range strings.Lines(outputs[i]) {
			r.Output(name, line)
		}
	}
	var joined testlog.Excerpt
	for _, test := range r.Finish(testlog.Fail, time.Time{}, 0).Tests {
		_, _ = joined.Write([]byte(test.Output))
	}
	return joined.String()
}

func TestTheComplaintIsQuotedWhereverItIs(t *testing.T) {
	const tab = "        \t"
	same := strings.Repeat(tab+"            \t same\n", 20)
	for name, tc := range map[string]struct {
		complaint string
		want      []string
	}{
		"t.Error": {"    a_test.go:2: wrong sum\n", []string{"wrong sum"}},
		"testify": {
			"    a_test.go:4: \n" + tab + "Error Trace:\t/m/a_test.go:4\n" + strings.Repeat(tab+"\t/m/b.go:9\n", 9) +
				tab + "Error:      \tNot equal: \n" + tab + "            \texpected: 4\n" + tab + "            \tactual  : 6\n" +
				same + tab + "            \t-four\n" + tab + "            \t+six\n",
			[]string{"Not equal", "expected: 4", "actual", ": 6", "-four", "+six"},
		},
		"cmp.Diff": {
			"    a_test.go:4: mismatch (-want +got):\n          T{\n" + same +
				strings.Repeat("        -\u00a0\tA: 4,\n", 20) + "        + \tA: 6,\n" + same,
			[]string{"(-want +got)", "A: 4", "A: 6"},
		},
		"a race": {
			"==================\nWARNING: DATA RACE\nRead at 0x00c0 by goroutine 9:\n  p.Get()\n      /m/p.go:5 +0x2e\n" +
				strings.Repeat("  p.caller()\n      /m/p.go:1 +0x1\n", 9) +
				"\nPrevious write at 0x00c0 by goroutine 8:\n  p.Set()\n      /m/p.go:9 +0x3a\n==================\n",
			[]string{"DATA RACE", "p.Get()", "p.go:5", "p.Set()", "p.go:9"},
		},
		"a panic": {"panic: boom\n\ngoroutine 7 [running]:\np.F()\n", []string{"panic: boom"}},
		"a stack overflow": {
			"runtime: goroutine stack exceeds 1000000000-byte limit\nruntime: sp=0x1\nfatal error: stack overflow\n",
			[]string{"stack overflow"},
		},
	} {
		// The last size puts it past both ends of an Excerpt; that before, across the end of its head.
		for _, n := range []int{0, 30, 412, 2000} {
			for _, noise := range []func(int) string{steps, printed} {
				output := recorded(noise(n) + tc.complaint + noise(n))
				quote := testlog.Quote(output, 3)
				assert.LessOrEqual(t, strings.Count(quote, "\n"), 14, "%s amid %d lines", name, n)
				for _, want := range tc.want {
					assert.Contains(t, quote, want, "%s amid %d lines", name, n)
					assert.Contains(t, testlog.Gist(output), want, "%s amid %d lines", name, n)
				}
			}
		}
	}
}

func TestQuote(t *testing.T) {
	const wrong, fatal = "    a_test.go:2: wrong sum\n", "    a_test.go:3: no server\n"
	for name, tc := range map[string][2]string{
		"nothing":             {"", "\n"},
		"short output, whole": {recorded(wrong + steps(1)), wrong + steps(1)},
		"what led up to it":   {recorded(printed(9) + fatal), "… 7 lines left out\n" + printed(2) + fatal},
		"the first failure and the last": {
			recorded(wrong + steps(2000) + fatal + steps(2000)),
			wrong + steps(1) + "… many lines left out\n" + fatal + "… many lines left out\n",
		},
		"with no source, the last message": {
			strings.Repeat("    b_test.go:7: step\n", 9) + fatal + "FAIL\n",
			"… 7 lines left out\n    b_test.go:7: step\n    b_test.go:7: step\n" + fatal + "FAIL\n",
		},
		"the compiler's first errors": {
			"# p\n" + "./a.go:1:2: one\n./a.go:2:2: two\n./a.go:3:2: three\n./a.go:4:2: four\n./a.go:5:2: five\n",
			"# p\n./a.go:1:2: one\n./a.go:2:2: two\n… 2 lines left out\n./a.go:5:2: five\n",
		},
		"where an example differs": {
			"got:\na\nb\nc\nd\nwant:\na\nb\nc\ne\n",
			"got:\na\n… 2 lines left out\nd\nwant:\na\n… 2 lines left out\ne\n",
		},
	} {
		assert.Equal(t, tc[1], testlog.Quote(tc[0], 3), name)
	}
}

func TestASubtestsComplaintOutweighsWhatItsParentLogged(t *testing.T) {
	const wrong = "    a_test.go:2: wrong sum\n"
	assert.Equal(t, "a_test.go:2: wrong sum", testlog.Gist(recorded(steps(30), wrong)))
	assert.Equal(t, wrong, recorded("", wrong), "output that cannot mislead has no mark")
	assert.Contains(t, testlog.Assertion(recorded(steps(3)+wrong+"panic: boom\n")), wrong)
}
