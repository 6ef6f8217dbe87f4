package review

import (
	"crypto/sha256"
	"fmt"
	"io"
	"net/url"
	"strings"

	"testsearch/internal/report"
	"testsearch/internal/sys/version"
	"testsearch/internal/triage/diagnosis"
)

// sarifResults, each of at most sarifLength, keep a file within code scanning's
// 5,000 results and 10 MB.
const (
	sarifResults = 500
	sarifLength  = 3000
)

// An object is a part of a SARIF log.
type object = map[string]any

// rules has a rule for each verdict.
var rules = []struct {
	verdict     diagnosis.Verdict
	short, help string
}{
	{diagnosis.Proven, "This change broke a test",
		"The test passes once this change is put back to the base revision. " +
			"Fix the change, or the test if it expects the old behaviour."},
	{diagnosis.BuildFailure, "The tests do not build", "The compiler or go vet complains of this line."},
	{diagnosis.Suspected, "This code may be why a test fails",
		"Nothing could be proved, so the likeliest places are ranked. Read them in order."},
	{diagnosis.FailsOnBase, "A test fails on the base revision too", "The change did not cause this failure."},
	{diagnosis.Flaky, "A test comes and goes", "The test both passed and failed on the same code."},
	{diagnosis.Inconclusive, "A failure is unexplained", "The search ended without an answer. The message says why."},
}

var sarifLevels = map[level]string{fault: "error", warning: "warning", note: "note"}

// SARIF writes a SARIF 2.1.0 log, in the subset that GitHub's code scanning reads.
func (r *Review) SARIF(w io.Writer) error {
	var descriptors []object
	for _, rule := range rules {
		descriptors = append(descriptors, object{
			"id": rule.verdict, "shortDescription": message(rule.short), "fullDescription": message(rule.help),
			"help": message(rule.help),
		})
	}
	annotations, results, notifications := r.annotations(), []object{}, []object{}
	if extra := len(annotations) - sarifResults; extra > 0 {
		annotations = annotations[:sarifResults]
		notifications = append(notifications, object{"message": message("Left out " + report.Count(extra, "result") + ".")})
	}
	seen := map[string]int{}
	for _, a := range annotations {
		hash := fmt.Sprintf("%.8x", sha256.Sum256([]byte(a.identity)))
		seen[hash]++
		results = append(results, object{
			"ruleId": a.verdict, "level": sarifLevels[a.level], "message": message(a.text),
			"locations":           []object{{"physicalLocation": r.location(a)}},
			"partialFingerprints": object{"testsearchBlock/v1": fmt.Sprintf("%s:%d", hash, seen[hash])},
		})
	}
	driver := object{"name": "testsearch", "version": version.String(), "rules": descriptors}
	return report.JSON(w, object{
		"$schema": "https://json.schemastore.org/sarif-2.1.0.json",
		"version": "2.1.0",
		"runs": []object{{
			"tool":               object{"driver": driver},
			"invocations":        []object{{"executionSuccessful": true, "toolExecutionNotifications": notifications}},
			"originalUriBaseIds": object{sourceRoot: object{"description": message("The top of the repository.")}},
			"results":            results,
		}},
	})
}

const sourceRoot = "%SRCROOT%"

func (r *Review) location(a annotation) object {
	if a.file == "" { // Code scanning shows no result that lacks a file.
		a.lineRange = lineRange{1, 1}
		if a.file, _ = r.fromTop("go.mod"); !r.has(a.file) {
			a.file, _ = r.fromTop("go.work")
		}
	}
	// In a first segment, a colon would end a scheme.
	uri := strings.ReplaceAll((&url.URL{Path: a.file}).EscapedPath(), ":", "%3A")
	return object{
		"artifactLocation": object{"uri": uri, "uriBaseId": sourceRoot},
		"region":           object{"startLine": a.line, "endLine": a.endLine},
	}
}

// Even in SARIF's plain text, brackets make links and braces make placeholders.
var escapeMessage = strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`, "{", "{{", "}", "}}").Replace

func message(text string) object { return object{"text": escapeMessage(cut(text, sarifLength))} }
