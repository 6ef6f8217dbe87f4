package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"

	"testsearch/bench/meter"
)

// kept returns the result of one step for a fix, from the folder of -keep if it is there.
func kept[T any](r *repository, fix, step string, compute func() T) (result T) {
	if r.keep == "" {
		return compute()
	}
	name := filepath.Join(step, strings.ReplaceAll(r.name, "/", "-")+"-"+fix+".json")
	if text, err := os.ReadFile(filepath.Join(r.keep, name)); err == nil {
		meter.Check(json.Unmarshal(text, &result))
		return result
	}
	result = compute()
	meter.Workdir{Dir: r.keep}.WriteFile(name, string(meter.Must(json.MarshalIndent(result, "", " "))))
	return result
}
