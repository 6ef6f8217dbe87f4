// Command logs measures import on generated logs of one size, and of ten times that.
//
//	go run ./bench/logs [-mb 1000] [-only WORD]
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"testsearch/bench/meter"
	"testsearch/internal/history/ingest"
)

var kinds = []logKind{
	{"JSON", asJSON, 50, 60, 0.01},
	{"`-v` text", asText, 50, 60, 0.01},
	{"JUnit", asJUnit, 50, 60, 0.01},
	{"text of one run, all failing", asText, math.MaxInt, 1000, 1},
	{"text with lines of 10 MB", asText, 1, 10e6, 1},
}

func main() {
	megabytes := flag.Int64("mb", 1000, "the size of the larger log")
	only := flag.String("only", "", "measure only the logs whose name has this word")
	flag.Parse()
	meter.Main(func(scratch string) {
		program := meter.Build(scratch, "testsearch")
		m := meter.Workdir{Dir: scratch, State: filepath.Join(scratch, "_state")}
		m.WriteFile("go.mod", "module example.com/big\n")
		m.WriteFile("big.go", "package big\n")
		tenth, whole := fmt.Sprint(*megabytes/10, " MB"), fmt.Sprint(*megabytes, " MB")
		meter.Header("log", "results in "+whole, "time for "+tenth, "for "+whole, "ratio", "memory for "+tenth, "for "+whole)
		for _, kind := range kinds {
			if !strings.Contains(kind.name, *only) {
				continue
			}
			small, _ := measure(program, m, kind, *megabytes*1e5)
			large, stored := measure(program, m, kind, *megabytes*1e6)
			fmt.Printf("| %s | %d | %.1f s | %.1f s | %.1f | %d MB | %d MB |\n", kind.name, stored, small.CPU.Seconds(),
				large.CPU.Seconds(), large.CPU.Seconds()/small.CPU.Seconds(), small.Bytes/1e6, large.Bytes/1e6)
		}
	})
}

// measure pipes a log of size bytes into an empty history, and checks that every test is accounted for.
func measure(program string, m meter.Workdir, kind logKind, size int64) (_ meter.Resources, stored int) {
	defer os.RemoveAll(m.State)
	r, w := io.Pipe()
	defer r.Close()
	tests := make(chan int, 1)
	go func() {
		written, err := kind.write(w, size)
		tests <- written
		w.CloseWithError(err)
	}()
	p := m.Try(r, program, "import", "--format", "json", "-")
	meter.Check(p.Err)
	var summary ingest.Imported
	meter.Check(json.Unmarshal(p.Stdout, &summary))
	if written := <-tests; summary.Stored+summary.Omitted != written {
		meter.Abortf("%s has %d tests, but import said %s", kind.name, written, p.Stdout)
	}
	return p.Resources, summary.Stored
}
