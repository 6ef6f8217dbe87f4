// Command speed runs plan, record and triage beside their baselines, and prints the ratios.
//
//	go run ./bench/speed DIR [packages]
//
// The whole module is planned. Only the packages' tests are run.
package main

import (
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 {
		log.Fatal("usage: speed DIR [packages]")
	}
	dir, packages := os.Args[1], os.Args[2:]
	if len(packages) == 0 {
		packages = []string{"./..."}
	}
	for _, args := range [][]string{
		slices.Concat([]string{"testsearch/bench/plan", dir}, packages),
		slices.Concat([]string{"testsearch/bench/record", dir}, packages),
		{"testsearch/bench/triage", "-git", "-seed", "5", "-faults", "9", "-timed", "9",
			"-packages", strings.Join(packages, " "), dir},
	} {
		cmd := exec.Command("go", append([]string{"run"}, args...)...)
		cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
		if err := cmd.Run(); err != nil {
			log.Fatalf("%s: %v", args[0], err)
		}
	}
}
