package ingest_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/history"
	"testsearch/internal/history/ingest"
	"testsearch/internal/history/store"
	"testsearch/internal/project/testmod"
)

func fixture(t testing.TB, name string) string {
	data, err := os.ReadFile(filepath.Join("testdata", name))
	require.NoError(t, err)
	return string(data)
}

// asText returns what go test -v would have printed for a run in JSON.
func asText(t testing.TB, log string) string {
	byPackage := map[string]string{}
	for line := range strings.Lines(log) {
		var e struct{ Package, Output string }
		require.NoError(t, json.Unmarshal([]byte(line), &e))
		byPackage[e.Package] += e.Output
	}
	var text strings.Builder
	for _, pkg := range slices.Sorted(maps.Keys(byPackage)) {
		text.WriteString(byPackage[pkg])
	}
	return text.String()
}

// A bench is the fixtures' module with a history of its own.
type bench struct {
	*testing.T
	tree  *codetree.Tree
	store store.Store
}

func newBench(t *testing.T) bench {
	return bench{t, testmod.Load(t, fixture(t, "module.txtar")), store.In(t.TempDir())}
}

func (b bench) fresh() bench { return bench{b.T, b.tree, store.In(b.TempDir())} }

func (b bench) try(stdin string, names ...string) (*ingest.Imported, error) {
	return ingest.Import(b.Context(), ingest.Sources{Names: names, Stdin: strings.NewReader(stdin)},
		ingest.Options{History: b.store, Tree: b.tree})
}

func (b bench) add(log string) *ingest.Imported {
	b.Helper()
	summary, err := b.try(log, "-")
	require.NoError(b, err)
	return summary
}

func (b bench) past() *history.Past {
	packages, err := b.store.Packages(b.Context())
	require.NoError(b, err)
	past, err := b.store.Load(b.Context(), packages, "")
	require.NoError(b, err)
	return past
}

// finished returns the seconds of each test that ended, by its name and outcome.
func (b bench) finished() map[string]float64 {
	seconds := map[string]float64{}
	for id, samples := range b.past().Samples {
		if id.Name != testid.Startup && samples[0].Outcome != testlog.Unfinished {
			key := fmt.Sprint(strings.TrimPrefix(id.Package, "example.com/"), " ", id.Name, " ", samples[0].Outcome)
			seconds[key], _ = costs.Estimate(samples, history.RunKind{})
		}
	}
	return seconds
}

func prefixed(prefix string) func(string) string {
	return func(log string) string {
		return prefix + strings.ReplaceAll(strings.TrimSuffix(log, "\n"), "\n", "\n"+prefix) + "\n"
	}
}

func utf16(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
	return func(log string) string {
		log, _ = unicode.UTF16(order, mark).NewEncoder().String(strings.ReplaceAll(log, "\n", "\r\n"))
		return log
	}
}

func gzipped(log string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(log))
	_ = w.Close()
	return b.String()
}

func zipped(log string) string {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	for _, file := range [][2]string{{"README", "no log"}, {"../logs/tests", log}} {
		w, _ := archive.Create(file[0])
		_, _ = w.Write([]byte(file[1]))
	}
	_ = archive.Close()
	return b.String()
}

func tarred(log string) string {
	var b bytes.Buffer
	archive := tar.NewWriter(&b)
	_ = archive.WriteHeader(&tar.Header{Name: "tests", Size: int64(len(log))})
	_, _ = archive.Write([]byte(log))
	_ = archive.Close()
	return b.String()
}

const stamp = "2026-05-25T01:35:35.2997019Z "

var waysOfSaving = map[string]func(string) string{
	"as it is":     func(log string) string { return log },
	"with a mark":  func(log string) string { return "\uFEFF" + log },
	"CRLF":         func(log string) string { return strings.ReplaceAll(log, "\n", "\r\n") },
	"UTF-16":       utf16(unicode.LittleEndian, unicode.UseBOM),
	"UTF-16, bare": utf16(unicode.BigEndian, unicode.IgnoreBOM),
	"garbled": func(log string) string {
		log, _ = charmap.CodePage437.NewDecoder().String(log)
		return log
	},
	"garbled, Latin-1": func(log string) string { return strings.ReplaceAll(log, "é", "\xe9") },
	"colour": func(log string) string {
		return strings.ReplaceAll(prefixed("\x1b[1;32m")(log), "\n", "\x1b[0m\n")
	},
	"GitHub Actions": func(log string) string { return "\uFEFF" + prefixed(stamp)("##[group]Run go test\n"+log) },
	"gh run view":    prefixed("test (linux)\tUNKNOWN STEP\t" + stamp),
	"stray lines": func(log string) string {
		return strings.ReplaceAll("\n"+log, "\n", "\ngo: downloading x.org/é v1.0.0\n")
	},
	"gzip":          gzipped,
	"zip":           zipped,
	"tar.gz in zip": func(log string) string { return zipped(gzipped(tarred(log))) },
}

