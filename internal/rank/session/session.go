// Package session keeps a search from one command to the next, so that a
// terminal and an editor can take turns at it, and runs its tests.
//
// Only the log is stored. Each Open replays it on the code as it is then, and
// drops the results that rest on code which has changed.
package session

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"testsearch/internal/costs"
	"testsearch/internal/costs/coverage"
	"testsearch/internal/gotest/gocmd"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/plan"
	"testsearch/internal/project"
	"testsearch/internal/rank"
	"testsearch/internal/solver"
)

// A Session is the search of one module, on the files as they were when it
// was opened. It is for one goroutine.
type Session struct {
	Project *project.Project
	Plan    *plan.Plan
	Search  *rank.Search // for Next, Suspects, Pending and Failures
	Log     []Entry

	path    string
	state   *storedSearch
	codec   *coverage.Codec
	tests   map[testid.ID]*costs.PricedTest
	codeSum string // empty until needed
}

// Start begins a search in place of any other, and runs nothing. It is for the
// tests that run matches, as go test -run does; if that is empty, for those
// that failed when the history last saw them.
func Start(ctx context.Context, opts project.Options, run string) (*Session, error) {
	s, err := load(ctx, opts)
	if err != nil {
		return nil, err
	}
	if len(s.Plan.Tests) == 0 {
		return nil, errors.New("these packages have no test to search with: name others")
	}
	s.state = &storedSearch{
		Version: stateVersion, Dir: s.Project.Go.Rel(s.Project.Go.Dir),
		Patterns: opts.Patterns, GoFlags: opts.GoFlags, Skip: opts.Skip,
	}
	if s.state.Failing, err = failing(s.Plan.Model, run); err != nil {
		return nil, err
	}
	s.replay()
	return s, locked(s.path, func() error { return s.state.write(s.path) })
}

func failing(m *costs.Model, run string) ([]testid.ID, error) {
	if run == "" {
		return costs.IDs(costs.Red(m.All())), nil
	}
	matching, err := Matching(m, run)
	return costs.IDs(matching), err
}

// Matching returns the top-level tests that a -run pattern names, and an error if there are none. Of one
// that the history has as red for some of its parts, it returns those.
func Matching(m *costs.Model, run string) ([]*costs.PricedTest, error) {
	pattern, err := testid.ParsePattern(run).Tops() // The search finds the failing cases itself.
	if err != nil {
		return nil, fmt.Errorf("the tests to run are not a regular expression (%w): write it as for go test -run", err)
	}
	tests := slices.DeleteFunc(slices.Clone(m.All()), func(t *costs.PricedTest) bool {
		return !pattern.MatchString(t.ID().Top().Name) || t.Whole != nil && !t.IsRed()
	})
	if len(tests) == 0 {
		return nil, fmt.Errorf(`no test matches %q: list them with "go test -list . ./..."`, run)
	}
	return costs.Finest(tests), nil
}

// Open resumes the search of the module around dir, with the packages and
// flags that it was started with. Its error is ErrNoSearch if there is none.
func Open(ctx context.Context, dir string, jobs int) (*Session, error) {
	g, path, err := locate(ctx, dir)
	if err != nil {
		return nil, err
	}
	st, err := readState(path)
	if err != nil {
		return nil, err
	}
	opts := project.Options{Dir: g.Abs(st.Dir), Patterns: st.Patterns, GoFlags: st.GoFlags, Skip: st.Skip, Jobs: jobs}
	s, err := load(ctx, opts)
	if err != nil {
		return nil, err
	}
	s.state = st
	s.replay()
	return s, nil
}

// Resume is Open for a caller that has a plan of the whole module as it is on
// disk, made with opts. It loads another only if the search has other options.
func Resume(ctx context.Context, opts project.Options, p *project.Project, planned *plan.Plan) (*Session, error) {
	s, err := newSession(p, planned)
	if err != nil {
		return nil, err
	}
	if s.state, err = readState(s.path); err != nil {
		return nil, err
	}
	st := s.state
	if st.Dir != "." || len(st.Patterns) > 0 || !slices.Equal(st.GoFlags, opts.GoFlags) || st.Skip != opts.Skip {
		return Open(ctx, opts.Dir, opts.Jobs)
	}
	s.replay()
	return s, nil
}

