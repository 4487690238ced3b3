//go:build !unix

package main

import "time"

var started = time.Now()

// cpuSeconds is elapsed time here, which can only count against pricelab.
func cpuSeconds() float64 { return time.Since(started).Seconds() }
