package replicate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/replicate/internal/anetal"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/replicate/internal/li2011"
	"github.com/pricelab/pricelab/replicate/internal/sullivan2024"
)

// registry is every target, in the papers' order.
var registry = slices.Concat(anetal.Targets(), li2011.Targets(), sullivan2024.Targets())

// A Target is a published table or figure that Run can regenerate, or a study
// of ours that goes with one.
type Target struct {
	Name  string
	Model string
	Paper string
	Title string
}

// Targets lists every target, in the papers' order.
func Targets() []Target {
	list := make([]Target, len(registry))
	for i, t := range registry {
		list[i] = Target{Name: t.Name, Model: t.Model, Paper: t.Paper, Title: t.Title}
	}
	return list
}

// choose returns the targets that the words stand for, or the usual ones if there are none.
// A word is a target's name, a model, or the start of names up to a hyphen.
func choose(all []exhibit.Target, words []string) ([]exhibit.Target, error) {
	if len(words) == 0 {
		return slices.DeleteFunc(slices.Clone(all), func(t exhibit.Target) bool { return t.OnlyWhenNamed }), nil
	}
	chosen := map[string]bool{}
	for _, typed := range words {
		word := strings.TrimSuffix(strings.ToLower(strings.TrimSpace(typed)), "-")
		exact := slices.ContainsFunc(all, func(t exhibit.Target) bool { return t.Name == word })
		found := false
		for _, t := range all {
			if t.Name == word || !exact && slices.Contains(aliases(t), word) {
				chosen[t.Name], found = true, true
			}
		}
		if !found {
			var valid []string
			for _, t := range all {
				valid = append(append(valid, t.Name), aliases(t)...)
			}
			return nil, fmt.Errorf("unknown target %q%s (pricelab list shows them all)", typed, suggest.Hint(word, valid))
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(t exhibit.Target) bool { return !chosen[t.Name] }), nil
}

// aliases are the words that choose t among others: for li2011-table-5, its
// model, li, li2011 and li2011-table.
func aliases(t exhibit.Target) []string {
	first, _, _ := strings.Cut(t.Name, "-")
	words := []string{strings.TrimRight(first, "0123456789")}
	if !t.OnlyWhenNamed {
		words = append(words, t.Model)
	}
	for i, r := range t.Name {
		if r == '-' {
			words = append(words, t.Name[:i])
		}
	}
	return words
}

func rank(order []string, name string) int {
	if i := slices.Index(order, name); i >= 0 {
		return i
	}
	return len(order)
}
