package solver

// A budget is the work that is left, in steps of some ten nanoseconds.
type budget struct {
	left    int64
	reserve int64 // the part of left that is withheld once the plan is within 0.5% of its bound
}

func (b *budget) spend(steps int) { b.left -= int64(steps) }
func (b *budget) spent() bool     { return b.left < 0 }

// newBudget returns a fixed allowance, plus one for each of n vertices.
func newBudget(fixed, each int64, n int) *budget {
	return &budget{left: fixed + each*int64(n)}
}

// searchBudget is for work on the objective itself. Most trees need a small
// part of it, since the work ends with a proof.
func (o Options) searchBudget(n int) *budget {
	switch {
	case o.Algorithm == Exact:
		return newBudget(1e9, 2000, n)
	case o.Quick:
		return newBudget(3e5, 300, n)
	}
	b := newBudget(4e7, 600, n)
	b.reserve = b.left - 2e7
	return b
}

// worstCaseBudget is for the worst case, which the mean objective needs only
// as a place to start from.
func (o Options) worstCaseBudget(n int) *budget {
	if o.Objective == Mean {
		o = Options{Quick: true}
	}
	return o.searchBudget(n)
}

// meanBudget is for the mean, which the worst-case objective needs only to break ties.
func (o Options) meanBudget(n int) *budget {
	switch {
	case o.Objective == Worst && !o.Quick:
		return newBudget(4e6, 50, n)
	case o.Algorithm == Exact: // its tables outgrow the cache, and then memory
		return newBudget(2e8, 600, n)
	}
	return o.searchBudget(n)
}

// auxiliaryBudget is for all the auxiliary trees of one run of the paper's
// algorithm. It is the same for every algorithm, so that Auto starts from the
// very plan that Paper returns.
func (o Options) auxiliaryBudget(n int) *budget {
	if o.Quick {
		return newBudget(1e5, 100, n)
	}
	return newBudget(2e6, 200, n)
}
