// Package suggest turns a misspelt name into an error that offers the valid one that was probably meant.
package suggest

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// listLimit keeps the message to a few lines when there are many valid names.
const listLimit = 25

// Nearest returns the valid name that name was probably meant to be, or "" if none is close.
// A name is close if it takes a slip in no more than one letter of three, or if
// one of the two is the other's start or one of its words.
func Nearest(name string, valid []string) string {
	best, least := "", 0
	typed := strings.ToLower(name)
	for _, v := range valid {
		candidate := strings.ToLower(v)
		slips := distance(typed, candidate)
		length := max(utf8.RuneCountInString(typed), utf8.RuneCountInString(candidate))
		isSlip := slips < length && slips <= min(max(1, length/3), 3)
		isClose := isSlip || isPart(typed, candidate) || isPart(candidate, typed)
		if isClose && (best == "" || slips < least) {
			best, least = v, slips
		}
	}
	return best
}

// distance counts the letters to add, remove or change. Two that are swapped count as one.
func distance(a, b string) int {
	d := levenshtein.ComputeDistance(a, b)
	if d == 2 && slices.Equal(slices.Sorted(slices.Values([]rune(a))), slices.Sorted(slices.Values([]rune(b)))) {
		return 1
	}
	return d
}

func isPart(part, whole string) bool {
	words := strings.FieldsFunc(whole, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return len(part) >= 3 && (strings.HasPrefix(whole, part) || slices.Contains(words, part))
}

// Hint returns `: did you mean "x"?`, to end a message about name, or "" if no valid name is close.
func Hint(name string, valid []string) string {
	if nearest := Nearest(name, valid); nearest != "" {
		return fmt.Sprintf(": did you mean %q?", nearest)
	}
	return ""
}

// Unknown reports that name is no valid kind ("estimator", "parameter").
func Unknown(kind, name string, valid []string) error {
	hint := Hint(name, valid)
	switch {
	case len(valid) == 0:
		return fmt.Errorf("unknown %s %q: there are none to choose from", kind, name)
	case len(valid) <= listLimit:
		return fmt.Errorf("unknown %s %q%s (valid: %s)", kind, name, hint, strings.Join(valid, ", "))
	case hint != "":
		return fmt.Errorf("unknown %s %q%s", kind, name, hint)
	}
	return fmt.Errorf("unknown %s %q (valid: %s and %d more)",
		kind, name, strings.Join(valid[:listLimit], ", "), len(valid)-listLimit)
}
