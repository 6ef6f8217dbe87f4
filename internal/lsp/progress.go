package lsp

import (
	"context"
	"fmt"
	"time"

	"go.lsp.dev/protocol"
)

// progressInterval keeps a thousand quick tests from sending a thousand reports.
const progressInterval = 50 * time.Millisecond

// A workDone reports the progress of long work, if the client can. One goroutine uses it at a time.
type workDone struct {
	server *server
	token  protocol.ProgressToken // nil if the client cannot
	last   time.Time
}

// beginProgress shows work under the client's token, or under a new one. The
// user can stop it through cancel.
func (s *server) beginProgress(token protocol.ProgressToken, title string, cancel context.CancelFunc) *workDone {
	if token == nil && s.client.progress {
		token = protocol.String(fmt.Sprint("testsearch-", s.tokens.Add(1)))
		params := &protocol.WorkDoneProgressCreateParams{Token: token}
		if s.tryCall(protocol.MethodWindowWorkDoneProgressCreate, params) != nil {
			token = nil
		}
	}
	s.log(protocol.MessageTypeInfo, title)
	p := &workDone{server: s, token: token}
	if token != nil {
		s.cancels.Store(token, cancel)
		p.send(&protocol.WorkDoneProgressBegin{Kind: "begin", Title: printable(title), Cancellable: new(true)})
	}
	return p
}

func (p *workDone) report(message string) {
	if time.Since(p.last) >= progressInterval {
		p.last = time.Now()
		p.send(&protocol.WorkDoneProgressReport{Kind: "report", Message: new(printable(message)), Cancellable: new(true)})
	}
}

func (p *workDone) end() {
	p.server.cancels.Delete(p.token)
	p.send(&protocol.WorkDoneProgressEnd{Kind: "end"})
}

func (p *workDone) send(value any) {
	if raw, err := protocol.Marshal(value); err == nil && p.token != nil {
		p.server.notify(protocol.MethodProgress, &protocol.ProgressParams{Token: p.token, Value: raw})
	}
}

func (s *server) cancelProgress(params *protocol.WorkDoneProgressCancelParams) {
	s.cancel(params.Token)
}
