package diagnosis

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"testsearch/internal/gotest/testid"
	"testsearch/internal/sys/sift"
	"testsearch/internal/triage/failures"
	"testsearch/internal/triage/lab"
	"testsearch/internal/triage/witness"
)

// manyTests is how many top-level tests must share a complaint for that alone to point to the machine.
const manyTests = 3

// SeemsToLack reports whether a failure looks like the machine's doing, as when a database is down.
func SeemsToLack(h *lab.Harness, f *failures.Failure) bool {
	exits := f.Name == testid.Startup && h.Changes != nil && !strings.Contains(f.Output, "\ngoroutine ")
	return !f.Hung && (exits || complaintIn(f.Output).isLack)
}

// SetAside takes one look at the failures that seem to lack something, and returns a
// diagnosis for each cause of those that cannot pass here.
//
// The words of a complaint only choose what is looked at. A test is set aside if the
// real base, run as go test would, fails it in the same way.
func SetAside(ctx context.Context, h *lab.Harness, all []*failures.Failure) ([]Diagnosis, error) {
	all = sift.Where(all, func(f *failures.Failure) bool { return SeemsToLack(h, f) })
	look, verdict, reason := failAlikeOnBase, FailsOnBase, cannotPass
	if h.Changes == nil {
		look, verdict, reason = failAlikeHere, Inconclusive, "cannot pass here"
	}
	all, err := look(ctx, h, all)
	var found []Diagnosis
	for _, group := range byCause(all) {
		if h.Changes != nil || isMany(group) || group[0].Name == testid.Startup {
			found = append(found, ofGroup(witness.New(h, *group[0]), group[1:], verdict, reason))
		}
	}
	return found, err
}

const cannotPass = "cannot pass here, with or without the change"

// setAside is SetAside for a witness that has no cure, and the failures that share
// its complaint. It returns nothing if that does not seem to be the machine's doing, or is not.
func (b *baseCheck) setAside(ctx context.Context) (Diagnosis, error) {
	own, others := complaintIn(b.Output), b.others
	verdict, reason := FailsOnBase, cannotPass
	if b.Hung || !b.IsSteady() || own.cause == "" {
		return Diagnosis{}, nil
	}
	if b.Logged && own.isLack && !complaintIn(b.FirstOutput).isLack {
		verdict, reason = Inconclusive, "failed otherwise in the log, and cannot pass here"
		sweeps, err := sweepAround(ctx, b.Harness, b.Code, []*failures.Failure{&b.Failure})
		if err != nil {
			return Diagnosis{}, err
		}
		isPending := func(f *failures.Failure) bool { return slices.Contains(failures.IDs(b.others), f.ID) }
		others = sift.Where(sweeps[b.Package].Failures, isPending)
	}
	group := append([]*failures.Failure{&b.Failure}, sharing(own, others)...)
	if !own.isLack && !isMany(group) {
		return Diagnosis{}, nil
	}
	group, err := failAlikeOnBase(ctx, b.Harness, group)
	if err != nil || len(group) == 0 || group[0] != &b.Failure {
		return Diagnosis{}, err
	}
	return ofGroup(b.Witness, group[1:], verdict, reason), nil
}

// sharing returns the failures that have the cause of a complaint.
func sharing(c complaint, all []*failures.Failure) []*failures.Failure {
	return sift.Where(all, func(f *failures.Failure) bool {
		return !f.Hung && complaintIn(f.Output).sharedPart() == c.sharedPart()
	})
}

func ofGroup(w *witness.Witness, others []*failures.Failure, verdict Verdict, reason string) Diagnosis {
	cause := cmp.Or(complaintIn(w.Output).cause, "the process exits, and prints nothing")
	return Diagnosis{Verdict: verdict, Reason: reason, Cause: cause, Witness: w, Also: failures.IDs(others)}
}

func isMany(group []*failures.Failure) bool {
	tops := map[testid.ID]bool{}
	for _, f := range group {
		tops[f.Top()] = true
	}
	return len(tops) >= manyTests
}

// byCause groups failures, and keeps their order.
func byCause(all []*failures.Failure) (groups [][]*failures.Failure) {
	index := map[string]int{}
	for _, f := range all {
		cause := complaintIn(f.Output).sharedPart()
		if _, known := index[cause]; !known {
			index[cause], groups = len(groups), append(groups, nil)
		}
		groups[index[cause]] = append(groups[index[cause]], f)
	}
	return groups
}

// failAlikeOnBase returns the failures that the base has too, with the same complaint. A
// test that the base lacks goes with those that it has, if they all want the same server.
func failAlikeOnBase(ctx context.Context, h *lab.Harness, all []*failures.Failure) ([]*failures.Failure, error) {
	if len(all) == 0 {
		return nil, nil
	}
	sweeps, err := sweepAround(ctx, h, h.Base(), all)
	lacks := map[string]bool{}
	for _, f := range all {
		if c := complaintIn(f.Output); c.isLack && failsAlike(f, sweeps[f.Package]) {
			lacks[c.sharedPart()] = true
		}
	}
	return sift.Where(all, func(f *failures.Failure) bool {
		swept := sweeps[f.Package]
		isNew := h.Inspect(f.Package).IsNew ||
			f.Name != testid.Startup && len(swept.Ran) > 0 && !slices.Contains(swept.Ran, f.Top().Name)
		return failsAlike(f, swept) || isNew && lacks[complaintIn(f.Output).sharedPart()]
	}), err
}

// failAlikeHere returns the failures that we have seen ourselves, and those of a log that recur alike.
func failAlikeHere(ctx context.Context, h *lab.Harness, all []*failures.Failure) ([]*failures.Failure, error) {
	sweeps, err := sweepAround(ctx, h, lab.Code{}, sift.Where(all, func(f *failures.Failure) bool { return f.Logged }))
	recurs := func(f *failures.Failure) bool { return !f.Logged || failsAlike(f, sweeps[f.Package]) }
	return sift.Where(all, recurs), err
}

func failsAlike(f *failures.Failure, swept lab.Swept) bool {
	i := slices.IndexFunc(swept.Failures, func(other *failures.Failure) bool { return other.ID == f.ID })
	return i >= 0 && !swept.Failures[i].Hung && complaintIn(f.Output).isLike(complaintIn(swept.Failures[i].Output))
}

// sweepAround runs each package of some failures once, among the tests that they
// failed with: alone, one might fail for want of the test that starts its server.
func sweepAround(
	ctx context.Context, h *lab.Harness, code lab.Code, all []*failures.Failure,
) (map[string]lab.Swept, error) {
	sweeps := map[string]lab.Swept{}
	rejected, err := h.Build(ctx, code, failures.Packages(all)...)
	for _, f := range all {
		h.Expect(ctx, f.Package, f.Wall)
	}
	for _, f := range all {
		if _, done := sweeps[f.Package]; done || rejected[f.Package] != nil || err != nil {
			continue
		}
		among := f.Among()
		if f.IsResumed() {
			among = testid.Selection{}
		}
		h.Assume(f.Package, f.Conditions)
		sweeps[f.Package], err = h.Sweep(ctx, code, f.Package, among, false)
	}
	return sweeps, err
}
