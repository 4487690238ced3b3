package tomlfile

import (
	"strings"
	"testing"
)

func TestKeysThatDifferOnlyInCase(t *testing.T) {
	for text, want := range map[string]string{
		"reps = 2\nReps = 3":                    `x.toml:2: duplicate key "Reps": it is the same as "reps" on line 1`,
		"REPS = 2\n\nreps = 3":                  `x.toml:3: duplicate key "reps"`,
		"[set]\nm = 1\n[Set]\nfee = 2":          `x.toml:3: duplicate key "Set"`,
		"[[cell]]\nn = 1\n[[Cell]]\nn = 2":      `x.toml:3: duplicate key "Cell"`,
		"[[cell]]\nn = 1\nN = 2":                `x.toml:3: duplicate key "N"`,
		"cell = [{n = 1, N = 2}]":               `x.toml:1: duplicate key`,
		"Reps = 2\n[set]\nm = 1\nM = 2":         "",
		"[[cell]]\nn = 1\n[[cell]]\nN = 2\n# .": "",
	} {
		var v struct {
			Reps int            `toml:"reps"`
			Set  map[string]any `toml:"set"`
			Cell []struct{ N int }
		}
		_, err := Parse("x.toml", []byte(text), &v)
		if want == "" && err != nil || want != "" && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