func oneRun(t testing.TB) map[string]string {
	logs := map[string]string{"text": asText(t, fixture(t, "run.json"))}
	for _, name := range []string{"run.json", "gotestsum.xml", "short.xml", "relative.xml", "go-junit-report.xml"} {
		logs[name] = fixture(t, name)
	}
	return logs
}

func TestOneRunGivesTheSameDurationsHoweverItIsSaved(t *testing.T) {
	testmod.Slow(t)
	b := newBench(t)
	b.add(fixture(t, "run.json"))
	fromJSON := b.finished()
	// What the tests sleep, which a busy machine can only lengthen.
	slept := map[string]float64{
		"m TestInstant pass": 0, "m TestCafé pass": 0.07, "m TestSkips skip": 0, "m TestSerial pass": 0.12,
		"m TestParallel pass": 0.23,
		"m TestFails fail":    0.05, "m TestPrints pass": 0.02, "m/a/util TestA pass": 0.15, "m/a/util TestNew pass": 0,
		"m/b/util TestB pass": 0.09, "m/b/util TestNew pass": 0, "m/hangs TestFirst pass": 0.06,
	}
	require.Len(t, fromJSON, len(slept))
	assert.InDeltaMapValues(t, slept, fromJSON, 0.025)

	for format, log := range oneRun(t) {
		plain := b.fresh()
		stored := plain.add(log)
		assert.Equal(t, [3]int{13, 0, 1},
			[3]int{stored.Stored, stored.Unmatched + stored.Unplaced, stored.FailedBuilds}, format)
		assert.InDeltaMapValues(t, fromJSON, plain.finished(), 0.010, format)
		for way, save := range waysOfSaving {
			saved := b.fresh()
			saved.add(save(log))
			assert.Equal(t, plain.finished(), saved.finished(), "%s, %s", format, way)
			if !strings.HasPrefix(way, "garbled") {
				again := plain.add(save(log))
				assert.Equal(t, [2]int{0, 13}, [2]int{again.Stored, again.Duplicates}, "%s, %s", format, way)
			}
		}
	}
}

func TestOneRunIsKnownInAnotherFormat(t *testing.T) {
	b := newBench(t)
	b.add(fixture(t, "run.json"))
	for _, name := range []string{"short.xml", "go-junit-report.xml"} {
		assert.Zero(t, b.add(fixture(t, name)).Stored, name)
	}
	lastYear := strings.ReplaceAll(fixture(t, "gotestsum.xml"), `timestamp="2026`, `timestamp="2025`)
	assert.Equal(t, 13, b.add(lastYear).Stored)
}

func TestVerboseTextNestsItsSubtests(t *testing.T) {
	b := newBench(t)
	assert.Equal(t, 13, b.add(fixture(t, "verbose.txt")).Stored)
	assert.InDelta(t, 0.23, b.finished()["m TestParallel pass"], 1e-9)
	assert.InDelta(t, 0.3, b.past().Samples[testid.ID{Package: "example.com/m/b/util"}][0].Seconds, 0.1,
		"TestMain is start-up")
}

func TestPlainTextGivesFailuresAndPackageTimes(t *testing.T) {
	b := newBench(t)
	summary := b.add(fixture(t, "plain.txt"))
	assert.Equal(t, [2]int{2, 4}, [2]int{summary.Stored, summary.PackageTimes})
	seconds := map[string]float64{}
	for _, test := range costs.Build(b.tree, b.past(), costs.Options{}).Tests {
		seconds[test.Package.Dir] += test.Seconds
	}
	assert.InDeltaMapValues(t,
		map[string]float64{".": 0.668, "a/util": 0.237, "b/util": 0.437, "hangs": 2.049, "broken": 0.01}, seconds, 1e-6)
}

