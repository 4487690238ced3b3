package search

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
)

func key(o Outcome) string { return fmt.Sprint(o.Visits, o.Purchase) }

func weightsAt(utility, kappa []float64) *Weights {
	w := NewWeights(len(utility))
	for f, v := range utility {
		w.U[f], w.R[f] = math.Exp(v), math.Exp(v-kappa[f])
	}
	return &w
}

func randomWeights(stores int, seed uint64) *Weights {
	rng, w := stream(seed), NewWeights(stores)
	for f := range stores {
		w.U[f], w.R[f] = math.Exp(3*rng.NormFloat64()), math.Exp(3*rng.NormFloat64())
	}
	return &w
}

func allOutcomes(stores int) []Outcome {
	var all []Outcome
	var extend func(visits []uint8)
	extend = func(visits []uint8) {
		for f := range uint8(stores) {
			if slices.Contains(visits, f) {
				continue
			}
			longer := append(slices.Clone(visits), f)
			all = append(all, Outcome{longer, NoPurchase})
			for _, g := range longer {
				all = append(all, Outcome{longer, int(g)})
			}
			extend(longer)
		}
	}
	extend(nil)
	return all
}

func TestProbabilitiesMatchListedRankings(t *testing.T) {
	text, err := os.ReadFile("testdata/search_outcomes.csv")
	if err != nil {
		t.Fatal(err)
	}
	w := weightsAt([]float64{0.4, -1.1, 0.9}, []float64{-2.711, -1.887, -1.546})
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")[2:]
	if len(lines) != 48 {
		t.Fatalf("%d outcomes in the reference, want 48", len(lines))
	}
	for _, line := range lines {
		cells := strings.Split(line, ",")
		o := Outcome{Purchase: int(cells[1][0]) - '1'}
		for _, f := range strings.Fields(cells[0]) {
			o.Visits = append(o.Visits, f[0]-'1')
		}
		want, err := strconv.ParseFloat(cells[2], 64)
		if got := w.Probability(o, nil); err != nil || math.Abs(got-want) > 1e-15 {
			t.Errorf("%s: got %.17g (%v)", line, got, err)
		}
	}
}

func TestProbabilitiesSumToOneAndToPurchases(t *testing.T) {
	for stores := 2; stores <= 6; stores++ {
		outcomes := allOutcomes(stores)
		for seed := range uint64(10) {
			w, total := randomWeights(stores, seed), 0.0
			want, got := make([]float64, stores), make([]float64, stores)
			for _, o := range outcomes {
				chance := w.Probability(o, nil)
				total += chance
				if o.Purchase != NoPurchase {
					want[o.Purchase] += chance
				}
			}
			if math.Abs(total-1) > 1e-12 {
				t.Errorf("%d stores, seed %d: total %.15g", stores, seed, total)
			}
			w.Purchases(got)
			for f := range got {
				if math.Abs(got[f]-want[f]) > 1e-12 {
					t.Errorf("%d stores, seed %d: store %d sells %g, want %g", stores, seed, f, got[f], want[f])
				}
			}
		}
	}
}

func TestFreeSearchIsLogit(t *testing.T) {
	w, got := weightsAt([]float64{0, 1}, []float64{freeSearch, freeSearch}), make([]float64, 2)
	w.Purchases(got)
	if want := math.E / (2 + math.E); math.Abs(got[1]-want) > 1e-14 {
		t.Errorf("got %g, want %g", got[1], want)
	}
}

func TestScoreMatchesDifferences(t *testing.T) {
	const h = 1e-5
	long := []uint8{3, 1, 4, 0, 5, 9, 2, 6, 8}
	for stores, outcomes := range map[int][]Outcome{4: allOutcomes(4), 10: {{long, 8}, {long, 4}}} {
		w, score := randomWeights(stores, 7), NewWeights(stores)
		for _, o := range outcomes {
			w.Probability(o, &score)
			for _, pair := range [][2][]float64{{w.U, score.U}, {w.R, score.R}} {
				for f, x := range pair[0] {
					pair[0][f] = x * math.Exp(h)
					up := w.Probability(o, nil)
					pair[0][f] = x * math.Exp(-h)
					want := math.Log(up/w.Probability(o, nil)) / (2 * h)
					pair[0][f] = x
					if math.Abs(pair[1][f]-want) > 1e-8 {
						t.Errorf("%s, store %d: score %g, want %g", key(o), f, pair[1][f], want)
					}
				}
			}
		}
	}
}

func TestMedianSearchCostSolvesWeitzmansEquation(t *testing.T) {
	for _, kappa := range []float64{-8, -2.711, 0, 2, 4.5} {
		// The cost is the expected gain ∫ Pr(ε > x) dx above the median reservation shock.
		from := -kappa - math.Log(math.Ln2)
		want := quad.Fixed(func(x float64) float64 { return -math.Expm1(-math.Exp(-x)) }, from, from+50, 400, nil, 0)
		got := MedianSearchCost(kappa)
		if math.Abs(got/want-1) > 1e-10 {
			t.Errorf("κ̄ = %g: cost %g, want %g", kappa, got, want)
		}
		if back := KappaAtCost(got); math.Abs(back-kappa) > 1e-10 {
			t.Errorf("κ̄ = %g inverts to %g", kappa, back)
		}
		slope := (MedianSearchCost(kappa+1e-5) - MedianSearchCost(kappa-1e-5)) / 2e-5
		if math.Abs(slope-MedianSearchCostSlope(kappa)) > 1e-8 {
			t.Errorf("κ̄ = %g: slope %g, want %g", kappa, MedianSearchCostSlope(kappa), slope)
		}
	}
}
