package gotest_test

import (
	"bytes"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/project/testmod"
)

const failingSpec = "[It] fees fail [money, slow]"

var specOutcomes = map[string]testlog.Outcome{
	"[BeforeSuite]":                             testlog.Pass,
	"[AfterSuite]":                              testlog.Fail,
	"[It] fees pass [money]":                    testlog.Pass,
	failingSpec:                                 testlog.Fail,
	"[It] fees panic [money]":                   testlog.Fail,
	"[It] fees skip [money]":                    testlog.Skip,
	"[It] fees settle [money]":                  testlog.Pass,
	"[It] GET /v2":                              testlog.Pass,
	"[It] GET /v2 (100%) $a|b\uFFFDc":           testlog.Fail,
	"[It] GET /v2 when set-up fails never runs": testlog.Fail,
	"[It] GET /v2 rows [a]":                     testlog.Pass,
	"[It] GET /v2 rows [b]":                     testlog.Fail,
	"[It] GET /v2 ends the process":             testlog.Pass,
}

func specsOf(t *testing.T, run *testlog.PackageRun, suite string) map[string]testlog.Outcome {
	found := map[string]testlog.Outcome{}
	for _, test := range run.Tests {
		if testid.IsSpec(test.Name) {
			assert.Equal(t, suite, test.Parent, test.Name)
			found[strings.Join(strings.Fields(strings.TrimPrefix(test.Name, suite+"/")), " ")] = test.Outcome
		}
	}
	return found
}

func specsThat(outcomes ...testlog.Outcome) map[string]testlog.Outcome {
	wanted := map[string]testlog.Outcome{}
	for _, outcome := range outcomes {
		for name, has := range specOutcomes {
			if has == outcome {
				wanted[name] = has
			}
		}
	}
	return wanted
}

func gistOf(run *testlog.PackageRun, name string) string {
	for _, test := range run.Tests {
		if test.Name == name {
			return testlog.Gist(test.Output)
		}
	}
	return ""
}

func TestGinkgo(t *testing.T) {
	testmod.Slow(t)
	archive, err := os.ReadFile("testdata/ginkgo.txtar")
	require.NoError(t, err)
	dir := testmod.Write(t, string(archive))
	require.NoError(t, os.Remove(filepath.Join(dir, "go.mod")))
	require.NoError(t, testmod.UseFrameworks(dir))
	g := testmod.Go(t, dir, "-ginkgo.vv")
	binary, err := buildOne(t, g, gotest.Target{ImportPath: "app", Dir: dir}, gotest.BuildOptions{Dir: t.TempDir()})
	require.NoError(t, err)

	var told []string
	all := run(t, binary, gotest.RunOptions{Failed: func(name, _ string) { told = append(told, name) }})
	assert.Equal(t, specOutcomes, specsOf(t, &all.PackageRun, "TestSuite"))
	assert.Contains(t, told, "TestSuite/"+failingSpec)
	const complaint = `^\[FAILED\] Expected <int>: 30 to equal <int>: 50 In \[It\] at: \S+all_test.go:\d+$`
	assert.Regexp(t, complaint, gistOf(&all.PackageRun, "TestSuite/"+failingSpec))

	t.Run("each spec runs alone", func(t *testing.T) {
		for _, test := range all.Tests {
			if testid.IsSpec(test.Name) && testid.CanRunAlone(test.Name) {
				alone := run(t, binary, gotest.RunOptions{Tests: testid.Select(test.Name)})
				assert.Equal(t, test.Outcome, alone.OutcomeOf(test.Name), test.Name)
				assert.Len(t, alone.Tests, 4, "the suite, its two nodes, and %s", test.Name)
			}
		}
	})
	t.Run("a crash is its spec's, and can be left out", func(t *testing.T) {
		const fatal = "TestSuite/[It] GET /v2 ends the process"
		opts := gotest.RunOptions{Env: []string{"EXIT=1"}}
		assert.Equal(t, testlog.Crash, run(t, binary, opts).OutcomeOf(fatal))
		opts.Tests = opts.Tests.Without(fatal)
		assert.Len(t, specsOf(t, &run(t, binary, opts).PackageRun, "TestSuite"), len(specOutcomes)-1)
	})

	report := filepath.Join(t.TempDir(), "report")
	every, failures, ran := maps.Clone(specOutcomes), specsThat(testlog.Fail), specsThat(testlog.Fail, testlog.Pass)
	failures["[It] fees settle [money]"] = testlog.Pass // It failed at first.
	events := maps.Clone(ran)
	delete(events, "[BeforeSuite]")
	for _, c := range []struct {
		name, flags string
		suite       string
		want        map[string]testlog.Outcome
	}{
		{"go test", "", "TestSuite", failures},
		{"go test -v", "-test.v -ginkgo.no-color", "TestSuite", failures},
		{"go test -json", "-test.v=test2json", "TestSuite", failures},
		{"ginkgo -r", "-ginkgo.succinct", "TestSuite", failures},
		{"ginkgo -v", "-ginkgo.v", "TestSuite", every},
		{"ginkgo -vv", "-ginkgo.vv -ginkgo.no-color", "TestSuite", every},
		{"JUnit", "-ginkgo.junit-report=" + report, testid.AnySuite, ran},
		{"Ginkgo's JSON", "-ginkgo.json-report=" + report, testid.AnySuite, ran},
		{"Ginkgo's events", "-ginkgo.gojson-report=" + report, testid.AnySuite, events},
	} {
		t.Run("the log of "+c.name, func(t *testing.T) {
			words := append([]string{binary.Path, "-ginkgo.seed=7"}, strings.Fields(c.flags)...)
			if c.name == "go test -json" {
				words = append([]string{"go", "tool", "test2json", "-t", "-p", "app"}, words...)
			}
			cmd := exec.Command(words[0], words[1:]...)
			cmd.Dir = dir
			log, err := cmd.CombinedOutput()
			if require.Error(t, err); c.suite == testid.AnySuite {
				log, err = os.ReadFile(report)
				require.NoError(t, err)
			}
			var runs []testlog.PackageRun
			_, err = testlog.Read(bytes.NewReader(log), func(run testlog.PackageRun) error {
				runs = append(runs, run)
				return nil
			})
			require.NoError(t, err)
			require.Len(t, runs, 1)
			assert.Equal(t, c.want, specsOf(t, &runs[0], c.suite))
			assert.Equal(t, !strings.Contains(c.flags, "gojson"), runs[0].Conditions.SpecSeed == "7")
			assert.Regexp(t, complaint, gistOf(&runs[0], c.suite+"/"+failingSpec))
		})
	}
	t.Run("a suite that insists on being terse is one test", func(t *testing.T) {
		g.Flags = testmod.Go(t, dir).Flags
		terse := run(t, binary, gotest.RunOptions{Env: []string{"SUCCINCT=1"}})
		assert.Len(t, terse.Tests, 2)
		assert.Contains(t, terse.Of("TestSuite").Output, "left a lock")
	})
}
