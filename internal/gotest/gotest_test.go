package gotest_test

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/tools/txtar"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/project/testmod"
)

func openFixture(t *testing.T, flags ...string) *gocmd.Go {
	archive, err := txtar.ParseFile("testdata/module.txtar")
	require.NoError(t, err)
	files, err := txtar.FS(archive)
	require.NoError(t, err)
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, files))
	parsed, err := gocmd.ParseFlags(flags)
	require.NoError(t, err)
	g, err := gocmd.Find(t.Context(), dir, parsed)
	require.NoError(t, err)
	return g
}

func pkg(g *gocmd.Go, dir string) gotest.Target {
	return gotest.Target{ImportPath: "m/" + dir, Dir: filepath.Join(g.Root, dir)}
}

func run(t *testing.T, b *gotest.Binary, opts gotest.RunOptions) *gotest.Execution {
	result, err := b.Run(t.Context(), opts)
	require.NoError(t, err)
	return result
}

func TestRun(t *testing.T) {
	g := openFixture(t, "-short", "-ldflags=-X m/a.Linked=yes")
	opts := gotest.BuildOptions{Dir: t.TempDir()}
	binary, err := buildOne(t, g, pkg(g, "a"), opts)
	require.NoError(t, err)

	for name, want := range map[string]testlog.Outcome{
		"TestSetUp": testlog.Pass, "TestFail": testlog.Fail, "TestSkip": testlog.Skip, "TestFake": testlog.Pass,
		"TestPanic": testlog.Crash, "TestPanic/sub": testlog.Crash, "TestExit0": testlog.Crash, "TestExit1": testlog.Crash,
		"TestGhost": testlog.Absent, "TestNames/missing": testlog.Absent,
	} {
		t.Run(name, func(t *testing.T) {
			result := run(t, binary, gotest.RunOptions{Tests: testid.Select(name)})
			assert.Equal(t, want, result.OutcomeOf(name), result.Tests)
			assert.False(t, result.PackageFailed())
		})
	}
	t.Run("every subtest can be selected", func(t *testing.T) {
		all := run(t, binary, gotest.RunOptions{Tests: testid.Matching("TestNames")}).Tests[1:]
		require.Len(t, all, 8)
		for _, test := range all {
			result := run(t, binary, gotest.RunOptions{Tests: testid.Select(test.Name, "TestSkip")})
			assert.Equal(t, testlog.Pass, result.OutcomeOf(test.Name), test.Name)
			assert.Equal(t, testlog.Skip, result.OutcomeOf("TestSkip"))
			assert.Less(t, len(result.Tests), 5, test.Name)
		}
	})
	t.Run("output", func(t *testing.T) {
		var live strings.Builder
		result := run(t, binary, gotest.RunOptions{Tests: testid.Matching("TestFail|TestFake"), Live: &live})
		require.Len(t, result.Tests, 2)
		assert.Contains(t, result.Tests[0].Output, "last words")
		assert.Less(t, len(result.Tests[0].Output), 40<<10)
		assert.Contains(t, live.String(), "no newline--- PASS: TestFake")
	})
	t.Run("a crash leaves later tests unrun", func(t *testing.T) {
		opts := gotest.RunOptions{Tests: testid.Matching("TestPanic|TestExit1")}
		assert.Equal(t, testlog.NotRun, run(t, binary, opts).OutcomeOf("TestExit1"))
	})
	t.Run("TestMain fails", func(t *testing.T) {
		result := run(t, binary, gotest.RunOptions{Tests: testid.Matching("TestSetUp"), Env: []string{"MAIN=fail"}})
		assert.Equal(t, testlog.Pass, result.OutcomeOf("TestSetUp"))
		assert.True(t, result.PackageFailed())
	})
	t.Run("TestMain hangs", func(t *testing.T) {
		t.Parallel()
		result := run(t, binary, gotest.RunOptions{Timeout: time.Millisecond, Env: []string{"MAIN=hang"}})
		assert.True(t, result.TimedOut)
		assert.True(t, result.PackageFailed())
	})
	t.Run("a test hangs", func(t *testing.T) {
		t.Parallel()
		opts := gotest.RunOptions{Tests: testid.Matching("TestHang"), Timeout: 2 * time.Second}
		assert.Equal(t, testlog.Timeout, run(t, binary, opts).OutcomeOf("TestHang"))
	})
	t.Run("a test stalls", func(t *testing.T) {
		t.Parallel()
		opts := gotest.RunOptions{Tests: testid.Matching("TestHang"), Stall: 2 * time.Second}
		assert.Equal(t, testlog.Timeout, run(t, binary, opts).OutcomeOf("TestHang"))
	})
	t.Run("skip", func(t *testing.T) {
		opts := gotest.RunOptions{Tests: testid.Matching("TestFake").Without("TestFake")}
		assert.Equal(t, testlog.Absent, run(t, binary, opts).OutcomeOf("TestFake"))
	})
	t.Run("a selection too long for a command line", func(t *testing.T) {
		var tests, subtests []string
		for i := range 3000 {
			name := fmt.Sprintf("%X", sha256.Sum256(fmt.Append(nil, i)))
			tests, subtests = append(tests, "Test"+name), append(subtests, "TestNames/"+name)
		}
		result := run(t, binary, gotest.RunOptions{Tests: testid.Matching("TestSkip|TestFa").Without(tests...)})
		assert.Equal(t, []string{"TestFail", "TestSkip", "TestFake"}, result.Started())

		// Subtests cannot be listed, so these take several processes.
		selection := testid.Select(append(subtests, "TestNames/dup", "TestFail", "TestSetUp")...)
		result = run(t, binary, gotest.RunOptions{Tests: selection})
		assert.Equal(t, []string{"TestSetUp", "TestFail", "TestNames"}, result.Started())
		assert.Equal(t, testlog.Pass, result.OutcomeOf("TestNames/dup"))
		assert.Equal(t, testlog.Fail, result.Outcome)
	})
	t.Run("cancel", func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		defer cancel()
		_, err := binary.Run(ctx, gotest.RunOptions{Tests: testid.Matching("TestHang")})
		require.ErrorIs(t, err, context.DeadlineExceeded)
	})
}

