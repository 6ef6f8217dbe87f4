package testid_test

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testid"
)

// TestOddNames is the fixture that ran selects from, in another process of this binary.
func TestOddNames(t *testing.T) {
	for _, name := range []string{
		"a", "ab", "a.b", "axb", "a|b", "a b", "(", "[x", "x]", "$", "^", `back\`, "é", "\x00", "p/q", "r//s", "t/", "", "a",
	} {
		t.Run(name, func(t *testing.T) {
			if os.Getenv("PRINT_NAMES") != "" {
				fmt.Println("ran", t.Name())
			}
		})
	}
}

// ran returns the subtests that package testing runs for a selection.
func ran(t *testing.T, s testid.Selection) (names []string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run="+s.Run(), "-test.skip="+s.Skip())
	cmd.Env = append(os.Environ(), "PRINT_NAMES=1", "GORACE=atexit_sleep_ms=0")
	out, err := cmd.Output()
	require.NoError(t, err, "%s", out)
	for line := range strings.Lines(string(out)) {
		if name, ok := strings.CutPrefix(line, "ran "); ok {
			names = append(names, strings.TrimSpace(name))
		}
	}
	return names
}

func TestSelectRunsJustTheNamedTests(t *testing.T) {
	all := ran(t, testid.Select("TestOddNames"))
	require.Len(t, all, 19)
	for _, name := range all {
		assert.Equal(t, []string{name}, ran(t, testid.Select(name)))
	}
	assert.Equal(t, all[1:], ran(t, testid.Select(all[1:]...)))
	assert.Empty(t, ran(t, testid.Select("TestOdd")))
	assert.Empty(t, ran(t, testid.Select(testid.Startup)))
	assert.Empty(t, ran(t, testid.Select("TestOddNames").Without("TestOddNames")))
	assert.Equal(t, all, ran(t, testid.Select("TestOddNames").Without("TestOdd")))
}

// runs returns what package testing would run of some tests, each of which has the subtests a and b.
func runs(s testid.Selection, all []string) (names []string) {
	matcher := func(pattern string) func(name string) bool {
		var alternatives []string
		for _, levels := range testid.ParsePattern(pattern) {
			alternatives = append(alternatives, "(?m:"+strings.Join(levels, `.*\n.*`)+")")
		}
		return regexp.MustCompile(strings.Join(alternatives, "|")).MatchString
	}
	run, skip := matcher(s.Run()), matcher(cmp.Or(s.Skip(), "^$"))
	for _, top := range all {
		for _, name := range []string{top + "\na", top + "\nb"} {
			if run(name) && !skip(name) {
				names = append(names, strings.ReplaceAll(name, "\n", "/"))
			}
		}
	}
	return names
}

func TestSplitRunsTheSameTestsInTheSameOrder(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		var all, some, want []string
		for len(all) < 60 {
			if name := "Test" + strconv.FormatInt(random.Int64N(3000), 4); !slices.Contains(all, name) {
				all = append(all, name)
			}
		}
		for _, name := range all {
			if suffix := []string{"", "/a", "none"}[random.IntN(3)]; suffix == "" {
				some, want = append(some, name), append(want, name+"/a", name+"/b")
			} else if suffix == "/a" && seed%2 == 0 {
				some, want = append(some, name+suffix), append(want, name+suffix)
			}
		}
		require.Equal(t, want, runs(testid.Select(some...), all))

		fits := func(s testid.Selection) bool { return len(s.Run()+s.Skip()) < 100+int(seed) }
		for _, s := range []testid.Selection{
			testid.Select(some...), testid.Select(some...).Without(all[:30]...).Skipping("t1"),
			testid.Selection{}.Without(all[20:50]...), testid.Matching("2$").Without(all[:30]...),
			testid.Matching("t2/b|t3").Without(all[:30]...), testid.Matching("t2/b").Without(all...),
		} {
			var got []string
			for _, part := range s.Split(all, fits) {
				assert.True(t, fits(part))
				got = append(got, runs(part, all)...)
			}
			require.Equal(t, runs(s, all), got, "seed %d: %s", seed, s.Args())
		}
	}
}

func TestThousandsOfTestsFitOneCommandLineOfWindows(t *testing.T) {
	var all, half []string
	for i := range 10000 {
		if all = append(all, fmt.Sprintf("Test%X", sha256.Sum256(fmt.Append(nil, i)))); i%2 == 0 {
			half = append(half, all[i])
		}
	}
	assert.Len(t, testid.Select(half...).Split(all, func(s testid.Selection) bool { return len(s.Run()) < 30<<10 }), 1)
}

func TestArgs(t *testing.T) {
	assert.Empty(t, testid.Matching("").Args())
	assert.Equal(t, []string{"-run", "^$"}, testid.Select().Args())
	assert.Equal(t, []string{"-run", "^TestC$|^TestA$/^b$", "-skip", "^TestD$"},
		testid.Select("TestA/b", "TestC").Without("TestD").Args())
}

func TestWithoutLeavesItsReceiverAlone(t *testing.T) {
	shared := testid.Selection{}.Without("A", "B", "C")
	first, _ := shared.Without("D"), shared.Without("E")
	assert.Equal(t, "^A$|^B$|^C$|^D$", first.Skip())
}

func TestMayRun(t *testing.T) {
	for pattern, want := range map[string]bool{
		"": true, "Cart": true, "^Cart": false, "TestCart/empty": true, "TestTax/Cart": false, "/empty": true,
		"TestTax/a|TestCart/b": true, "Test(Tax|Cart)/b": true,
	} {
		assert.Equal(t, want, testid.Matching(pattern).MayRun("TestCart"), pattern)
	}
}

func TestNames(t *testing.T) {
	assert.True(t, testid.IsValid("ExampleCart"))
	assert.False(t, testid.IsValid("BenchmarkCart"))
	assert.False(t, testid.IsValid("Test of a cart"))
	assert.False(t, testid.IsStable("TestCart/#01"))
	assert.True(t, testid.IsStable("FuzzCart/seed#0"))
}

func TestWhichFunctionsAreTests(t *testing.T) {
	for _, c := range []struct {
		testid.Declaration
		want bool
	}{
		{testid.Declaration{Name: "Test_total", Params: []string{"T"}}, true},
		{testid.Declaration{Name: "FuzzTotal", Params: []string{"F"}}, true},
		{testid.Declaration{Name: "Example", HasOutput: true}, true},
		{testid.Declaration{Name: "ExampleTotal"}, false},
		{testid.Declaration{Name: "Testify", Params: []string{"T"}}, false},
		{testid.Declaration{Name: "TestMain", Params: []string{"M"}}, false},
		{testid.Declaration{Name: "Check", Params: []string{"T"}}, false},
	} {
		assert.Equal(t, c.want, c.IsTest(), c.Name)
	}
	assert.Equal(t, "Cart_Total", testid.Subject("ExampleCart_Total"))
}
