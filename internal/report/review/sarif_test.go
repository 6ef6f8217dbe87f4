package review_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/owenrumney/go-sarif/v3/pkg/report/v210/sarif"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xeipuuv/gojsonschema"

	"testsearch/internal/report/review"
	"testsearch/internal/triage"
)

// schema is that of OASIS, from go-sarif's source. The library's own Validate
// checks only what it could decode, and so would miss a misspelt property.
var schema = sync.OnceValues(func() (*gojsonschema.Schema, error) {
	dir, err := exec.Command("go", "list", "-f", "{{.Dir}}",
		"github.com/owenrumney/go-sarif/v3/pkg/report/v210/sarif").Output()
	if err != nil {
		return nil, err
	}
	source, err := os.ReadFile(filepath.Join(strings.TrimSpace(string(dir)), "schema.go"))
	if err != nil {
		return nil, err
	}
	return gojsonschema.NewSchema(gojsonschema.NewStringLoader(strings.Split(string(source), "`")[1]))
})

func violations(t *testing.T, log string) []gojsonschema.ResultError {
	t.Helper()
	schema, err := schema()
	require.NoError(t, err)
	result, err := schema.Validate(gojsonschema.NewStringLoader(log))
	require.NoError(t, err)
	return result.Errors()
}

// readSARIF checks a review's log against the schema, and returns its run.
func readSARIF(t *testing.T, r *review.Review) *sarif.Run {
	t.Helper()
	text := render(t, r.SARIF)
	require.Empty(t, violations(t, text))
	log, err := sarif.FromString(text)
	require.NoError(t, err)
	require.Len(t, log.Runs, 1)
	return log.Runs[0]
}

func TestTheSchemaRejectsAWrongLog(t *testing.T) {
	log := render(t, placed(t, nil, proven(triage.Place{})).SARIF)
	assert.NotEmpty(t, violations(t, strings.Replace(log, "startLine", "firstLine", 1)))
	assert.NotEmpty(t, violations(t, strings.Replace(log, `"startLine": 1`, `"startLine": 0`, 1)))
}

func TestSARIFHasARuleAndAPlaceForEveryFinding(t *testing.T) {
	awkwardReviews(t, 10, func(r *review.Review) {
		run := readSARIF(t, r)
		var rules []string
		for _, rule := range run.Tool.Driver.Rules {
			rules = append(rules, *rule.ID)
		}
		for i, f := range r.Findings {
			require.Equal(t, string(f.Verdict), *run.Results[i].RuleID)
			require.Contains(t, rules, string(f.Verdict))
			require.Len(t, run.Results[i].Locations, 1)
		}
	})
}

func TestSARIFMessagesHaveNoLinkOrPlaceholder(t *testing.T) {
	f := proven(triage.Place{Name: "F"})
	f.Message = `calls[42](0) = \[x](y) {0}`
	assert.Contains(t, *readSARIF(t, placed(t, nil, f)).Results[0].Message.Text, `calls\[42\](0) = \\\[x\](y) {{0}}`)
}

func TestAFingerprintFollowsItsBlock(t *testing.T) {
	fingerprint := func(id string, line int) map[string]string {
		return readSARIF(t, placed(t, nil, proven(triage.Place{ID: id, Line: line}))).Results[0].PartialFingerprints
	}
	assert.Equal(t, fingerprint("a.go:F", 3), fingerprint("a.go:F", 30))
	assert.NotEqual(t, fingerprint("a.go:F", 3), fingerprint("a.go:G", 3))
}

func TestSARIFKeepsWithinCodeScanningsLimits(t *testing.T) {
	log := render(t, huge(t).SARIF)
	assert.Less(t, len(log), 10_000_000)
	assert.Equal(t, 500, strings.Count(log, `"ruleId"`))
	assert.Regexp(t, `Left out \d+ results`, log)
}
