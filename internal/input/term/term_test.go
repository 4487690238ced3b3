package term

import (
	"math"
	"testing"
)

func TestTerms(t *testing.T) {
	columns := map[string][]float64{"a": {2}, "b": {8}, "a/b": {7}}
	for text, want := range map[string]struct {
		name  string
		value float64
	}{
		"a": {"a", 2}, "a/b": {"a/b", 7}, "b / a": {"b_over_a", 4}, "1/b": {"inv_b", 0.125}, "1": {"constant", 1},
		"log(b)/log(a)*a": {"log_b_over_log_a_x_a", 6}, "a**b": {"a**b", 0},
	} {
		parsed := Parse(text, func(name string) bool { return columns[name] != nil })
		values, _ := parsed.Values(1, func(name string) ([]float64, error) { return append(columns[name], 0), nil })
		if parsed.Name() != want.name || math.Abs(values[0]-want.value) > 1e-14 {
			t.Errorf("%s is called %s and is %g, want %v", text, parsed.Name(), values[0], want)
		}
	}
	rest, power, logs := Parse("p*p/log(p)*a", func(string) bool { return false }).Without("p")
	if rest.Name() != "a" || power != 2 || logs != -1 {
		t.Errorf("without p: %s, %d, %d", rest.Name(), power, logs)
	}
}
