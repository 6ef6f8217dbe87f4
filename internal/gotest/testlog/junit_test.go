package testlog_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/gotest/testlog"
)

func suite(cases string) string { return `<testsuite name="p" time="9">` + cases + `</testsuite>` }

func TestJUnit(t *testing.T) {
	for name, tc := range map[string]struct {
		log  string
		want []string
	}{
		"spellings of time": {
			suite(`<testcase name="TestA" time="1.5s"/><testcase name="TestB" time=""/>` +
				`<testcase name="TestC" time="0,25"/><testcase name="TestD" time="NaN"/>`),
			[]string{"p pass: TestA pass 1.5s, TestB pass 0s, TestC pass 250ms, TestD pass 0s"},
		},
		"negative zero never ended": {
			suite(`<testcase name="TestA" time="-0.000000"><failure/></testcase>`),
			[]string{"p fail: TestA unfinished 0s"},
		},
		"invented cases and benchmarks": {
			suite(`<testcase name="TestMain" classname=""><failure>FAIL&#x9;p [build failed]</failure></testcase>` +
				`<testcase name="BenchmarkB"/>`),
			[]string{"p fail unbuilt:"},
		},
		"nested suites of several packages": {
			`<testsuites><testsuite name="all"><testsuite><testcase classname="a" name="TestA"/>` +
				`<testcase classname="b" name="TestB"><skipped/></testcase></testsuite></testsuite></testsuites>`,
			[]string{"a pass: TestA pass 0s", "b pass: TestB skip 0s"},
		},
		"characters that XML forbids": {
			suite("<testcase name=\"TestA\"><failure>\x00 \xff &#x1b;[0m a & b</failure></testcase>"),
			[]string{"p fail: TestA fail 0s"},
		},
		"cut off": {
			"<testsuites>\n" + suite(`<testcase name="TestA"/>`) + `<testsuite name="q"><testcase name="TestB"/><testc`,
			[]string{"p pass: TestA pass 0s", "q unfinished: TestB pass 0s"},
		},
	} {
		assert.Equal(t, tc.want, outline(t, tc.log), name)
	}
}

func TestMinifiedXMLIsNotHeldToTheLimitOfALine(t *testing.T) {
	one := suite(`<testcase name="TestA"/>` + strings.Repeat(" ", 1<<19))
	assert.Len(t, outline(t, "<testsuites>"+strings.Repeat(one, 5)+"</testsuites>"), 5)
}

func TestXMLThatIsRefused(t *testing.T) {
	for message, log := range map[string]string{
		"over 100 deep":      "<testsuites>" + strings.Repeat("<a>", 200),
		"not well-formed":    "<testsuites>\n<</testsuites>\n",
		"no Go test results": suite(`<testcase name="test_of_python"/>`),
	} {
		_, err := testlog.Read(strings.NewReader(log), func(testlog.PackageRun) error { return nil })
		assert.ErrorContains(t, err, message)
	}
}

func TestDurationsOfParents(t *testing.T) {
	test := func(name, seconds string) string { return `<testcase name="` + name + `" time="` + seconds + `"/>` }
	for name, tc := range map[string]struct {
		cases string
		want  time.Duration
	}{
		"serial subtests are in it": {test("TestA", "3") + test("TestA/a", "1") + test("TestA/b", "2"), 3 * time.Second},
		"parallel ones are not":     {test("TestA", "0.1") + test("TestA/a", "1") + test("TestA/b", "1"), 1100 * ms},
		"they took turns in a 9 s run": {
			test("TestA", "0") + test("TestA/a", "4.5") + test("TestA/b", "4.5") + test("TestA/c", "4.5") +
				test("TestA/d", "4.5"),
			9 * time.Second,
		},
		"a rerun leaves some out": {
			test("TestA", "5") + test("TestA/a", "4") + test("TestA/b", "1") + test("TestA", "1") + test("TestA/b", "1"),
			5 * time.Second,
		},
		"the report leaves parents out": {test("TestA/a", "1") + test("TestA/b", "2"), 3 * time.Second},
	} {
		runs, _ := readAll(t, suite(tc.cases))
		tests, _ := runs[0].Durations()
		require.NotEmpty(t, tests, name)
		assert.Equal(t, tc.want, tests[0].Wall, name)
	}
}
