package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"

	"testsearch/bench/meter"
	"testsearch/bench/scoring"
	"testsearch/internal/gotest"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/project"
	"testsearch/internal/rank"
	"testsearch/internal/rank/session"
	"testsearch/internal/sys/sift"
	"testsearch/internal/variant"
	"testsearch/internal/variant/calls"
)

// patience is how many questions the simulated user answers. A search that misleads them counts as that many too.
const patience = 30

// A dialogue is a guided search with a user who knows the fixed code.
type dialogue struct {
	Questions, AboutCalls, Skipped int
	Misled                         bool
	Transcript                     []string
}

func (d dialogue) String() string {
	return fmt.Sprintf("%d questions, %d about calls, %d skipped, misled %t",
		d.Questions, d.AboutCalls, d.Skipped, d.Misled)
}

func countQuestions(repositories []*repository) {
	results := byHalf(repositories, func(b *bug) *dialogue { return kept(b.repository, b.fix, "questions", b.converse) })
	meter.Header("half", "bugs", "median questions", "within 5", "within 10", "misled", "questions about calls", "skipped")
	questions := func(d dialogue) float64 { return float64(d.Questions) }
	for _, half := range halves {
		all, aboutCalls, skipped := results[half], 0, 0
		for _, d := range all {
			aboutCalls, skipped = aboutCalls+d.AboutCalls, skipped+d.Skipped
		}
		meter.Row(half, strconv.Itoa(len(all)), median(all, questions), scoring.Within(all, 5, questions),
			scoring.Within(all, 10, questions), strconv.Itoa(len(sift.Where(all, func(d dialogue) bool { return d.Misled }))),
			strconv.Itoa(aboutCalls), strconv.Itoa(skipped))
	}
}

func (b *bug) converse() *dialogue {
	ctx, w := context.Background(), b.checkOut(forTriage)
	meter.Check(os.Setenv("TESTSEARCH_DIR", w.State))
	options := project.Options{Dir: w.Dir, Patterns: []string{b.pattern()}}
	s := meter.Must(session.Start(ctx, options, testid.Select(b.Tests...).Run()))
	log := meter.Must(s.RunToEnd(ctx, session.Options{})).Calls
	if log == nil {
		meter.Abortf("the search saw no failure")
	}
	b.takeFromFix(w, b.changed)
	u := user{faulty: b.faulty(), broken: log, fixed: b.watchFixed(ctx, options, log.Watch)}

	d := new(dialogue)
	for ; d.Questions < patience; d.Questions++ {
		q := s.Search.Next()
		if q.Found && slices.Contains(u.faulty, q.Block.Declaration().ID) {
			return d
		} else if q.Ask == "" {
			d.Misled, d.Questions = true, patience
			break
		}
		answer := rank.Answer{Kind: rank.Skip, Block: q.Block.ID, Call: q.Call}
		if yes, knows := u.reply(q); knows {
			answer = q.Reply(yes)
		} else {
			d.Skipped++
		}
		if d.Transcript = append(d.Transcript, q.Ask+" "+string(answer.Kind)); q.Call > 0 {
			d.AboutCalls++
		}
		s.Search.Add(rank.Event{Answer: &answer})
	}
	return d
}

func (b *bug) watchFixed(ctx context.Context, options project.Options, watch calls.Watch) *calls.Seen {
	p := meter.Must(project.Open(ctx, options))
	tree, builder := meter.Must(p.Tree(ctx)), variant.NewBuilder(p.Go, p.Go.Root, b.folder("fixed").Dir, nil)
	opts := gotest.RunOptions{Tests: testid.Select(watch.Test.Name), Timeout: gotest.SingleTimeout}
	log, _, err := builder.WatchCalls(ctx, tree, p.Buildable(tree.Package(watch.Test.Package)), watch, opts)
	return meter.Must(log, err)
}

// A user judges a call by what the fixed code returns for it.
type user struct {
	faulty        []string
	broken, fixed *calls.Seen
}

func (u user) reply(q rank.Question) (yes, knows bool) {
	if q.Call == 0 {
		return slices.Contains(u.faulty, q.Block.ID), true
	}
	call, ranAFault := u.broken.Calls[q.Call], false
	for function := range call.Ran {
		ranAFault = ranAFault || slices.Contains(u.faulty, u.broken.Functions[function])
	}
	isAskedAlike := func(c calls.Call) bool { return c.Function == call.Function && c.Asked == call.Asked }
	earlier, fixed := len(sift.Where(u.broken.Calls[:q.Call], isAskedAlike)), sift.Where(u.fixed.Calls, isAskedAlike)
	if earlier < len(fixed) && (ranAFault || !call.Partial) {
		return fixed[earlier].Outcome == call.Outcome, true
	}
	// The fixed code makes no such call. It would do the same with it, unless the fix changed some of what it ran.
	return true, !ranAFault
}
