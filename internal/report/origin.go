package report

import (
	"fmt"

	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
)

// OriginJSON is the commit that broke a test before the base.
type OriginJSON struct {
	Commit     string        `json:"commit"`
	Blocks     []CulpritJSON `json:"blocks"` // empty if there is no proof on today's code
	Patch      string        `json:"patch"`
	Confidence float64       `json:"confidence,omitempty"`
}

func newOriginJSON(o *triage.Regression) *OriginJSON {
	if o == nil {
		return nil
	}
	out := &OriginJSON{Commit: o.Commit.Hash, Blocks: []CulpritJSON{}}
	if p := o.Proof; p != nil {
		out.Blocks, out.Patch, out.Confidence = culprits(p.Blocks), p.Patch, p.Evidence.Confidence()
	}
	return out
}

// OriginHeadline names the commit, and leads up to its blocks if they are proven.
func OriginHeadline(o *triage.Regression) string {
	c := o.Commit
	text := fmt.Sprintf("It broke in commit %.7s by %s: %s", c.Hash, c.Author, c.Subject)
	if c.Unknown != "" {
		text = "It broke before the base, in a commit that is unknown: " + c.Unknown
	}
	return text
}

// OriginVerdict says what follows from the commit for today's code.
func OriginVerdict(o *triage.Regression) string {
	if o.Proof == nil {
		return "Undoing that commit in today's code could not be proved to mend it."
	}
	return "Today's code passes with only this put back:"
}

func (t *triageText) origin(o *triage.Regression) {
	fmt.Fprintf(t, "\n  %s\n  %s\n", t.style.Bold(terminal.Plain(OriginHeadline(o))), OriginVerdict(o))
	if o.Proof == nil {
		return
	}
	for _, b := range o.Proof.Blocks {
		fmt.Fprintf(t, "\n  %s  %s\n", t.style.Bold(terminal.Plain(Place(b))), terminal.Plain(Title(b)))
		t.diff(b)
	}
}
