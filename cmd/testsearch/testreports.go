package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"

	"testsearch/internal/gotest/testlog"
	"testsearch/internal/loop"
	"testsearch/internal/project"
	"testsearch/internal/report"
	"testsearch/internal/suite/record"
	"testsearch/internal/sys/terminal"
	"testsearch/internal/triage"
)

// A turnReporter reports one turn of test: as it goes, and in each format at its end.
type turnReporter struct {
	*testFlags
	project *project.Project
	status  *terminal.StatusLine
	text    io.Writer // for people

	transcript report.Transcript
	stream     *report.GoTestStream // nil unless it is the format
}

func (t *testFlags) newReporter(p *project.Project) *turnReporter {
	r := &turnReporter{testFlags: t, project: p, status: terminal.NewStatus(t.cmd.ErrOrStderr())}
	switch *t.reports.format {
	case formatText:
		r.text = t.reports.forText(t.cmd.OutOrStdout())
	case formatGoTest: // gotestsum counts each line of standard error as an error.
		r.text, r.stream = io.Discard, r.transcript.GoTestStream(t.cmd.OutOrStdout())
	default:
		r.text = t.reports.forText(t.cmd.ErrOrStderr())
	}
	return r
}

// notes returns the writer for what is neither a result nor a fault.
func (r *turnReporter) notes() io.Writer {
	if r.stream != nil {
		return io.Discard
	}
	return r.cmd.ErrOrStderr()
}

// listen sets the callbacks of a turn.
func (r *turnReporter) listen(opts *loop.Options) {
	opts.Listener, opts.Triage.Progress = report.NewFailurePrinter(r.text, r.status), triageProgress(r.cmd, r.status)
	opts.Progress = func(at record.Progress) { r.status.Set(report.LoopProgress(at)) }
	verbose, _ := strconv.ParseBool(r.project.Go.Flags.Setting("v"))
	keeps := r.stream != nil || *r.reports.format == formatJUnit || r.reports.saves(formatJUnit, formatGoTest)
	if verbose || keeps {
		opts.Transcript = func(run *testlog.PackageRun, lines []testlog.Printed) {
			if keeps {
				r.transcript.Add(run, lines)
			}
			if verbose {
				r.status.Clear()
				fmt.Fprint(r.text, terminal.PlainLines(testlog.TextOf(lines)))
			}
		}
	}
	if r.stream != nil {
		opts.PackagePassed = func(part *record.Recorded) {
			r.status.Clear()
			_ = r.stream.Write(part) // The last write reports a closed output.
		}
	}
}

// tested reports the tests' run, before any triage.
func (r *turnReporter) tested(result *loop.Turn) {
	r.status.Clear()
	for _, warning := range result.Warnings {
		warn(r.cmd, warning)
	}
	if r.stream != nil {
		_ = r.stream.Write(result.Recorded)
	}
	if *r.reports.format == formatText {
		_ = r.summary(r.text, result) // The last write reports a closed output.
	} else {
		_ = report.LoopText(r.text, result)
	}
}

func (r *turnReporter) summary(w io.Writer, result *loop.Turn) error {
	if r.why {
		_ = report.WhyText(w, result.AllAccounts()) // The next write reports a closed output.
	}
	return report.LoopText(w, result)
}

// conclude reports what follows the tests' own summary, and saves the files.
func (r *turnReporter) conclude(result *loop.Turn) error {
	triaged := cmp.Or(result.Triage, new(triage.Result))
	for _, warning := range triaged.Warnings {
		warn(r.cmd, warning)
	}
	found, forReview := withDir(r.cmd, *triaged), triageRenderer(r.cmd, r.project, result.AllFindings())
	render := func(w io.Writer, format string) error {
		switch format {
		case formatText:
			report.NewFailurePrinter(w, terminal.NewStatus(w)).Replay(result.Recorded)
			return errors.Join(r.summary(w, result), report.LoopFindingsText(w, *found))
		case formatJSON:
			return report.JSON(w, report.NewLoopJSON(result, found, r.why))
		case formatJUnit:
			return r.transcript.JUnit(w, result.Recorded)
		case formatGoTest:
			return r.transcript.GoTestStream(w).Write(result.Recorded)
		}
		return forReview(w, format)
	}
	rest := func(w io.Writer, format string) error {
		switch format {
		case formatText:
			return report.LoopFindingsText(w, *found)
		case formatGoTest:
			return r.stream.Write(result.Recorded)
		}
		return render(w, format)
	}
	return errors.Join(r.reports.save(render), r.reports.print(rest), r.reports.savePatch(triaged))
}
