// Command logs measures import on generated logs of one size, and of ten times that.
//
//	go run ./bench/logs [-mb 1000] [-only WORD]
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"path/filepath"
	"strings"

	"testsearch/bench/meter"
	"testsearch/internal/history/ingest"
)

var shapes = []shape{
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
	dir, err := os.MkdirTemp("", "bench-logs")
	if err == nil {
		err = measureAll(dir, *megabytes*1e6, *only)
		os.RemoveAll(dir)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func measureAll(dir string, size int64, only string) error {
	program, err := meter.Build(dir)
	if err != nil {
		return err
	}
	for name, text := range map[string]string{"go.mod": "module example.com/big\n", "big.go": "package big\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			return err
		}
	}
	fmt.Printf("| log | results in %d MB | time for %d MB | for %[1]d MB | ratio | memory for %d MB | for %[1]d MB |\n|---|---|---|---|---|---|---|\n", size/1e6, size/1e7)
	for _, s := range shapes {
		if !strings.Contains(s.name, only) {
			continue
		}
		small, _, err := measure(program, dir, s, size/10)
		if err != nil {
			return err
		}
		large, stored, err := measure(program, dir, s, size)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %d | %.1f s | %.1f s | %.1f | %d MB | %d MB |\n", s.name, stored,
			small.CPU.Seconds(), large.CPU.Seconds(), large.CPU.Seconds()/small.CPU.Seconds(), small.Bytes/1e6, large.Bytes/1e6)
	}
	return nil
}

// measure pipes a log into an empty history, and checks that every test is accounted for.
func measure(program meter.Program, dir string, s shape, size int64) (run meter.Run, stored int, err error) {
	state := filepath.Join(dir, "_state")
	defer os.RemoveAll(state)
	r, w := io.Pipe()
	defer r.Close()
	tests := make(chan int, 1)
	go func() {
		written, err := s.write(w, size)
		tests <- written
		w.CloseWithError(err)
	}()
	if run, err = program.Run(dir, state, r, "import", "--format", "json", "-"); err != nil {
		return run, 0, err
	}
	var summary ingest.Imported
	if err := json.Unmarshal(run.Stdout, &summary); err != nil {
		return run, 0, err
	}
	if written := <-tests; summary.Stored+summary.Omitted != written {
		return run, 0, fmt.Errorf("%s has %d tests, but import said %s", s.name, written, run.Stdout)
	}
	return run, summary.Stored, nil
}
