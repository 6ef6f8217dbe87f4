package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"testsearch/bench/faults"
	"testsearch/bench/meter"
	"testsearch/bench/scoring"
	"testsearch/internal/lsp/lsptest"
)

// A saver edits one copy of a module in an editor that tests on each save.
type saver struct {
	*session
	file      string
	read      int             // messages from the server
	lensTimes []time.Duration // while tests ran
}

func (b *bench) saving(ctx context.Context, scratch, file string) {
	// The build cache goes by paths, so neither copy profits from the other's builds.
	ours := meter.Workdir{Dir: filepath.Join(scratch, "ours")}
	theirs := meter.Workdir{Dir: filepath.Join(scratch, "theirs")}
	ours.CopyFrom(b.dir)
	theirs.CopyFrom(b.dir)
	b.dir, b.file = ours.Dir, filepath.Join(ours.Dir, file)
	b.params = lsptest.Object{
		"initializationOptions": lsptest.Object{"testOnSave": true, "lenses": "questions"},
		"capabilities": lsptest.Object{
			"window":    lsptest.Object{"workDoneProgress": true},
			"workspace": lsptest.Object{"codeLens": lsptest.Object{"refreshSupport": true}},
		},
	}
	s := &saver{session: b.open(ctx), file: b.file}
	defer s.close()
	s.saveAndWait(ctx, b.file)
	goTest := func() meter.Process { return theirs.Try(nil, "go", "test", "-count=1", "-timeout=30s", "./...") }
	meter.Check(goTest().Err)

	edited, compared := meter.Must(faults.Load(ours.Dir)), meter.Must(faults.Load(theirs.Dir))
	var marked, proven []float64
	for _, fault := range edited.Faults(rand.New(rand.NewPCG(b.seed, 0))) {
		if len(marked) == b.faults {
			break
		}
		meter.Check(compared.Write(fault))
		baseline := goTest()
		if !bytes.Contains(baseline.Stdout, []byte("--- FAIL")) || bytes.Contains(baseline.Stdout, []byte("timed out")) {
			continue
		}
		meter.Check(edited.Write(fault))
		test, line := s.saveAndWait(ctx, filepath.Join(ours.Dir, fault.File))
		log.Printf("%s:%d: marked after %v, proven after %v; go test %v", fault.File, fault.Line, test, line, baseline.Wall)
		if marked = append(marked, test.Seconds()/baseline.Wall.Seconds()); line > 0 {
			proven = append(proven, line.Seconds()/baseline.Wall.Seconds())
		}
		meter.Check(edited.Write())
		s.saveAndWait(ctx, filepath.Join(ours.Dir, fault.File))
	}
	meter.Header("faults", "proven", "to the marked test", "to the proven line", "the worst", "lenses, 95th percentile")
	fmt.Printf("| %d | %d | %.2f | %.2f | %.2f | %.1f ms |\n\n", len(marked), len(proven), scoring.Median(marked),
		scoring.Median(proven), slices.Max(append(proven, 0)), percentile(s.lensTimes, 95).Seconds()*1e3)
	s.saveOften(ctx, b.saves)
}

// saveOften saves a new comment each time, and lets one run in twenty end.
func (s *saver) saveOften(ctx context.Context, saves int) {
	meter.Header("saves", "memory")
	src := string(meter.Must(os.ReadFile(s.file)))
	for i := 1; i <= saves; i++ {
		text := fmt.Sprintf("%s\n// %d\n", src, i)
		meter.Check(s.Edit(ctx, s.file, nil, text))
		meter.Check(os.WriteFile(s.file, []byte(text), 0o644))
		if i%20 == 0 {
			s.saveAndWait(ctx, s.file)
		} else {
			s.save(ctx, s.file)
			time.Sleep(50 * time.Millisecond)
		}
		if i%max(1, saves/tableRows) == 0 {
			meter.Row(fmt.Sprint(i), fmt.Sprintf("%d MB", s.megabytes("VmRSS")))
		}
	}
}

func (s *saver) save(ctx context.Context, file string) {
	inbox, _ := s.Inbox()
	s.read = len(inbox)
	meter.Check(s.Notify(ctx, "textDocument/didSave", lsptest.Object{"textDocument": lsptest.Document(file)}))
}

// saveAndWait asks for lenses until the run has ended. It returns how long it took for a test
// to be marked, and for a line of the file to be proven; 0 if none was.
func (s *saver) saveAndWait(ctx context.Context, file string) (test, line time.Duration) {
	start := time.Now()
	s.save(ctx, file)
	const afterglow = 200 * time.Millisecond // Diagnostics may follow the summary.
	for end := start.Add(10 * time.Minute); time.Now().Before(end); time.Sleep(20 * time.Millisecond) {
		inbox, _ := s.Inbox()
		for ; s.read < len(inbox); s.read++ {
			var params struct {
				URI, Message string
				Diagnostics  []struct{ Code string }
			}
			_ = json.Unmarshal(inbox[s.read].Params, &params) // Some messages have none.
			if strings.Contains("\n"+params.Message, "\nok: ") || strings.Contains("\n"+params.Message, "\nFAIL: ") {
				end = time.Now().Add(afterglow)
			}
			for _, d := range params.Diagnostics {
				if d.Code == "failing" && test == 0 {
					test = time.Since(start)
				} else if d.Code == "proven" && line == 0 && strings.HasSuffix(params.URI, filepath.ToSlash(file)) {
					line = time.Since(start)
				}
			}
		}
		asked := time.Now()
		meter.Must(s.Lenses(ctx, s.file))
		s.lensTimes = append(s.lensTimes, time.Since(asked))
	}
	return test, line
}
