package triage

import (
	"bytes"
	"context"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/changes"
	"testsearch/internal/changes/patch"
	"testsearch/internal/triage/lab"
	"testsearch/internal/variant"
)

// A way says how much of a revision is built with today's test. The truest comes first.
type way int

const (
	wholeRevision way = iota
	todaysHelpers     // but today's helpers of the tests, and go.mod, whose go line may have been too old
	todaysNames       // and its code renamed as it is today
)

// build takes as much of a revision as today's test builds with. What a newer revision
// needed is tried first, and the compiler's complaints rule out the ways that cannot help.
func (c *carrier) build(ctx context.Context, files []patch.FileDiff, depth int) (code lab.Code, built bool, _ error) {
	ways := []way{wholeRevision, todaysHelpers, todaysNames}
	if likely := c.likelyWay(depth); likely != wholeRevision {
		ways = append([]way{likely}, slices.Delete(ways, int(likely), int(likely)+1)...)
	}
	var complaint string // the latest
	for _, w := range ways {
		taken, applies := c.take(w, files, complaint)
		if !applies {
			continue
		}
		code, rejection, err := c.compile(ctx, taken)
		if err != nil {
			return code, false, err
		} else if rejection == nil {
			c.checked, c.needed[depth] = true, w
			return code, true, nil
		}
		if gaveUp, err := c.doubtCut(ctx); err != nil {
			return code, false, err
		} else if gaveUp {
			return c.build(ctx, files, depth)
		}
		complaint = ""
		for _, problem := range rejection.Errors {
			complaint += problem.Message + "\n"
		}
		if w == todaysHelpers && complaint != "" {
			c.unhelped[complaint] = true
		}
	}
	return code, false, nil
}

// likelyWay returns the way of the nearest newer revision that built.
func (c *carrier) likelyWay(depth int) (likely way) {
	for _, tried := range slices.Sorted(maps.Keys(c.needed)) {
		if tried < depth {
			likely = c.needed[tried]
		}
	}
	return likely
}

// lacksOwnName matches a complaint that no other package can mend.
var lacksOwnName = regexp.MustCompile(`(?m)^undefined: [\pL\pN_]+$`)

// take returns the files of a revision that a way builds, and whether that may answer the complaint, if there is one.
func (c *carrier) take(w way, files []patch.FileDiff, complaint string) (_ []patch.FileDiff, applies bool) {
	if w == wholeRevision {
		predatesModule := func(f patch.FileDiff) bool { return !f.From.Exists() && f.Path == c.relative(c.Go.GOMOD) }
		return files, !slices.ContainsFunc(files, predatesModule)
	}
	older := slices.DeleteFunc(slices.Clone(files), func(f patch.FileDiff) bool {
		return c.helpers[path.Dir(f.Path)] || changes.IsModuleFile(f.Path)
	})
	if w == todaysHelpers {
		return older, len(older) < len(files) && !c.unhelped[complaint] && !lacksOwnName.MatchString(complaint)
	}
	set := changes.Diff(older, variant.Builds(c.Go)) // The tests help to tell what was renamed.
	mayHelp := func(r changes.Rename) bool { return !r.Local && (complaint == "" || strings.Contains(complaint, r.To)) }
	if !slices.ContainsFunc(set.Renames, mayHelp) && !c.isNewSince(older) {
		return nil, false
	}
	ofCode := set.Where(func(_ int, change *changes.Change) bool { return !change.File.IsTest() })
	return changes.Reversed(set.Revert(ofCode)), true
}

func (c *carrier) compile(ctx context.Context, files []patch.FileDiff) (lab.Code, *lab.Rejection, error) {
	set := changes.Whole(slices.Concat(withoutTests(files), c.cut))
	code := lab.Code{Changes: set, PutBack: set.All(), OnDisk: c.needsDisk(files)}
	rejected, err := c.harness.Build(ctx, code, c.witness.Package)
	return code, rejected[c.witness.Package], err
}

// doubtCut goes back to the whole test files if the cut ones do not build even today.
func (c *carrier) doubtCut(ctx context.Context) (gaveUp bool, _ error) {
	if c.checked || len(c.cut) == 0 {
		return false, nil
	}
	c.checked = true
	_, rejection, err := c.compile(ctx, nil)
	if rejection != nil {
		c.cut = nil
	}
	return rejection != nil, err
}

// isForPeople matches the files about a project, which its code does not read.
var isForPeople = regexp.MustCompile(
	`(?i)(^|/)(\.git|\.[^/]*(ci|lint|releaser|editorconfig)|licen[cs]e|copying|authors|(make|docker)file)|` +
		`\.(md|rst|adoc)$`)

// needsDisk reports whether the test may read files that differ, or start a program that does. If
// not, an overlay will do, with which the packages that have not changed come from the build cache.
func (c *carrier) needsDisk(files []patch.FileDiff) bool {
	for _, text := range c.tests {
		if bytes.Contains(text.Data, []byte(`"os/exec"`)) {
			return true
		}
	}
	return slices.Contains(slices.Collect(maps.Values(c.helpers)), true) || c.witness.Code.OnDisk ||
		slices.ContainsFunc(files, func(f patch.FileDiff) bool {
			base := path.Base(f.Path)
			return path.Ext(base) != ".go" && base != "go.mod" && base != "go.sum" && !isForPeople.MatchString(f.Path)
		})
}

// isNewSince reports whether the witness's folder has none of its tests at a revision, as when it has moved.
func (c *carrier) isNewSince(files []patch.FileDiff) bool {
	added := 0
	for _, f := range files {
		if _, isTest := c.tests[f.Path]; isTest && !f.From.Exists() {
			added++
		}
	}
	return added == len(c.tests)
}
