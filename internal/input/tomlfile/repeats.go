package tomlfile

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// checkRepeats refuses keys such as reps and Reps. TOML holds them apart, but both
// fill one field of t, and the later would win in silence.
func (f File) checkRepeats(t reflect.Type) error {
	var document map[string]any
	if err := toml.Unmarshal(f.text, &document); err != nil {
		return fmt.Errorf("%s: %s", f.name, strings.TrimPrefix(err.Error(), "toml: "))
	}
	return f.findRepeat(t, document, nil)
}

// findRepeat searches a value that was decoded into type t, and lies at path.
func (f File) findRepeat(t reflect.Type, value any, path []string) error {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	items, _ := value.([]any)
	for _, item := range items {
		if err := f.findRepeat(t, item, path); err != nil {
			return err
		}
	}
	table, _ := value.(map[string]any)
	filledBy := map[int]string{}
	for _, key := range slices.Sorted(maps.Keys(table)) {
		var inner reflect.Type
		switch t.Kind() {
		case reflect.Map: // whose keys keep their case: m and M are two parameters
			inner = t.Elem()
		case reflect.Struct:
			names, types := fields(t)
			i := slices.Index(names, key)
			if i < 0 {
				i = slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, key) })
			}
			if i < 0 {
				continue
			}
			if other, found := filledBy[i]; found {
				return f.repeatError(path, other, key)
			}
			filledBy[i], inner = key, types[i]
		default:
			continue
		}
		if err := f.findRepeat(inner, table[key], slices.Concat(path, []string{key})); err != nil {
			return err
		}
	}
	return nil
}

func (f File) repeatError(path []string, a, b string) error {
	lineOf := func(key string) int {
		return f.lineWhere(slices.Concat(path, []string{key}), func(a, b string) bool { return a == b })
	}
	if lineOf(a) > lineOf(b) {
		a, b = b, a
	}
	return fmt.Errorf("%s:%d: duplicate key %q: it is the same as %q on line %d, so remove one",
		f.name, lineOf(b), b, a, lineOf(a))
}
