//go:build !unix

package main

import "os"

func peakBytes(*os.ProcessState) (float64, error) {
	return 0, missingError("not measured on this system")
}
