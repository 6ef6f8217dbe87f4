package report

import (
	"testsearch/internal/codetree"
	"testsearch/internal/costs"
	"testsearch/internal/gotest/testid"
	"testsearch/internal/loop/question"
	"testsearch/internal/plan"
)

// PlanJSON is the JSON of plan. solve reads it as it stands.
type PlanJSON struct {
	Solution
	Forecast plan.Forecast `json:"forecast"`
	Nodes    []NodeJSON    `json:"nodes"`
	Tests    []TestJSON    `json:"tests"`
	Untested []BlockJSON   `json:"untested"`

	Failing []testid.ID  `json:"failing,omitzero"` // with --run and --from
	Due     []DueJSON    `json:"due,omitzero"`     // with --changed
	Advice  []AdviceJSON `json:"advice,omitzero"`  // with --advise
}

// DueJSON is a test that could notice the edits.
type DueJSON struct {
	testid.ID
	Seconds float64 `json:"seconds"`
	Reason  string  `json:"reason"`
}

// BlockJSON says what and where a node is.
type BlockJSON struct {
	ID        string        `json:"id"`
	Kind      codetree.Kind `json:"kind"`
	Name      string        `json:"name"`
	File      string        `json:"file"` // empty above files
	Line      int           `json:"line"`
	EndLine   int           `json:"endLine"`
	Generated bool          `json:"generated,omitempty"`
}

// NodeJSON is a node with its probe.
type NodeJSON struct {
	BlockJSON
	Parent     *string     `json:"parent"`
	Cost       float64     `json:"cost"`
	Weight     float64     `json:"weight"`
	MockSaving float64     `json:"mockSaving"`
	Estimated  bool        `json:"estimated"`
	Tests      []testid.ID `json:"tests"`
}

// TestJSON is what the costs of a plan rest on.
type TestJSON struct {
	testid.ID
	Parent    string     `json:"parent,omitempty"` // of a spec, a method or a case, whose time is in it too
	Home      string     `json:"home"`
	Seconds   float64    `json:"seconds"`
	Estimated bool       `json:"estimated"`
	Mocks     []MockJSON `json:"mocks,omitempty"`
}

// MockJSON is one test's use of a double.
type MockJSON struct {
	Name      string  `json:"name"`
	Tool      string  `json:"tool"`
	StandsFor string  `json:"standsFor"`
	Replaces  string  `json:"replaces,omitempty"`
	Saving    float64 `json:"saving"`

	Calls map[string]int `json:"calls,omitzero"` // by method, if they were observed
}

// NewPlanJSON converts a plan.
func NewPlanJSON(p *plan.Plan, asked question.Asked) PlanJSON {
	ids := make([]string, len(p.Nodes))
	out := PlanJSON{Forecast: p.Forecast, Nodes: []NodeJSON{}, Tests: []TestJSON{}, Untested: []BlockJSON{}}
	for i, n := range p.Nodes {
		ids[i], out.Nodes = n.ID, append(out.Nodes, NewNodeJSON(p.Model, n))
	}
	for _, t := range p.All() {
		out.Tests = append(out.Tests, newTestJSON(t))
	}
	for _, n := range p.Untested {
		out.Untested = append(out.Untested, NewBlockJSON(n))
	}
	if asked.Failure != nil {
		out.Failing = costs.IDs(asked.Failure.Tests)
	}
	if asked.Edits != nil {
		out.Due = []DueJSON{}
		for _, due := range asked.Edits.Due {
			out.Due = append(out.Due, DueJSON{due.ID, due.Seconds, due.Reason})
		}
	}
	out.Solution = NewSolution(p.Solution, ids)
	return out
}

// NewBlockJSON converts a node of the code tree.
func NewBlockJSON(n *codetree.Node) BlockJSON {
	return BlockJSON{n.ID, n.Kind, n.Name, n.Path(), n.Line, n.EndLine, n.IsAllGenerated()}
}

// NewNodeJSON converts a node of the model.
func NewNodeJSON(m *costs.Model, n *costs.PricedNode) NodeJSON {
	out := NodeJSON{
		BlockJSON: NewBlockJSON(n.Node), Cost: n.Probe.Seconds, Weight: n.Weight,
		MockSaving: n.Probe.Saving, Estimated: n.Probe.Estimated, Tests: orEmpty(costs.IDs(n.Probe.Tests)),
	}
	if n.Above >= 0 {
		out.Parent = &m.Nodes[n.Above].ID
	}
	return out
}

func newTestJSON(t *costs.PricedTest) TestJSON {
	out := TestJSON{ID: t.ID(), Home: t.Home.ID, Seconds: t.Seconds, Estimated: t.Estimated}
	if t.Whole != nil {
		out.Parent = t.Whole.Name
	}
	for _, mock := range t.Mocks {
		m := MockJSON{Name: mock.Name, Tool: mock.Tool, StandsFor: mock.StandsFor(), Saving: mock.Saving}
		if m.Calls = mock.Calls(); mock.Replaces != nil {
			m.Replaces = mock.Replaces.QualifiedName()
		}
		out.Mocks = append(out.Mocks, m)
	}
	return out
}
