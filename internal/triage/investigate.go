package triage

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
)

// mostAttempts bounds how often a search starts again after its proof failed.
const mostAttempts = 3

// investigate explains one failure, and takes it and all others with the same
// cause off the queue. It returns nil if the test turns out not to fail.
func (s *triageRun) investigate(ctx context.Context, f *failure) (*Finding, error) {
	s.report(Progress{Stage: Confirming, Test: f.test()})
	s.search = nil
	finding, err := s.explain(ctx, f)
	if err != nil {
		return nil, err
	}
	s.search = nil
	s.pending = slices.DeleteFunc(s.pending, func(other *failure) bool {
		return other == f || finding != nil && slices.Contains(finding.Tests, other.test())
	})
	return finding, nil
}

func (s *triageRun) explain(ctx context.Context, f *failure) (*Finding, error) {
	if s.noBase != nil && f.wall > slowWitness && !f.cutOff {
		if finding, err := s.suspect(ctx, newWitness(*f, nil), true); finding != nil || err != nil {
			return finding, err
		}
	}
	w, recurs, err := s.confirm(ctx, f)
	if err != nil {
		return nil, err
	}
	switch flag := undefinedFlag.FindStringSubmatch(w.output); {
	case recurs && flag != nil && slices.ContainsFunc(s.Go.Flags.Run, func(given string) bool { return isFlag(given, flag[1]) }):
		return nil, fmt.Errorf("neither go test nor the tests of %s have a flag -%s: check its spelling, or name only the packages that have it", f.pkg.ImportPath, flag[1])
	case !recurs && f.cutOff:
		return nil, nil
	case !recurs && w.passTime == 0:
		return s.unproven(w, Inconclusive, "it does not run here: the test is gone, is skipped, or needs other build tags"), nil
	case !recurs && f.logged:
		return s.unproven(w, Flaky, "it failed in the log, but passes here every time, alone and after the other tests; "+
			"if it is not flaky, the log is from other code or another set-up"), nil
	case !recurs:
		return s.unproven(w, Flaky, fmt.Sprintf("it failed once, and then passed %d times, alone and after the other tests", w.runs)), nil
	case s.noBase != nil && w.failed < w.runs:
		return s.unproven(w, Flaky, fmt.Sprintf("it failed %d times in %d runs", w.failed, w.runs)), nil
	case s.noBase != nil:
		return s.suspect(ctx, w, false)
	}
	s.search = s.newSearch(w)
	return s.search.run(ctx)
}

var undefinedFlag = regexp.MustCompile(`(?m)^flag provided but not defined: -(\S+)$`)

func isFlag(word, name string) bool {
	word, _, _ = strings.Cut(word, "=")
	return strings.TrimLeft(word, "-") == name
}

// confirm makes a witness of a failure, and reports whether it recurs.
func (s *triageRun) confirm(ctx context.Context, f *failure) (*witness, bool, error) {
	w := newWitness(*f, s.current(f.pkg))
	if w.current.Err(f.pkg) != nil {
		return w, false, nil
	}
	recurs, err := s.reproduce(ctx, w)
	if err == nil && !recurs && f.logged && !f.cutOff && w.current == s.switched && w.passTime > 0 {
		// The switches may be what hides it.
		plain := newWitness(*f, s.shop.Plain(nil, false))
		if err = plain.current.Build(ctx, f.pkg); err == nil && plain.current.Err(f.pkg) == nil {
			w = plain
			recurs, err = s.reproduce(ctx, w)
		}
	}
	if err == nil && recurs {
		err = s.measureRate(ctx, w)
	}
	return w, recurs, err
}

// run searches and proves, and starts again more warily if the proof fails.
func (x *search) run(ctx context.Context) (*Finding, error) {
	for attempt := 1; ; {
		found, err := x.findPassing(ctx)
		if !found && err == nil {
			found, err = x.findPassingWithOldNames(ctx)
		}
		if err != nil {
			return nil, err
		}
		if !found {
			if finding, again, err := x.checkBase(ctx); !again || err != nil {
				return finding, err
			}
			continue
		}
		if err := x.narrow(ctx); err != nil {
			return nil, err
		}
		if again, err := x.doubtRenames(ctx); err != nil {
			return nil, err
		} else if again {
			continue
		}
		finding, objection, err := x.prove(ctx)
		if finding != nil || err != nil {
			return finding, err
		}
		if attempt++; attempt > mostAttempts {
			return x.undecided(objection), nil
		}
		if recurs, err := x.startAgain(ctx); err != nil {
			return nil, err
		} else if !recurs {
			return x.unproven(x.w, Flaky, "it failed at first, and then stopped failing with no change to the code"), nil
		}
	}
}

// startAgain forgets what may have misled the search, and reports whether the
// witness still fails.
func (x *search) startAgain(ctx context.Context) (bool, error) {
	w := x.w
	wasSteady := w.failed == w.runs
	w.failed, w.runs = 0, 0
	if _, err := lastLook.repeat(func() (bool, error) {
		_, err := x.sample(ctx, w, 1)
		return w.failed > 0 && w.runs >= 4*w.several() || w.hung && w.failed == w.runs, err
	}); err != nil || w.failed == 0 {
		return false, err
	}
	if wasSteady && w.failed == w.runs {
		x.switches = nil // chance was not to blame
	}
	x.forget()
	return true, x.measureRate(ctx, w)
}

// undecided reports a search whose answer could not be proved.
func (x *search) undecided(objection string) *Finding {
	if x.w.failed < x.w.runs {
		return x.unproven(x.w, Flaky, fmt.Sprintf("it failed %d times in %d runs, and no change accounts for that", x.w.failed, x.w.runs))
	}
	return x.suspected(objection)
}

// unproven returns a finding with no blocks.
func (s *triageRun) unproven(w *witness, verdict Verdict, reason string) *Finding {
	finding := &Finding{Verdict: verdict, Reason: reason, Tests: []testid.ID{w.test()}, Message: w.output, Reproduce: s.reproduction(w)}
	for _, parent := range w.parents {
		if verdict != Proven { // a proof lists only those that it passes
			finding.Tests = append(finding.Tests, testid.Of(w.pkg.ImportPath, parent))
		}
	}
	for _, name := range w.scope {
		if name != w.name && name != testid.TopLevel(w.name) {
			finding.After = append(finding.After, name)
		}
	}
	return finding
}

// reproduction returns the go test command that shows a witness's failure.
func (s *triageRun) reproduction(w *witness) []string {
	var flags []string
	if w.failed > 0 && w.failed < w.runs {
		flags = append(flags, fmt.Sprintf("-count=%d", repeats(w.failed, w.runs)))
	}
	if w.hung && s.Go.Flags.Timeout == 0 {
		flags = append(flags, "-timeout="+max(w.limit().Round(leastLimit), firstStall).String())
	}
	if s.opts.Log != nil && s.opts.Log.seeds[w.pkg.ImportPath] != "" {
		flags = append(flags, "-shuffle="+s.opts.Log.seeds[w.pkg.ImportPath])
	}
	return s.command(w.pkg, testid.Select(w.scope...).Run(), flags...)
}

// command returns a go test command that runs anywhere in the module.
func (s *triageRun) command(pkg gotest.Target, pattern string, flags ...string) []string {
	if s.Go.Flags.Skip != nil {
		flags = append(flags, "-skip", s.Go.Flags.Skip.String())
	}
	return slices.Concat([]string{"go", "test", pkg.ImportPath, "-run", pattern}, flags, s.Go.Flags.Given)
}
