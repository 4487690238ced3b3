package clearinghouse

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/sim"
)

func prepare(set map[string]string) (sim.Simulator, error) {
	p, err := sim.Resolve(Model{}.Describe().Params, set)
	if err != nil {
		return nil, err
	}
	return Model{}.Prepare(p)
}

func draw(t *testing.T, n int, set map[string]string) sim.Sample {
	t.Helper()
	simulate, err := prepare(set)
	if err != nil {
		t.Fatal(err)
	}
	s, err := simulate(n, rand.New(rand.NewPCG(3, 4)))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func kindShares(s sim.Sample) map[[2]int]float64 {
	shares, markets := map[[2]int]float64{}, s.Latent.(*Data).Markets
	for _, m := range markets {
		shares[[2]int{len(m.Prices), m.Firms}] += 1 / float64(len(markets))
	}
	return shares
}

func TestSamplerMatchesAppendixBsRecipe(t *testing.T) {
	const n = 60_000
	got := kindShares(draw(t, n, map[string]string{"fee": "60", "max_firms": "4", "firm_weights": "2+1+1"}))
	p, rng, want := b1, rand.New(rand.NewPCG(5, 6)), map[[2]int]float64{}
	p.Fee = 60
	for kept := 0; kept < n; {
		firms, listings := []int{2, 2, 3, 4}[rng.IntN(4)], 0
		for range firms {
			if rng.Float64() < p.solve(firms).Listing {
				listings++
			}
		}
		if listings >= 2 {
			want[[2]int{listings, firms}] += 1.0 / n
			kept++
		}
	}
	for kind, share := range want {
		near(t, "share of a kind of market", got[kind], share, 4*math.Sqrt(2*share/n))
	}
}

func TestListingMatrixAndRounding(t *testing.T) {
	s := draw(t, 20_000, map[string]string{"min_firms": "3", "max_firms": "4", "listing_matrix": "0+1+3+0+1", "rounding": "1"})
	got := kindShares(s)
	if len(got) != 3 {
		t.Fatalf("kinds of market: %v", got)
	}
	near(t, "A=3, N=3", got[[2]int{3, 3}], 0.5, 0.015)
	near(t, "A=2, N=4", got[[2]int{2, 4}], 0.375, 0.015)
	for _, m := range s.Data.(*Data).Markets {
		if m.Firms != 0 || m.Prices[0] != math.Round(m.Prices[0]) {
			t.Fatalf("market %+v shows N or is not rounded", m)
		}
	}
}

func TestSinglesAreExtra(t *testing.T) {
	contested, singles := 0, 0
	for _, m := range draw(t, 500, map[string]string{"keep_singles": "true"}).Data.(*Data).Markets {
		if len(m.Prices) == 1 {
			singles++
		} else {
			contested++
		}
	}
	if contested != 500 || singles == 0 {
		t.Errorf("%d contested markets and %d singles", contested, singles)
	}
}

func TestBadDesignsAreRefused(t *testing.T) {
	for want, set := range map[string]map[string]string{
		"0 < fee":           {"fee": "0"},
		"min_firms":         {"min_firms": "1"},
		"needs 14":          {"firm_weights": "1+2"},
		"needs 3":           {"max_firms": "3", "listing_matrix": "1"},
		"only zeros":        {"max_firms": "3", "listing_matrix": "1+0+0"},
		"almost no market":  {"max_firms": "3", "firm_weights": "0+0"},
		"listing_chance ≤ ": {"listing_chance": "2"},
	} {
		if _, err := prepare(set); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want an error with %q", set, err, want)
		}
	}
}
