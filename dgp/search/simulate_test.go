package search

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/sim"
)

func stream(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func preset(t testing.TB, name string) (Preferences, Market) {
	t.Helper()
	prefs, market, err := Preset(name)
	if err != nil {
		t.Fatal(err)
	}
	return prefs, market
}

func TestSimulatorAgreesWithExactProbabilities(t *testing.T) {
	const n = 200_000
	prefs := Layout(4).Preferences(make([]float64, Layout(4).Len()))
	prefs.Quality, prefs.Kappa = []float64{0.4, -1.1, 0.9, 0}, []float64{-1, -2, 0.5, -0.3}
	prefs.Inertia, prefs.Alpha, prefs.AlphaIncome, prefs.TastePrice, prefs.Taste[2][1] = 0.7, 0.3, -0.1, 2, -0.6
	prices := []float64{10, 13, 9, 8}
	one := Consumer{HighIncome: true, Initial: 1, InitialPrices: prices, Efforts: []Effort{{Prices: prices}}}
	s := NewSimulation(&Panel{Stores: []string{"a", "b", "c", "d"}, Consumers: []Consumer{one}}, n, stream(1))
	s.Run(prefs)
	counts := map[string]float64{}
	_, outcomes := s.Histories(0, nil)
	for _, o := range outcomes {
		counts[key(o)]++
	}
	w := weightsAt([]float64{0.4, -1.1 + 0.7 + 2*0.3 - 0.2*3, 0.9 - 0.6 + 0.2, 0.4}, prefs.Kappa)
	chiSquare, cells := 0.0, 0.0
	for _, o := range allOutcomes(4) {
		expected := n * w.Probability(o, nil)
		chiSquare += math.Pow(counts[key(o)]-expected, 2) / expected
		cells++
	}
	if limit := cells + 4*math.Sqrt(2*cells); chiSquare > limit {
		t.Errorf("chi-square is %.0f over %.0f outcomes, above %.0f", chiSquare, cells, limit)
	}
}

func TestStateFollowsPurchasesOnly(t *testing.T) {
	// With free search and a strong pull, the first visit shows the state.
	prefs, market := preset(t, "lenses")
	prefs = Layout(3).Preferences(make([]float64, len(prefs.Vector())))
	prefs.Quality, prefs.Kappa, prefs.Inertia = []float64{-40, -40, -40}, []float64{-60, -60, -60}, 40
	skipped := 0
	for _, c := range prefs.Simulate(market.Draw(300, stream(2)), stream(3)).Consumers {
		for _, e := range c.Efforts {
			if int(e.Visits[0]) != c.Initial {
				t.Fatalf("consumer %s of store %d went first to %d", c.ID, c.Initial, e.Visits[0])
			}
			if e.Purchase == NoPurchase {
				skipped++
			}
		}
	}
	if skipped < 350 || skipped > 550 {
		t.Errorf("%d of 900 efforts bought nothing, want about half", skipped)
	}
}

func sample(t *testing.T, n int, set map[string]string) (sim.Sample, error) {
	t.Helper()
	params, err := sim.Resolve(Model{}.Describe().Params, set)
	if err != nil {
		t.Fatal(err)
	}
	simulate, err := Model{}.Prepare(params)
	if err != nil {
		return sim.Sample{}, err
	}
	return simulate(n, stream(4))
}

func TestModelSimulatesValidPanels(t *testing.T) {
	designs := []map[string]string{
		{"drop_store": "WM"},
		{"brands": "7", "brand_sd": "12"},
		{"stores": "a+b+c+d+e+f+g+h+i+j", "quality": "0", "kappa": "-3", "taste": "-1", "prices": "20", "initial_shares": "1"},
	}
	for _, name := range presetNames {
		designs = append(designs, map[string]string{"preset": name})
	}
	for _, set := range designs {
		s, err := sample(t, 200, set)
		if err != nil {
			t.Fatal(set, err)
		}
		panel := s.Data.(*Panel)
		if err := panel.Validate(); err != nil {
			t.Error(set, err)
		}
		if len(s.Truth) != len(Estimands(panel.Stores)) {
			t.Errorf("%v: %d true values for %d estimands", set, len(s.Truth), len(Estimands(panel.Stores)))
		}
	}
}

func TestModelRefusesBadParameters(t *testing.T) {
	for _, set := range []map[string]string{
		{"quality": "1+2"}, {"taste": "1+2"}, {"taste_variance": "-1"}, {"prices": "0"}, {"stores": "a+A+b"},
		{"stores": "a+b"}, {"efforts": "0"}, {"high_income": "2"}, {"initial_shares": "0"}, {"inertia": "1000"},
		{"drop_store": "target"}, {"drop_store": "wm+vd"},
	} {
		if _, err := sample(t, 1, set); err == nil {
			t.Errorf("%v was accepted", set)
		}
	}
}

func TestWithoutStore(t *testing.T) {
	prices := func(x float64) []float64 { return []float64{x, x + 1, x + 2} }
	panel := &Panel{Stores: []string{"a", "b", "c"}, Consumers: []Consumer{
		{ID: "restarts", Initial: 1, InitialPrices: prices(1), Efforts: []Effort{
			{Prices: prices(2), Outcome: Outcome{[]uint8{0}, NoPurchase}},
			{Prices: prices(3), Outcome: Outcome{[]uint8{1, 2}, 2}},
			{Prices: prices(4), Outcome: Outcome{[]uint8{1}, 1}},
			{Prices: prices(5), Outcome: Outcome{[]uint8{2, 1, 0}, 1}},
		}},
		{ID: "goes", InitialPrices: prices(1), Efforts: []Effort{{Prices: prices(2), Outcome: Outcome{[]uint8{1}, 1}}}},
	}}
	want := &Panel{Stores: []string{"a", "c"}, Consumers: []Consumer{{
		ID: "restarts", Initial: 1, InitialPrices: []float64{3, 5},
		Efforts: []Effort{{Prices: []float64{5, 7}, Outcome: Outcome{[]uint8{1, 0}, NoPurchase}}},
	}}}
	if got := panel.Without(1); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestVectorRoundTrip(t *testing.T) {
	prefs, market := preset(t, "lenses")
	if got := prefs.Clone(); !reflect.DeepEqual(got, prefs) {
		t.Errorf("got %+v, want %+v", got, prefs)
	}
	if got := prefs.Vector()[slices.Index(Estimands(market.Stores), "taste_vd_from_1800")]; got != -5.574 {
		t.Errorf("Γ_31 is %g", got)
	}
}
