package suggest

import (
	"strings"
	"testing"
)

func TestOnlyACloseNameIsOffered(t *testing.T) {
	valid := strings.Fields("help zoom trim format ols mu max_firms chain-game seed n Weight")
	for typed, want := range map[string]string{
		"reps": "", "tax": "", "rho": "", "x": "", "": "", "formula": "", "workers": "",
		"fromat": "format", "osl": "ols", "nu": "mu", "chaingame": "chain-game", "SEED": "seed", "wieght": "Weight",
		"firms": "max_firms", "form": "format", "seeds": "seed", "random_seed": "seed",
	} {
		if got := Nearest(typed, valid); got != want {
			t.Errorf("%q: got %q, want %q", typed, got, want)
		}
	}
}

func TestUnknownListsTheChoicesWhenNoneIsClose(t *testing.T) {
	const want = `unknown option "tax" (valid: zoom, trim)`
	if got := Unknown("option", "tax", []string{"zoom", "trim"}).Error(); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	many := strings.Fields(strings.Repeat("zoom ", 30))
	if got := Unknown("option", "tax", many).Error(); !strings.HasSuffix(got, "zoom and 5 more)") {
		t.Errorf("got %q", got)
	}
}
