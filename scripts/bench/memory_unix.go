//go:build unix

package main

import (
	"os"
	"runtime"
	"syscall"
)

// peakBytes is the largest resident size that a finished process had.
func peakBytes(state *os.ProcessState) (float64, error) {
	peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS == "darwin" {
		return peak, nil
	}
	return 1024 * peak, nil
}