func TestCachedResultsAreNoSamples(t *testing.T) {
	b := newBench(t)
	for _, name := range []string{"cached.json", "cached.txt", "cached.xml"} {
		assert.Equal(t, 2, b.add(fixture(t, name)).Cached, name)
	}
	assert.Empty(t, b.past().Samples)
}

func TestACutOffLogKeepsItsFinishedPackages(t *testing.T) {
	b := newBench(t)
	for format, log := range oneRun(t) {
		b := b.fresh()
		cut := b.add(log[:strings.LastIndex(log, "TestHangs")])
		assert.Equal(t, 11, cut.Stored, format)
		assert.Equal(t, 2, b.add(log).Stored, "%s: the whole log adds only the rest", format)
	}
	packed := gzipped(fixture(t, "verbose.txt"))
	assert.Equal(t, 11, b.add(packed[:len(packed)-100]).Stored)
}

func TestShortNamesAreNeverGuessed(t *testing.T) {
	b := newBench(t)
	report := func(pkg, test string) string {
		return fmt.Sprintf(`<testsuite name=%q><testcase name=%q time="1"/></testsuite>`+"\n", pkg, test)
	}
	summary := b.add(report("util", "TestNew") + report("nowhere", "TestA") + report("other.org/util", "TestA") +
		report("example.com/m/tagged", "TestT") + report("./b/util", "TestNew") + report("", "TestFirst"))
	assert.Equal(t, []string{"util (example.com/m/a/util or example.com/m/b/util)", "nowhere"}, summary.UnplacedNames)
	assert.Equal(t, []string{"other.org/util", "example.com/m/tagged"}, summary.UnmatchedNames)
	assert.ElementsMatch(t,
		[]string{"other.org/util TestA pass", "m/tagged TestT pass", "m/b/util TestNew pass", "m/hangs TestFirst pass"},
		slices.Collect(maps.Keys(b.finished())))
}

func TestWrappersNamePackagesByTheirFolders(t *testing.T) {
	b := newBench(t)
	b.add("PASS b/util.TestNew (0.01s)\nPASS b/util\nPASS TestInstant (0.00s)\nPASS .\n\nDONE 2 tests in 0.100s\n" +
		"Executing tests from //a/util:util_test\n=== RUN   TestNew\n--- PASS: TestNew (0.00s)\nPASS\n" +
		"Executing tests from //go/hangs:hangs_test\n=== RUN   TestFirst\n--- PASS: TestFirst (0.00s)\nPASS\n")
	assert.ElementsMatch(t,
		[]string{"m/b/util TestNew pass", "m TestInstant pass", "m/a/util TestNew pass", "m/hangs TestFirst pass"},
		slices.Collect(maps.Keys(b.finished())))
}

func TestBadInputStoresNothing(t *testing.T) {
	b := newBench(t)
	good := fixture(t, "verbose.txt")
	corrupt := []byte(gzipped(good))
	corrupt[len(corrupt)-6]++ // the checksum
	for _, tc := range [][2]string{
		{"no Go test results", ""},
		{"no Go test results", zipped("nor this")},
		{"the archive is damaged", string(corrupt)},
		{"the archive is damaged", zipped(good)[:300]},
		{"nested over 4 deep", gzipped(gzipped(gzipped(gzipped(gzipped(good)))))},
		{"neither gzip nor zip", "\x28\xb5\x2f\xfd..."},
		{"export is cut off", `{"format":"testsearch-history","version":1}`},
		{"upgrade testsearch", `{"format":"testsearch-history","version":2,"run":7}`},
	} {
		_, err := b.try(tc[1], "testdata/run.json", "-")
		require.ErrorContains(t, err, tc[0])
		require.ErrorContains(t, err, "standard input")
		assert.NoFileExists(t, b.store.Path)
	}
}

