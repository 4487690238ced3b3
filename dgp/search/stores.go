package search

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/pricelab/pricelab/internal/input/suggest"
)

// StoreSlug spells a store's name as it appears in the names of estimands.
func StoreSlug(store string) string {
	words := strings.FieldsFunc(strings.ToLower(store), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
	return strings.Join(words, "_")
}

// ValidateStores checks the number of stores, and that their names stay apart in estimands.
func ValidateStores(stores []string) error {
	if len(stores) < 2 || len(stores) > MaxStores {
		return fmt.Errorf("the model needs 2 to %d stores, not %d", MaxStores, len(stores))
	}
	for f, store := range stores {
		if StoreSlug(store) == "" {
			return fmt.Errorf("the name of store %q has no letter or digit", store)
		}
		for _, other := range stores[:f] {
			if StoreSlug(other) == StoreSlug(store) {
				return fmt.Errorf("stores %q and %q have the same name but for case or punctuation: use one spelling, or tell them apart", other, store)
			}
		}
	}
	return nil
}

// FindStore returns the number of the store so named, ignoring case and punctuation.
func FindStore(stores []string, name string) (int, error) {
	f := slices.IndexFunc(stores, func(s string) bool { return StoreSlug(s) == StoreSlug(name) })
	if f < 0 {
		return 0, suggest.Unknown("store", name, stores)
	}
	return f, nil
}
