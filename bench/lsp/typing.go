package main

import (
	"context"
	"fmt"
	"time"

	"testsearch/bench/meter"
	"testsearch/internal/lsp/lsptest"
)

const (
	// tableRows is how many rows the edits are reported in.
	tableRows = 5
	// After so many functions the typist pauses for long enough that the module is planned again.
	functionsPerPause = 4
	pause             = 450 * time.Millisecond
)

// typing types new functions above the file's last lens, key by key, so that
// most versions do not parse. Each function takes the place of the one before.
func (b *bench) typing(ctx context.Context) {
	s := b.open(ctx)
	defer s.close()
	start := lsptest.Position{Line: s.lenses[len(s.lenses)-1].Range.Start.Line}
	t := typist{session: s, file: b.file, start: start, caret: start}
	meter.Check(s.Edit(ctx, b.file, &lsptest.Extent{Start: start, End: start}, "\n"))

	meter.Header("edits", "median", "95th percentile", "memory")
	var all []time.Duration
	for range tableRows {
		first := len(all)
		for range b.edits / tableRows {
			all = append(all, t.press(ctx))
		}
		printRow(fmt.Sprintf("%d to %d", first+1, len(all)), all[first:], fmt.Sprintf("%d MB", s.megabytes("VmRSS")))
	}
	printRow("all", all, fmt.Sprintf("%d MB at most", s.megabytes("VmHWM")))
}

func printRow(name string, times []time.Duration, memory string) {
	fmt.Printf("| %s | %.1f ms | %.1f ms | %s |\n",
		name, percentile(times, 50).Seconds()*1e3, percentile(times, 95).Seconds()*1e3, memory)
}

type typist struct {
	*session
	file         string
	start, caret lsptest.Position // the two ends of what it has typed
	left         string           // the part of the function that is still to type
	functions    int              // begun so far
}

// press makes one edit, and returns how long the lenses took to follow.
func (t *typist) press(ctx context.Context) time.Duration {
	from := t.caret
	if t.left == "" {
		if t.functions++; t.functions%functionsPerPause == 0 {
			time.Sleep(pause)
		}
		from = t.start
		t.left = fmt.Sprintf("func typed%d(n int) int {\n\tif n < 0 {\n\t\treturn -n\n\t}\n\treturn n\n}\n", t.functions)
	}
	key, replaced := t.left[:1], lsptest.Extent{Start: from, End: t.caret}
	t.left, t.caret = t.left[1:], lsptest.Position{Line: from.Line, Character: from.Character + 1}
	if key == "\n" {
		t.caret = lsptest.Position{Line: from.Line + 1}
	}

	start := time.Now()
	meter.Check(t.Edit(ctx, t.file, &replaced, key))
	lenses := meter.Must(t.Lenses(ctx, t.file))
	took := time.Since(start)
	if len(lenses) < len(t.lenses) || lenses[len(lenses)-1].Range.Start.Line != t.caret.Line+1 {
		meter.Abortf("the lenses did not follow an edit at line %d", t.caret.Line+1)
	}
	return took
}
