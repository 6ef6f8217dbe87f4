package record

// announce hands on a package's part of the result, once nothing can change it.
func (r *recording) announce(s *suite) {
	if r.opts.PackagePassed == nil {
		return
	}
	part := recording{Agenda: r.Agenda, summary: Recorded{ID: r.journal.id}}
	for _, e := range s.Tests {
		if part.account(s, e); s.results[e] != nil {
			part.summary.Results = append(part.summary.Results, s.results[e].TestResult)
		}
	}
	r.tell(func() { r.opts.PackagePassed(&part.summary) })
}
