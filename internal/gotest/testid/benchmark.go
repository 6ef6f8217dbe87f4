package testid

import "strings"

// benchmark runs only when it is named, since go test does not count it among a package's tests.
var benchmark = testKind{
	prefixes: []string{"Benchmark"},
	optional: true,
	add:      func(s *Selection, name string) { s.benchmarks = append(s.benchmarks, name) },
	isStable: func(name string) bool { return !strings.Contains(name, "#") },
}

// IsBenchmark reports whether the name is that of a benchmark, or of a part of one.
func IsBenchmark(name string) bool { return strings.HasPrefix(name, benchmark.prefixes[0]) }

// benchmarkFlags run benchmarks for their checks and not for their times: briefly, yet more than once.
func benchmarkFlags(names []string) []string {
	if len(names) == 0 {
		return nil
	}
	return []string{"-test.bench=" + exactly(names).String(), "-test.benchtime=10ms"}
}
