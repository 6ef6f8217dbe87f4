package proc

import (
	"encoding/json"
	"os"
	"os/exec"
	"time"
)

// TraceVariable names a file that gets a Lifetime, as a line of JSON, for each command that has ended.
const TraceVariable = "TESTSEARCH_TRACE"

// A Lifetime says when one command ran.
type Lifetime struct {
	Start   time.Time `json:"start"`
	Seconds float64   `json:"seconds"`
	Command []string  `json:"command"`
}

// trace is silent about a file that it cannot write: the work matters more.
func trace(cmd *exec.Cmd, start time.Time) {
	name := os.Getenv(TraceVariable)
	if name == "" {
		return
	}
	if file, err := os.OpenFile(name, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err == nil {
		_ = json.NewEncoder(file).Encode(Lifetime{start, time.Since(start).Seconds(), cmd.Args})
		_ = file.Close()
	}
}
