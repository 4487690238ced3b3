package stata

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

const longestName = 32 // in characters

var reserved = regexp.MustCompile(
	`^(_all|_b|byte|_coef|_cons|double|float|if|in|int|long|_n|_N|_pi|_pred|_rc|_se|_skip|str\d+|strL|using|with)$`)

// legalNames returns distinct names that Stata allows. A name that it allows already is kept.
func legalNames(names []string) []string {
	legal := make([]string, len(names))
	taken := map[string]bool{}
	for j, name := range names {
		if legalName(name) == name && !taken[name] {
			legal[j], taken[name] = name, true
		}
	}
	for j, name := range names {
		if legal[j] != "" {
			continue
		}
		base := legalName(name)
		name = base
		for n := 2; taken[name]; n++ {
			suffix := "_" + strconv.Itoa(n)
			name = firstRunes(base, longestName-len(suffix)) + suffix
		}
		legal[j], taken[name] = name, true
	}
	return legal
}

func legalName(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || r >= '0' && r <= '9' {
			return r
		}
		return '_'
	}, name)
	if name == "" || name[0] >= '0' && name[0] <= '9' {
		name = "_" + name
	}
	if reserved.MatchString(name) {
		name += "_"
	}
	return firstRunes(name, longestName)
}

func firstRunes(text string, n int) string {
	runes := []rune(text)
	return string(runes[:min(n, len(runes))])
}