// Reset ends the search of the module around dir, and reports whether there was one.
func Reset(ctx context.Context, dir string) (existed bool, err error) {
	_, path, err := locate(ctx, dir)
	if err != nil {
		return false, err
	}
	err = locked(path, func() error { return os.Remove(path) })
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil, err
}

func locate(ctx context.Context, dir string) (*gocmd.Go, string, error) {
	g, err := gocmd.Find(ctx, dir, gocmd.Flags{})
	if err != nil {
		return nil, "", err
	}
	path, err := StatePath(g.Root)
	return g, path, err
}

func load(ctx context.Context, opts project.Options) (*Session, error) {
	p, err := project.Open(ctx, opts)
	if err != nil {
		return nil, err
	}
	tree, err := p.Tree(ctx)
	if err != nil {
		return nil, err
	}
	planned, err := p.Plan(ctx, tree, solver.Options{})
	if err != nil {
		return nil, err
	}
	return newSession(p, planned)
}

func newSession(p *project.Project, planned *plan.Plan) (s *Session, err error) {
	s = &Session{
		Project: p, Plan: planned, codec: coverage.NewCodec(planned.Tree), tests: map[testid.ID]*costs.PricedTest{},
	}
	for _, t := range s.Plan.All() {
		s.tests[t.ID()] = t
	}
	s.path, err = StatePath(p.Go.Root)
	return s, err
}

// update changes the stored search, which another process may have added to since Open.
func (s *Session) update(change func(*storedSearch) error) error {
	return locked(s.path, func() error {
		st, err := readState(s.path)
		if err != nil {
			return err
		}
		if err := change(st); err != nil {
			return err
		}
		s.state = st
		s.replay()
		return st.write(s.path)
	})
}

func (s *Session) add(e rank.Event) error {
	return s.update(func(st *storedSearch) error {
		st.Events = append(st.Events, s.store(e, st))
		return nil
	})
}

// Answer adds a person's answer about the block with that id or, for "", the
// next step's. Inside any other block than the next step's means anywhere in it.
func (s *Session) Answer(kind rank.AnswerKind, id string) error {
	question := s.Search.Next()
	block, current := question.Block, question.Block
	if id != "" {
		block = s.Plan.Tree.ByID(id)
	}
	answer := rank.Answer{Kind: kind}
	switch {
	case block == nil && id != "":
		return fmt.Errorf("there is no block %s any more: ask for the next step", id)
	case block == nil:
		return errors.New("no block is being asked about: name one, or undo a step")
	case kind == rank.Inside && block != current && block.Parent != nil:
		answer.Block, answer.Part = block.Parent.ID, block.ID
	case kind == rank.Skip && id == "":
		answer.Block, answer.Call = block.ID, question.Call
	default:
		answer.Block = block.ID
	}
	if !s.Search.Admits(answer) && kind == rank.Inside {
		return fmt.Errorf(`%s has no parts to search: if the bug is in it, answer "here"`, block.ID)
	} else if !s.Search.Admits(answer) {
		return fmt.Errorf(`no tested code lies outside %s: answer "here" or "inside", or start again with more packages`,
			block.ID)
	}
	return s.add(rank.Event{Answer: &answer})
}

// Reply adds a yes or a no to the next question.
func (s *Session) Reply(yes bool) error {
	question := s.Search.Next()
	if question.Ask == "" {
		return errors.New(`no question of yes or no is open: get one with "testsearch bisect run --all"`)
	}
	return s.add(rank.Event{Answer: new(question.Reply(yes))})
}

// Undo takes back the last entry of the log, and returns it.
func (s *Session) Undo() (undone Entry, err error) {
	err = s.update(func(st *storedSearch) error {
		if len(st.Events) == 0 {
			return errors.New("there is nothing to undo: the search has just begun")
		}
		s.state = st
		s.replay()
		undone, st.Events = s.Log[len(s.Log)-1], slices.Clip(st.Events[:len(st.Events)-1])
		return nil
	})
	return undone, err
}
