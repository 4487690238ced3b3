// Package suggest turns a misspelt name into an error that offers the nearest valid one.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// listLimit keeps the message to a few lines when there are many valid names.
const listLimit = 25

// Nearest returns the valid name closest to name, or "" if there are none.
func Nearest(name string, valid []string) string {
	best, least := "", 0
	for _, v := range valid {
		d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(v))
		if best == "" || d < least {
			best, least = v, d
		}
	}
	return best
}

// Unknown reports that name is no valid kind ("estimator", "parameter").
func Unknown(kind, name string, valid []string) error {
	if len(valid) == 0 {
		return fmt.Errorf("unknown %s %q: there are none to choose from", kind, name)
	}
	if len(valid) > listLimit {
		return fmt.Errorf("unknown %s %q: did you mean %q?", kind, name, Nearest(name, valid))
	}
	return fmt.Errorf("unknown %s %q: did you mean %q? (valid: %s)", kind, name, Nearest(name, valid), strings.Join(valid, ", "))
}
