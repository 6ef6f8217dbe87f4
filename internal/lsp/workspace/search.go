package workspace

import (
	"cmp"
	"context"
	"errors"
	"io"

	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/gotest/testlog"
	"testsearch/internal/rank"
	"testsearch/internal/rank/session"
)

// keptSuspects is how many suspects of a search are worth a place in an editor.
const keptSuspects = 5

// A GuidedSearch is where the module's stored search stands. Its nodes and tests may
// be of another tree than the snapshot's, so they are to be compared by id.
type GuidedSearch struct {
	Problem error // why it cannot be read; the rest is then empty

	Next     rank.Question
	Answers  []rank.AnswerKind // those that Next admits
	Pending  []testid.ID       // failing tests that run before Next's own
	Failures []rank.Observation
	Suspects []rank.Suspect
	Taken    []Taken
	Outdated []testid.ID
}

// Taken is a step that has been taken.
type Taken struct {
	session.Entry
	Number int            // from 1
	Block  *codetree.Node // the root, if it was about no block or that is gone
}

// FirstTest returns the failing test that a new search runs first, or nil. Until it has run, the next
// block is only a guess among all those of the module.
func (s *Snapshot) FirstTest() *costs.PricedTest {
	if len(s.Search.Pending) == 0 || len(s.Search.Taken) > 0 {
		return nil
	}
	return s.Test(s.Search.Pending[0])
}

// session opens the stored search, without loading the module again where the plan at hand will do.
func (l *loaded) session(ctx context.Context) (*session.Session, error) {
	if l.asSaved {
		return session.Resume(ctx, l.options, l.Project, l.Plan)
	}
	return session.Open(ctx, l.options.Dir, l.options.Jobs)
}

func (l *loaded) readSearch(ctx context.Context) *GuidedSearch {
	if l.stored.search == (stamp{}) {
		return nil
	}
	search, err := l.session(ctx)
	if errors.Is(err, session.ErrNoSearch) {
		return nil
	} else if err != nil {
		return &GuidedSearch{Problem: err}
	}
	now := search.Search
	s := &GuidedSearch{
		Next: now.Next(), Pending: now.Pending(), Failures: now.Failures(), Suspects: now.Suspects(keptSuspects),
		Outdated: search.Outdated(),
	}
	for _, kind := range []rank.AnswerKind{rank.Here, rank.Inside, rank.Elsewhere, rank.Skip} {
		if s.Next.Block != nil && !s.Next.Found && now.Admits(rank.Answer{Kind: kind, Block: s.Next.Block.ID}) {
			s.Answers = append(s.Answers, kind)
		}
	}
	for i, entry := range search.Log {
		id := entry.Block
		if entry.Answer != nil {
			id = cmp.Or(entry.Answer.Part, entry.Answer.Block)
		}
		block := cmp.Or(search.Plan.Tree.ByID(id), search.Plan.Tree.Root)
		s.Taken = append(s.Taken, Taken{Entry: entry, Number: i + 1, Block: block})
	}
	return s
}

// StartSearch begins a search in place of any other. It is for the named test
// or, given "", for all that fail.
func (s *Snapshot) StartSearch(ctx context.Context, test string) error {
	var names []string
	if test != "" {
		names = []string{test}
	} else {
		for _, t := range s.Failing() {
			names = append(names, t.Name)
		}
	}
	run := ""
	if len(names) > 0 {
		run = testid.Select(names...).Run()
	}
	_, err := session.Start(ctx, s.options, run)
	return err
}

// RunStep runs the tests of the search's next step. Live gets their output as it comes.
func (s *Snapshot) RunStep(ctx context.Context, live io.Writer) (rank.Event, error) {
	search, err := s.session(ctx)
	if err != nil {
		return rank.Event{}, err
	}
	event, err := search.RunStep(ctx, session.Options{Live: live})
	failed := map[testid.ID]bool{}
	for _, r := range event.Results {
		if r.Outcome != testlog.NotRun && s.Test(r.Test) != nil {
			failed[r.Test] = r.Outcome == testlog.Fail
		}
	}
	s.Module.store(func(next *Snapshot) { next.noteResults(failed) })
	return event, err
}

// RunToEnd lets the search go on by itself, until it has a question for a person.
func (s *Snapshot) RunToEnd(ctx context.Context, spent func(session.Work)) error {
	search, err := s.session(ctx)
	if err == nil {
		_, err = search.RunToEnd(ctx, session.Options{Spent: spent})
	}
	return err
}

// Reply answers the search's question.
func (s *Snapshot) Reply(ctx context.Context, yes bool) error {
	search, err := s.session(ctx)
	if err != nil {
		return err
	}
	return search.Reply(yes)
}

// Answer adds a person's answer about a block or, given "", about the next step's.
func (s *Snapshot) Answer(ctx context.Context, kind rank.AnswerKind, block string) error {
	search, err := s.session(ctx)
	if err != nil {
		return err
	}
	if block != "" && search.Plan.Tree.ByID(block) == nil {
		n, err := s.Project.Find(search.Plan.Tree, block)
		if err != nil {
			return err
		}
		block = n.ID
	}
	return search.Answer(kind, block)
}

// Undo takes back the search's last step, and returns it.
func (s *Snapshot) Undo(ctx context.Context) (session.Entry, error) {
	search, err := s.session(ctx)
	if err != nil {
		return session.Entry{}, err
	}
	return search.Undo()
}

// EndSearch ends the search, even one that cannot be read, and reports whether there was one.
func (m *Module) EndSearch(ctx context.Context) (existed bool, err error) {
	if existed, err = session.Reset(ctx, m.Root); err == nil {
		_, err = m.Sync(ctx)
	}
	return existed, err
}
