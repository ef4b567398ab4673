//go:build !linux

package main

import "time"

// cpuTime knows nothing here: other systems may count it in whole ticks.
func cpuTime() (time.Duration, bool) { return 0, false }