func TestOneBadPackageDoesNotStopTheOthers(t *testing.T) {
	testmod.Slow(t)
	g := openFixture(t)
	built := map[string]*gotest.Binary{}
	packages := []gotest.Target{pkg(g, "usesbroken"), pkg(g, "a"), pkg(g, "a/v2"), pkg(g, "notests"), pkg(g, "missing")}
	opts := gotest.BuildOptions{Dir: t.TempDir()}
	require.NoError(t, gotest.Build(t.Context(), g, packages, opts, func(b *gotest.Binary) error {
		built[b.ImportPath] = b
		return nil
	}))
	require.EqualError(t, built["m/usesbroken"].Err, "broken/b.go:3:9: undefined: nothing")
	require.ErrorIs(t, built["m/notests"].Err, gotest.ErrNoTests)
	require.ErrorContains(t, built["m/missing"].Err, "m/missing")
	require.NoError(t, built["m/a"].Err)
	assert.Equal(t, testlog.Pass, run(t, built["m/a/v2"], gotest.RunOptions{}).OutcomeOf("TestV2"))
}

func TestOverlay(t *testing.T) {
	testmod.Slow(t)
	t.Setenv("GOFLAGS", "-cover") // with which the overlay would be ignored
	g := openFixture(t)
	opts := gotest.BuildOptions{Dir: t.TempDir(), Overlay: map[string][]byte{
		filepath.Join(g.Root, "broken", "b.go"):   nil,
		filepath.Join(g.Root, "broken", "new.go"): []byte("package broken\nvar X = 1\n"),
	}}
	_, err := buildOne(t, g, pkg(g, "usesbroken"), opts)
	require.NoError(t, err)

	opts.Overlay[filepath.Join(g.Root, "broken", "new.go")] = []byte("package broken\nvar X = other\n")
	_, err = buildOne(t, g, pkg(g, "usesbroken"), opts)
	require.EqualError(t, err, "broken/new.go:2:9: undefined: other")
}

// buildOne builds one package's tests. Its error may be the Binary's Err.
func buildOne(t *testing.T, g *gocmd.Go, p gotest.Target, opts gotest.BuildOptions) (built *gotest.Binary, _ error) {
	err := gotest.Build(t.Context(), g, []gotest.Target{p}, opts, func(b *gotest.Binary) error {
		built = b
		return b.Err
	})
	return built, err
}

func TestAShelfLinksNoCodeTwice(t *testing.T) {
	g := openFixture(t)
	opts := gotest.BuildOptions{Shelf: &gotest.Shelf{Dir: t.TempDir()}}
	path := func() string {
		binary, err := buildOne(t, g, pkg(g, "a"), opts)
		require.NoError(t, err)
		return binary.Path
	}
	first := path()
	assert.Equal(t, first, path())
	require.NoError(t, os.Remove(first))
	second := path()
	assert.FileExists(t, second)
	opts.Overlay = map[string][]byte{filepath.Join(g.Root, "a", "more.go"): []byte("package a")}
	assert.NotEqual(t, second, path())
}

func TestAllErrorsAreReportedInAnImportedPackage(t *testing.T) {
	g := openFixture(t)
	opts := gotest.BuildOptions{Dir: t.TempDir(), AllErrors: true, Overlay: map[string][]byte{
		filepath.Join(g.Root, "a", "more.go"): []byte("package a\n\nimport _ \"m\"\n"),
		filepath.Join(g.Root, "m.go"):         []byte("package m\n" + strings.Repeat("var _ int = \"\"\n", 15)),
	}}
	binary, _ := buildOne(t, g, pkg(g, "a"), opts)
	assert.Len(t, binary.BuildError().Diagnostics, 15)
}
