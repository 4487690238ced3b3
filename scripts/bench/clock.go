package main

import "runtime"

// onOneCore returns the CPU seconds that a call of work takes, its garbage
// collection included. It repeats a quick call, and takes the mean.
func onOneCore(work func() error) (float64, error) {
	const enough = 0.3 // seconds
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	runtime.GC()
	began := cpuSeconds()
	for calls := 1.0; ; calls++ {
		if err := work(); err != nil {
			return 0, err
		}
		if used := cpuSeconds() - began; used >= enough {
			return used / calls, nil
		}
	}
}
