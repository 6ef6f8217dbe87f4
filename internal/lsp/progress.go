package lsp

import (
	"context"
	"fmt"
	"time"

	"go.lsp.dev/protocol"
)

// progressInterval keeps a thousand quick tests from sending a thousand reports.
const progressInterval = 50 * time.Millisecond

// A progress shows long work to the user, if the client can. One goroutine uses it at a time.
type progress struct {
	server *server
	token  protocol.ProgressToken // nil if the client cannot
	last   time.Time
}

// beginProgress shows work under the client's token, or under a new one. The
// user can stop it through cancel.
func (s *server) beginProgress(token protocol.ProgressToken, title string, cancel context.CancelFunc) *progress {
	if token == nil && s.client.progress {
		token = protocol.String(fmt.Sprint("testsearch-", s.tokens.Add(1)))
		if s.suggest(protocol.MethodWindowWorkDoneProgressCreate, &protocol.WorkDoneProgressCreateParams{Token: token}) != nil {
			token = nil
		}
	}
	s.log(protocol.MessageTypeInfo, title)
	p := &progress{server: s, token: token}
	if token != nil {
		s.cancels.Store(token, cancel)
		p.send(&protocol.WorkDoneProgressBegin{Kind: "begin", Title: printable(title), Cancellable: new(true)})
	}
	return p
}

func (p *progress) report(message string) {
	if time.Since(p.last) >= progressInterval {
		p.last = time.Now()
		p.send(&protocol.WorkDoneProgressReport{Kind: "report", Message: new(printable(message)), Cancellable: new(true)})
	}
}

func (p *progress) end() {
	p.server.cancels.Delete(p.token)
	p.send(&protocol.WorkDoneProgressEnd{Kind: "end"})
}

func (p *progress) send(value any) {
	if raw, err := protocol.Marshal(value); err == nil && p.token != nil {
		p.server.notify(protocol.MethodProgress, &protocol.ProgressParams{Token: p.token, Value: raw})
	}
}

func (s *server) cancelProgress(params *protocol.WorkDoneProgressCancelParams) {
	s.cancel(params.Token)
}
