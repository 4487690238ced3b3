// Package memory says how much memory this process may use, so that work which
// cannot fit is refused before it starts.
package memory

import (
	"fmt"
	"math"
)

// A Limit is an amount of memory, and what sets it.
type Limit struct {
	Bytes  float64
	Source string // such as "the machine's memory"
}

// AtHand returns the tightest of the limits that the system reports. If it reports
// none, Bytes is infinite.
func AtHand() Limit {
	tightest := Limit{Bytes: math.Inf(1), Source: "no known limit"}
	for _, limit := range limits() {
		if limit.Bytes < tightest.Bytes {
			tightest = limit
		}
	}
	return tightest
}

const physical = "the machine's memory"

// Size spells a number of bytes for a message, as in "2.5 GB".
func Size(bytes float64) string {
	for _, unit := range []string{"bytes", "kB", "MB", "GB"} {
		if bytes < 999.5 {
			return fmt.Sprintf("%.3g %s", bytes, unit)
		}
		bytes /= 1000
	}
	return fmt.Sprintf("%.3g TB", bytes)
}
