package observer

import "testsearch/internal/variant/protocol"

// Counters has a pointer to each integer variable that is followed, by its name.
var Counters = map[string]interface{}{} //nolint:modernize // for the oldest Go

// Follow adds to Counters.
func Follow(name string, counter interface{}) bool { //nolint:modernize // for the oldest Go
	Counters[name] = counter
	return true
}

// Count logs where a counter stands.
func Count(name, value string) { note(protocol.Count, name+"="+value) }
