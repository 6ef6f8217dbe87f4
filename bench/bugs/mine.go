package main

import (
	"fmt"
	"log"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testsearch/bench/meter"
)

// A fix that changes more is most likely a feature too.
const mostFiles, mostLines = 3, 60

var (
	saysFix        = regexp.MustCompile(`(?i)\b(fix|bug|panic|crash|regress|incorrect|wrong)`)
	saysRegression = regexp.MustCompile(
		`(?i)regression(\s+[^t\s]|\S)|^revert|reverts|we broke|\s\d*[a-f]+\d[0-9a-f]{3,}\b`)
	saysFeature = regexp.MustCompile(`(?i)^(\S+: )?(feat|add|support|implement|allow)`)
)

// mine prints the candidates that are bugs, and are not yet listed.
func mine(repositories []*repository) {
	for _, r := range repositories {
		fmt.Println(r.name, r.half)
		for _, fix := range r.likelyFixes() {
			if slices.Contains(r.fixes, fix) || !r.only.MatchString(r.name+" "+fix) {
				continue
			}
			if err := meter.Try(func() { r.confirm(fix) }); err != nil {
				log.Printf("%s %s: %.100s", r.name, fix, err)
			} else {
				fmt.Println("\t" + fix)
			}
		}
	}
}

// likelyFixes returns small commits that change code and tests, and speak of a fix. Regressions
// are rare, so it takes all that speak of one or name a commit, and then the newest others.
func (r *repository) likelyFixes() []string {
	var first, rest []string
	out := r.clone.Run("git", "log", "--no-merges", "--no-renames", "--since=2019-01-01", "--numstat",
		"--format=%x00%H%x01%B%x01", "--", "*.go", "*test*").Text()
	for commit := range strings.SplitSeq(out, "\x00") {
		fields := strings.Split(commit, "\x01")
		if len(fields) != 3 || saysFeature.MatchString(fields[1]) || !isSmallAndTested(fields[2]) {
			continue
		}
		if fix := fields[0][:12]; saysRegression.MatchString(fields[1]) {
			first = append(first, fix)
		} else if saysFix.MatchString(fields[1]) {
			rest = append(rest, fix)
		}
	}
	return append(first, rest[:min(len(rest), r.candidates)]...)
}

func isSmallAndTested(numstat string) bool {
	files, lines, tested := 0, 0, false
	for line := range strings.Lines(strings.TrimSpace(numstat)) {
		fields := strings.Split(strings.TrimSpace(line), "\t")
		added, _ := strconv.Atoi(fields[0])
		removed, _ := strconv.Atoi(fields[1])
		if isOfTests(fields[2]) {
			tested = true
		} else if strings.HasSuffix(fields[2], ".go") {
			files, lines = files+1, lines+added+removed
		}
	}
	return tested && 0 < files && files <= mostFiles && lines <= mostLines
}
