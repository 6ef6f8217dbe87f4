package main

import (
	"context"
	"fmt"
	"time"

	"testsearch/internal/lsp/lsptest"
)

const (
	// stretches is how many rows the edits are reported in.
	stretches = 5
	// After so many functions the typist pauses for long enough that the module is planned again.
	functionsPerPause = 4
	pause             = 450 * time.Millisecond
)

// typing types new functions above the file's last lens, key by key, so that
// most versions do not parse. Each function takes the place of the one before.
func (b *bench) typing(ctx context.Context) error {
	s, err := b.open(ctx)
	if err != nil {
		return err
	}
	defer s.close()
	t := typist{session: s, file: b.file, home: lsptest.Position{Line: s.lenses[len(s.lenses)-1].Range.Start.Line}}
	t.caret = t.home
	if err := s.Edit(ctx, b.file, &lsptest.Extent{Start: t.home, End: t.home}, "\n"); err != nil {
		return err
	}

	fmt.Println("| edits | median | 95th percentile | memory |\n|---|---|---|---|")
	var all []time.Duration
	for range stretches {
		first := len(all)
		for range b.edits / stretches {
			took, err := t.press(ctx)
			if err != nil {
				return err
			}
			all = append(all, took)
		}
		printRow(fmt.Sprintf("%d to %d", first+1, len(all)), all[first:], fmt.Sprintf("%d MB", s.megabytes("VmRSS")))
	}
	printRow("all", all, fmt.Sprintf("%d MB at most", s.megabytes("VmHWM")))
	return nil
}

func printRow(name string, times []time.Duration, memory string) {
	fmt.Printf("| %s | %.1f ms | %.1f ms | %s |\n", name, percentile(times, 50).Seconds()*1e3, percentile(times, 95).Seconds()*1e3, memory)
}

type typist struct {
	*session
	file        string
	home, caret lsptest.Position // around what it has typed
	left        string           // of the function
	functions   int
}

// press makes one edit, and returns how long the lenses took to follow.
func (t *typist) press(ctx context.Context) (time.Duration, error) {
	from := t.caret
	if t.left == "" {
		if t.functions++; t.functions%functionsPerPause == 0 {
			time.Sleep(pause)
		}
		from, t.left = t.home, fmt.Sprintf("func typed%d(n int) int {\n\tif n < 0 {\n\t\treturn -n\n\t}\n\treturn n\n}\n", t.functions)
	}
	key, replaced := t.left[:1], lsptest.Extent{Start: from, End: t.caret}
	t.left, t.caret = t.left[1:], lsptest.Position{Line: from.Line, Character: from.Character + 1}
	if key == "\n" {
		t.caret = lsptest.Position{Line: from.Line + 1}
	}

	start := time.Now()
	if err := t.Edit(ctx, t.file, &replaced, key); err != nil {
		return 0, err
	}
	lenses, err := t.Lenses(ctx, t.file)
	took := time.Since(start)
	if err == nil && (len(lenses) < len(t.lenses) || lenses[len(lenses)-1].Range.Start.Line != t.caret.Line+1) {
		err = fmt.Errorf("the lenses did not follow an edit at line %d", t.caret.Line+1)
	}
	return took, err
}
