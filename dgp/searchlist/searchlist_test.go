package searchlist

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

func sample(t *testing.T, n int, set map[string]string) (*Data, error) {
	t.Helper()
	params, err := sim.Resolve(Model{}.Describe().Params, set)
	if err != nil {
		return nil, err
	}
	simulate, err := Model{}.Prepare(params)
	if err != nil {
		return nil, err
	}
	s, err := simulate(n, sim.Stream(1))
	return s.Data.(*Data), err
}

var (
	threeOptions = List{Options: []int{0, 1, 2}, Prices: []float64{2, 3, 1}, Positions: []float64{1, 2, 3}}
	threePrefs   = Preferences{Alpha: 0.5, Kappa: -1.5, KappaPosition: 0.4, Constants: []float64{0.6, 1.5, -0.4}}
)

func kappasOf(p Preferences, l List) (kappas []float64) {
	for _, position := range l.Positions {
		kappas = append(kappas, p.KappaAt(position))
	}
	return kappas
}

func TestSimulatedOutcomesHaveThePanelModelsChances(t *testing.T) {
	const n = 200_000
	data := threePrefs.Simulate(&Data{Lists: slices.Repeat([]List{threeOptions}, n)}, sim.Stream(1))
	weights, kappas := search.NewWeights(3), kappasOf(threePrefs, threeOptions)
	for f, utility := range threePrefs.Utilities(&threeOptions, nil) {
		weights.U[f], weights.R[f] = math.Exp(utility), math.Exp(utility-kappas[f])
	}
	counts, chances := map[string]float64{}, map[string]float64{}
	for _, l := range data.Lists {
		o := search.Outcome{Purchase: l.Purchase}
		for _, row := range l.Visits {
			o.Visits = append(o.Visits, uint8(row))
		}
		counts[fmt.Sprint(o)]++
		chances[fmt.Sprint(o)] = weights.Probability(o, nil)
	}
	chiSquare := 0.0
	for key, count := range counts {
		chiSquare += math.Pow(count-n*chances[key], 2) / (n * chances[key])
	}
	if len(counts) != 48 || stats.ChiSquareTail(chiSquare, 47) < 0.001 {
		t.Errorf("%d outcomes give a chi-square of %.1f", len(counts), chiSquare)
	}
}

// bruteForce follows the search rule, and charges each visit the cost that Weitzman's equation implies.
func bruteForce(p Preferences, l List, n int) (clicks, firstSells, surplus stats.Moments) {
	rng, utilities, kappas := sim.Stream(2), p.Utilities(&l, nil), kappasOf(p, l)
	for range n {
		shocks, order := make([]float64, len(utilities)), make([]int, len(utilities))
		for row := range shocks {
			shocks[row], order[row] = gumbel(rng)-kappas[row], row
		}
		slices.SortFunc(order, func(a, b int) int {
			return int(math.Copysign(1, utilities[b]+shocks[b]-utilities[a]-shocks[a]))
		})
		outside := gumbel(rng)
		best, bought, visits, costs := outside, NoPurchase, 0.0, 0.0
		if p.MustBuy {
			best = math.Inf(-1)
		}
		for _, row := range order {
			if utilities[row]+shocks[row] < best && (visits > 0 || p.MayDecline) {
				break
			}
			visits++
			// The expected gain above the reservation shock, in v = exp(−x).
			gain := func(v float64) float64 { return -math.Expm1(-v) / v }
			costs += quad.Fixed(gain, 0, math.Exp(-shocks[row]), 8, nil, 0)
			if found := utilities[row] + gumbel(rng); found > best {
				best, bought = found, row
			}
		}
		clicks.Add(visits)
		firstSells.Add(map[bool]float64{true: 1}[bought == 0])
		surplus.Add(best - costs - outside)
	}
	return clicks, firstSells, surplus
}

func TestForecastMatchesBruteForce(t *testing.T) {
	for _, c := range []struct{ mustBuy, mayDecline bool }{{}, {mustBuy: true}, {mayDecline: true}} {
		p := threePrefs
		p.Kappa, p.MustBuy, p.MayDecline = -0.5, c.mustBuy, c.mayDecline
		var f Forecast
		f.Compute(&p, p.Utilities(&threeOptions, nil), kappasOf(p, threeOptions))
		clicks, sells, surplus := bruteForce(p, threeOptions, 60_000)
		got := []float64{vec.Sum(f.Visits), f.Purchases[0], f.Surplus}
		for k, want := range []stats.Moments{clicks, sells, surplus} {
			if !(math.Abs(got[k]-want.Mean()) < 4*want.SE()) {
				t.Errorf("%+v, quantity %d: got %.4f, want %.4f (%.4f)", c, k, got[k], want.Mean(), want.SE())
			}
		}
	}
}

func TestFreeSearchDownALongListIsALogit(t *testing.T) {
	rng, utilities := sim.Stream(3), make([]float64, 500)
	total := 1.0
	for row := range utilities {
		utilities[row] = rng.NormFloat64() - 5
		total += math.Exp(utilities[row])
	}
	var f Forecast
	f.Compute(&Preferences{}, utilities, slices.Repeat([]float64{-40}, 500))
	got := []float64{vec.Sum(f.Visits), f.Purchases[7], f.Surplus}
	for k, want := range []float64{500, math.Exp(utilities[7]) / total, math.Log(total)} {
		if !(math.Abs(got[k]/want-1) < 1e-5) {
			t.Errorf("quantity %d: got %.8g, want %.8g", k, got[k], want)
		}
	}
}

func TestVariationNamesTheColumnAtFault(t *testing.T) {
	for want, change := range map[string]func(l *List, row int){
		`"reviews" is collinear with price, stars`: func(l *List, row int) {
			l.Column(2)[row] = 3 + l.Prices[row]/9 - l.Column(1)[row]
		},
		`"stars" never varies`: func(l *List, row int) { l.Column(1)[row] = 0.1 },
		`"stars" does not vary once the fixed`: func(l *List, row int) {
			l.Column(1)[row] = float64(l.Options[row] % 5)
		},
		`"position" never varies`: func(l *List, row int) { l.Positions[row] = 4 },
	} {
		data, _ := sample(t, 200, nil)
		for i := range data.Lists {
			for row := range data.Lists[i].Prices {
				change(&data.Lists[i], row)
			}
		}
		if _, err := data.Variation(true); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestBadParametersAreRefused(t *testing.T) {
	for _, setting := range []string{
		"options=1", "options=5000", "shortest=31", "catalogue=10", "beta=1+2+3", "characteristics=a+A",
		"characteristics=kappa", "characteristics=price", "price_sd=0", "alpha=5", "price_correlation=-2", "option_sd=-1",
	} {
		name, value, _ := strings.Cut(setting, "=")
		if _, err := sample(t, 5, map[string]string{name: value}); err == nil {
			t.Errorf("%s was accepted", setting)
		}
	}
}

func TestOptionsThatSpellAlikeKeepNamesOfTheirOwn(t *testing.T) {
	got := (&Data{Options: []string{"A-1", "a 1", "a_1_2"}}).Estimands(true)[3:]
	if want := []string{"constant_a_1", "constant_a_1_2", "constant_a_1_2_2"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
