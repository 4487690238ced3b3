// Package storenames spells, checks and looks up the names of the search model's stores.
package storenames

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/pricelab/pricelab/internal/suggest"
)

// Max is the most stores: a set of them is the bits of a uint64.
const Max = 64

// Slug spells a store's name as it appears in the names of estimands.
func Slug(store string) string {
	words := strings.FieldsFunc(strings.ToLower(store), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
	return strings.Join(words, "_")
}

// Validate checks the number of stores, and that their names stay apart in estimands.
func Validate(stores []string) error {
	if len(stores) < 2 || len(stores) > Max {
		return fmt.Errorf("the model needs 2 to %d stores, not %d", Max, len(stores))
	}
	for f, store := range stores {
		if Slug(store) == "" {
			return fmt.Errorf("the name of store %q has no letter or digit", store)
		}
		for _, other := range stores[:f] {
			if Slug(other) == Slug(store) {
				return fmt.Errorf("stores %q and %q have the same name but for case or punctuation: use one spelling, or tell them apart", other, store)
			}
		}
	}
	return nil
}

// Find returns the number of the store so named, ignoring case and punctuation.
func Find(stores []string, name string) (int, error) {
	f := slices.IndexFunc(stores, func(s string) bool { return Slug(s) == Slug(name) })
	if f < 0 {
		return 0, suggest.Unknown("store", name, stores)
	}
	return f, nil
}
