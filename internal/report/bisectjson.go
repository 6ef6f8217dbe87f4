package report

import (
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/rank"
	"testsearch/internal/rank/session"
)

// BisectJSON is the JSON of the bisect commands.
type BisectJSON struct {
	Version     int        `json:"version"`
	Found       *BlockJSON `json:"found"` // what the answers lead to
	Next        *StepJSON  `json:"next"`
	BlocksLeft  int        `json:"blocksLeft"`
	SecondsLeft float64    `json:"secondsLeft"`

	Pending   []testid.ID    `json:"pending"` // failing tests that the next run starts with
	Suspects  []SuspectJSON  `json:"suspects"`
	Conflicts []ConflictJSON `json:"conflicts"`
	Log       []EntryJSON    `json:"log"`
}

// StepJSON is the block that a search asks about.
type StepJSON struct {
	BlockJSON
	Why   string      `json:"why"`
	Cost  float64     `json:"cost"`
	Tests []testid.ID `json:"tests"`
	// Question, if set, takes a yes or a no.
	Question string `json:"question,omitempty"`
}

// SuspectJSON is a ranked block.
type SuspectJSON struct {
	BlockJSON
	Reason string `json:"reason"`
}

// ConflictJSON is an answer that later ones contradict.
type ConflictJSON struct {
	Answer rank.Answer   `json:"answer"`
	With   []rank.Answer `json:"with"`
}

// EntryJSON is an entry of a search's log.
type EntryJSON struct {
	Answer   *rank.Answer `json:"answer,omitempty"`
	Block    string       `json:"block,omitempty"`
	Passed   []testid.ID  `json:"passed,omitempty"`
	Failed   []testid.ID  `json:"failed,omitempty"`
	Outdated []testid.ID  `json:"outdated,omitempty"`
}

// NewBisectJSON converts the state of a search.
func NewBisectJSON(s *session.Session) BisectJSON {
	step := s.Search.Next()
	out := BisectJSON{
		Version: 1, BlocksLeft: step.Blocks, SecondsLeft: step.Seconds, Pending: orEmpty(s.Search.Pending()),
		Suspects: []SuspectJSON{}, Conflicts: []ConflictJSON{}, Log: []EntryJSON{},
	}
	if step.Found {
		out.Found = new(NewBlockJSON(step.Block))
	} else if step.Block != nil {
		out.Next = &StepJSON{
			NewBlockJSON(step.Block), step.Why, costs.Seconds(step.Tests), orEmpty(costs.IDs(step.Tests)), step.Ask,
		}
	}
	for _, suspect := range s.Search.Suspects(rank.Shortlist) {
		out.Suspects = append(out.Suspects, SuspectJSON{NewBlockJSON(suspect.Block), suspect.Reason})
	}
	for _, c := range step.Conflicts {
		out.Conflicts = append(out.Conflicts, ConflictJSON{c.Answer, orEmpty(c.With)})
	}
	for _, e := range s.Log {
		passed, failed := byOutcome(e.Results)
		out.Log = append(out.Log, EntryJSON{e.Answer, e.Block, passed, failed, e.Outdated})
	}
	return out
}
