package workspace

import (
	"context"
	"slices"

	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/loop/question"
	"testsearch/internal/plan"
	"testsearch/internal/solver"
)

// An OpenQuestion is what is red or edited in the saved files. Its nodes and tests may be of another
// tree than the snapshot's, so they are to be compared by id.
type OpenQuestion struct {
	Failure *question.AboutFailure // nil if it is about edits
	// Steps are the likeliest way through the search for a failure.
	Steps []*plan.Step
	// Due has, by the id of each edited declaration, the tests that could notice it, in the order to run them.
	Due map[string][]*costs.PricedTest
}

func (u *updater) mayAskAnew(s *Snapshot) bool {
	return u.settings.Lenses != PlanOnly && !slices.Equal(u.askedAbout, costs.IDs(s.Failing()))
}

// ask returns nil if there is no question, or if it cannot be worked out: the plan stands without it.
func (u *updater) ask(ctx context.Context, s *Snapshot) *OpenQuestion {
	if u.askedAbout = costs.IDs(s.Failing()); u.settings.Lenses == PlanOnly || s.Plan == nil {
		return nil
	}
	model := s.Plan.Model
	if !s.asSaved {
		tree, err := s.Project.Tree(ctx)
		if err == nil {
			model, err = s.Project.Costs(ctx, tree)
		}
		if err != nil {
			return nil
		}
	}
	tests := map[testid.ID]*costs.PricedTest{}
	for _, t := range model.All() {
		tests[t.ID()] = t
	}
	var broken []*costs.PricedTest
	for _, id := range u.askedAbout {
		if t := tests[id]; t != nil && !t.SetAside {
			broken = append(broken, t)
		}
	}
	if len(broken) > 0 {
		return aboutFailure(question.OfTests(ctx, s.Project, model, broken))
	}
	if u.settings.TestOnSave || !model.HasCoverage() { // The tests of a saved edit are running already.
		return nil
	}
	edits, err := question.OfEdits(ctx, s.Project, model)
	if err != nil || len(edits.Blocks) == 0 {
		return nil
	}
	return aboutEdits(edits, tests)
}

func aboutFailure(failure *question.AboutFailure) *OpenQuestion {
	q := &OpenQuestion{Failure: failure}
	if planned, err := plan.New(failure.Model, solver.Options{Objective: solver.Mean, Quick: true}); err == nil {
		q.Steps = planned.Likeliest()
	}
	return q
}

func aboutEdits(edits *question.AboutEdits, tests map[testid.ID]*costs.PricedTest) *OpenQuestion {
	q := &OpenQuestion{Due: map[string][]*costs.PricedTest{}}
	for _, due := range edits.Due {
		for _, block := range due.Edited {
			d, t := block.Declaration(), tests[due.ID]
			if d != nil && t != nil && !slices.Contains(q.Due[d.ID], t) {
				q.Due[d.ID] = append(q.Due[d.ID], t)
			}
		}
	}
	return q
}

// Step returns the step of the search for a failure that is about the node with the id, or nil. q may be nil.
func (q *OpenQuestion) Step(id string) *plan.Step {
	for i := 0; q != nil && i < len(q.Steps); i++ {
		if q.Steps[i].ID == id {
			return q.Steps[i]
		}
	}
	return nil
}

// FailureSteps returns the order in which to search for what is red, unless a finding has taken its place or soon will.
func (s *Snapshot) FailureSteps() []*plan.Step {
	q := s.Question
	if q == nil || q.Failure == nil || len(s.Failing()) == 0 || s.Module.Job() == TurnTitle {
		return nil
	}
	for _, f := range s.Findings() {
		if len(f.Blocks) > 0 && slices.ContainsFunc(q.Failure.Tests, f.Explains) {
			return nil
		}
	}
	return q.Steps
}
