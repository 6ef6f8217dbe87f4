// Package calls describes the calls that a test made, in words that a person can judge.
package calls

import "testsearch/internal/gotest/testid"

// A Watch says whose calls are wanted.
type Watch struct {
	Test testid.ID `json:"test"`
	// Functions are ids. The calls of all are counted, and those of the first Described are described too.
	Functions []string `json:"functions"`
	Described int      `json:"described"`
	// Row keeps to one turn of each of some loops in the test. Empty means the turns at which it fails.
	Row string `json:"row,omitempty"`
}

// Seen is what a Watch saw until the test first failed.
type Seen struct {
	Watch
	// Calls are in the order in which they started. The first stands for the whole test. There are none if it could
	// not be followed.
	Calls []Call `json:"calls,omitempty"`
}

// A Call is one run of a function.
type Call struct {
	Function int `json:"function"` // an index into Watch.Functions
	// Start numbers the call, and those inside it follow up to End.
	Start int `json:"start"`
	End   int `json:"end"`

	Asked   string `json:"asked"`   // parse("a,b")
	Outcome string `json:"outcome"` // returned `["a"]`
	// Partial is set if some value was too long to show, so that a person may overlook a mistake.
	Partial bool `json:"partial,omitempty"`
	// Ran counts the calls of each function during this one, which is among them.
	Ran map[int]int `json:"ran"`
}

// Holds reports whether another call is this one, or was made inside it.
func (c Call) Holds(other Call) bool { return c.Start <= other.Start && other.Start < c.End }

// IsLike reports whether two calls read the same.
func (c Call) IsLike(other Call) bool {
	return c.Function == other.Function && c.Asked == other.Asked && c.Outcome == other.Outcome
}

// String gives "`parse("a,b")` returned `["a"]`".
func (c Call) String() string { return "`" + c.Asked + "` " + c.Outcome }
