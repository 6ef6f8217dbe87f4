package lsp

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"testsearch/internal/costs"
	"testsearch/internal/lsp/workspace"
	"testsearch/internal/rank"
	"testsearch/internal/rank/session"
	"testsearch/internal/report"
)

// takenPerLine is how many of the steps taken show on one line.
const takenPerLine = 2

const longestQuestion = 90 // characters

var answerLenses = map[rank.AnswerKind]struct{ title, command, tooltip string }{
	rank.Here:      {"Here", commandHere, "The bug is in this block's own code"},
	rank.Inside:    {"Inside", commandInside, "The bug is in one of this block's parts"},
	rank.Elsewhere: {"Elsewhere", commandElsewhere, "The bug is nowhere in this block"},
	rank.Skip:      {"Skip", commandSkip, "Ask about another block instead"},
}

// addSearch adds the next step with its answers, or a lens that leads to it,
// and the result of each step taken.
func (l *lensSet) addSearch() {
	module := targetOf(l.Module)
	first := l.FirstTest()
	line, isHere := l.lineOfNext()
	if !isHere {
		line = l.top
	}
	next := newCommand(nextText(l.Snapshot), commandNext, module)
	next.Tooltip = new(printable(strings.TrimSpace(sentence(whyText(l.Snapshot)) + " " + sentence(leftText(l.Search)))))
	switch q := l.Search.Next; {
	case q.Ask != "": // The question may be long, and an editor cuts a row of lenses short.
		next.Title = printable(report.Shorten(next.Title, longestQuestion))
		l.add(line, next)
		l.add(line, newCommand("Yes", commandYes, module))
		l.add(line, newCommand("No", commandNo, module))
		l.add(line, newCommand("Skip", commandSkip, module))
		l.add(line, newCommand(leftText(l.Search), commandNext, module))
	case l.mode != workspace.PlanOnly && !q.Found && q.Block != nil && q.Functions == 0:
		l.add(line, newCommand("Go on with the search", commandGuide, module))
	default:
		if l.add(line, next); isHere || first != nil {
			l.addRun(line)
		}
		if isHere && first == nil {
			l.addAnswers(line)
		}
	}
	if len(l.Search.Taken) > 0 {
		l.add(line, newCommand("Undo", commandUndo, module))
	}
	l.add(line, newCommand("End search", commandReset, module))
	if l.Search.Next.Functions == 0 {
		l.addTaken()
	}
}

// lineOfNext returns the line of the next step, if it is in the document.
func (l *lensSet) lineOfNext() (int, bool) {
	if t := l.FirstTest(); t != nil {
		return l.lineOfTest(t)
	}
	if block := l.Search.Next.Block; block != nil {
		return l.lineOf(block)
	}
	return 0, false
}

func (l *lensSet) addRun(line int) {
	next := l.Search.Next
	if pending := l.Search.Pending; len(pending) > 0 && !next.Found {
		l.add(line, newCommand("Run "+report.Count(len(pending), "failing test"), commandRun, targetOf(l.Module)))
	} else if len(next.Tests) > 0 && !next.Found {
		title := fmt.Sprintf("Run %s (%s)", report.Count(len(next.Tests), "test"), report.Seconds(costs.Seconds(next.Tests)))
		l.add(line, newCommand(title, commandRun, targetOf(l.Module)))
	}
}

func (l *lensSet) addAnswers(line int) {
	for _, kind := range l.Search.Answers {
		answer := answerLenses[kind]
		command := newCommand(answer.title, answer.command, blockTarget(l.Module, l.Search.Next.Block.ID))
		command.Tooltip = &answer.tooltip
		l.add(line, command)
	}
}

// addTaken shows each step at its block; that of a nested block, at its declaration.
func (l *lensSet) addTaken() {
	shown := map[int]int{}
	for _, taken := range slices.Backward(l.Search.Taken) {
		line, ok := l.lineOf(cmp.Or(taken.Block.Declaration(), taken.Block))
		if ok && shown[line] < takenPerLine {
			shown[line]++
			l.add(line, newCommand(takenText(taken), commandNext, targetOf(l.Module)))
		}
	}
}

func nextText(snapshot *workspace.Snapshot) string {
	s := snapshot.Search
	switch {
	case s.Problem != nil:
		return "The search cannot be read"
	case snapshot.FirstTest() != nil:
		return "Next: " + snapshot.FirstTest().Name
	case s.Next.Block == nil:
		return "Every block that is left was skipped"
	case s.Next.Ask != "":
		return s.Next.Ask
	case s.Next.Found:
		return "Your answers lead to " + scopeName(s.Next.Block)
	}
	return "Next: " + scopeName(s.Next.Block)
}

func whyText(s *workspace.Snapshot) string {
	if s.FirstTest() != nil {
		return "once it has run, the search keeps to the code that it reaches"
	}
	return s.Search.Next.Why
}

// leftText gives "12 blocks left, and at most 40 ms of tests", or "" once the search is over.
func leftText(s *workspace.GuidedSearch) string {
	if s.Next.Found || s.Next.Block == nil {
		return ""
	}
	return report.Remaining(s.Next)
}

// takenText gives "Step 2, Total: elsewhere" or "Step 3, Total: 2 passed".
func takenText(t workspace.Taken) string {
	switch {
	case t.Gone, t.Call != nil:
		return fmt.Sprintf("Step %d: %s", t.Number, report.EntryText(t.Entry))
	case t.Answer != nil:
		return fmt.Sprintf("Step %d, %s: %s", t.Number, scopeName(t.Block), t.Answer.Kind)
	case t.Entry.Block == "":
		return fmt.Sprintf("Step %d: %s", t.Number, resultText(t.Entry))
	}
	return fmt.Sprintf("Step %d, %s: %s", t.Number, scopeName(t.Block), resultText(t.Entry))
}

// resultText gives the results of a run without its block.
func resultText(e session.Entry) string {
	e.Block = ""
	return strings.TrimPrefix(report.EntryText(e), "run: ")
}

// sentence capitalises a phrase and ends it with a full stop. An empty phrase stays empty.
func sentence(phrase string) string {
	if phrase == "" {
		return ""
	}
	if !strings.HasSuffix(phrase, "?") {
		phrase = strings.TrimSuffix(phrase, ".") + "."
	}
	return strings.ToUpper(phrase[:1]) + phrase[1:]
}