func TestASlowerMachineKeepsTheOrder(t *testing.T) {
	b := newBench(t)
	log := func(seconds map[string]float64) string {
		text := ""
		for name, s := range seconds {
			text += fmt.Sprintf("--- PASS: %s (%.2fs)\n", name, s)
		}
		return text + "ok  \texample.com/m\t99.0s\n"
	}
	b.add(log(map[string]float64{"TestInstant": 1, "TestSerial": 2, "TestParallel": 3, "TestPrints": 4}))
	for i := range 3 { // five times as slow, and the only one to run TestFails
		b.add(log(map[string]float64{"TestInstant": 5, "TestSerial": 10 + float64(i)/10, "TestFails": 12.5}))
	}
	tests := costs.Build(b.tree, b.past(), costs.Options{}).Tests
	slices.SortFunc(tests, func(a, b *costs.PricedTest) int { return int(1000 * (a.Seconds - b.Seconds)) })
	var order []string
	for _, test := range tests {
		if !test.Estimated {
			order = append(order, test.Name)
		}
	}
	assert.Equal(t, []string{"TestInstant", "TestSerial", "TestFails", "TestParallel", "TestPrints"}, order)
}

// shortLogs has a few lines of each format.
var shortLogs = []string{
	"=== RUN   TestA\n=== PAUSE TestA\n=== CONT  TestA\n    a_test.go:3: bad\n--- FAIL: TestA (0.10s)\nFAIL\tm\t0.2s\n",
	"-test.shuffle 1\npanic: test timed out after 1s\n\trunning tests:\n\t\tTestA (1s)\n\ngoroutine 1 [running]:\n",
	"# m\n./a.go:3:1: undefined: x\nFAIL\tm [build failed]\n--- FAIL: BenchmarkA-2\nFAIL\tn\t1s\n",
	`{"Action":"run","Package":"m","Test":"TestA"}` + "\n" + `{"Action":"fail","Package":"m","Test":"TestA","Elapsed":1}`,
	`<testsuite name="m"><testcase classname="m" name="TestA" time="1"><failure>bad</failure></testcase></testsuite>`,
	"PASS m.TestA (0.10s)\n✖  m (1s)\n\n=== Failed\n=== FAIL: m TestB (0.00s)\n  b\n\nDONE 2 tests, 1 failure in 1.0s\n",
	"Running Suite: S - /m\nRandom Seed: 1\n• [FAILED] [0.001 seconds]\na [It] b [l]\n/m/a_test.go:3\n\n" +
		"  [FAILED] bad\n------------------------------\nRan 1 of 1 Specs in 0.1 seconds\n" +
		"--- FAIL: TestS (0.1s)\nFAIL\tm\t1s\n",
	"[\n  {\n    \"SuitePath\": \"/m\",\n" +
		`"SpecReports": [{"LeafNodeType": "It", "LeafNodeText": "b", "State": "failed", "Failure": {"Message": "x"}}]}]`,
	"==================== Test output for //m:m_test:\n--- FAIL: TestA (0.00s)\nFAIL\n" + strings.Repeat("=", 80) + "\n",
	"START| A\n     | a_test.go:3: bad\nFAIL | A (0.00s)\nFAIL | \tm\t0.1s\n",
	"#8 0.51 --- FAIL: TestA (0.00s)\n#8 0.52 FAIL\tm\t0.1s\napp-1  | ok  \tn\t0.1s\n",
}

// FuzzLog feeds every reader and container, and checks what would be stored.
func FuzzLog(f *testing.F) {
	// The fuzzer spends its time on shrinking each input that it likes, so all are short.
	const longest = 1500
	for _, save := range waysOfSaving {
		f.Add([]byte(save(fixture(f, "cached.txt"))))
	}
	for _, log := range shortLogs {
		f.Add([]byte(log))
	}
	matcher := ingest.NewMatcher(testmod.Load(f, fixture(f, "module.txtar")))
	f.Fuzz(func(t *testing.T, data []byte) {
		sources := ingest.Sources{Names: []string{"-"}, Stdin: bytes.NewReader(data[:min(len(data), longest)])}
		_, _ = sources.Logs(t.Context(), func(run testlog.PackageRun) error {
			for _, test := range run.Tests {
				require.NotContains(t, testlog.Gist(testlog.Quote(test.Output, 3)), "\n")
			}
			tests, startup := run.Durations()
			require.GreaterOrEqual(t, startup.Seconds(), 0.0)
			var names []string
			for _, test := range tests {
				require.GreaterOrEqual(t, test.Wall.Seconds(), 0.0)
				require.Positive(t, test.Resolution)
				require.NotContains(t, []string{testid.Startup, testid.Whole}, test.Name)
				names = append(names, test.Name)
			}
			require.NotContains(t, matcher.Packages(run.Package, run.Format, names), "")
			return nil
		})
	})
}
