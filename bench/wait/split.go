package main

import (
	"encoding/json"
	"io"
	"path/filepath"
	"strings"
	"time"

	"testsearch/bench/meter"
	"testsearch/internal/sys/proc"
)

// An activity is what a moment of wall time goes to. Where several overlap, it goes to the last of them here.
type activity int

const (
	ownWork activity = iota // no other process runs
	listing                 // git, go env and go list
	running
	building
)

// A split has the share of the wall time of each activity.
type split [building + 1]float64

func activityOf(command []string) activity {
	switch program := strings.TrimSuffix(filepath.Base(command[0]), ".exe"); {
	case program == "go" && command[1] == "test":
		return building
	case program == "go", program == "git":
		return listing
	}
	return running
}

func splitOf(trace io.Reader, wall time.Duration) (s split) {
	byMillisecond := map[int64]activity{}
	for decoder := json.NewDecoder(trace); decoder.More(); {
		var life proc.Lifetime
		meter.Check(decoder.Decode(&life))
		for i := range int64(life.Seconds*1000 + 0.5) {
			at := life.Start.UnixMilli() + i
			byMillisecond[at] = max(byMillisecond[at], activityOf(life.Command))
		}
	}
	s[ownWork] = 1
	for _, a := range byMillisecond {
		s[a] += 0.001 / wall.Seconds()
		s[ownWork] -= 0.001 / wall.Seconds()
	}
	return s
}
