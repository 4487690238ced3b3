package search

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/sim"
)

// Model is the search model as the harness sees it. Its data is a *Panel.
type Model struct{}

// Describe lists the parameters. Any that is not set takes the preset's value.
func (Model) Describe() sim.ModelInfo {
	return sim.ModelInfo{
		Name: "search", Doc: "Sequential search over stores, with state dependence and persistent tastes (Sullivan 2024)",
		Unit: "consumers", N: 494, Bytes: bytes,
		Params: []sim.Param{
			{Name: "preset", Kind: sim.Text, Default: "lenses", Choices: presetNames, Doc: "published estimates that supply every value not set"},
			{Name: "stores", Kind: sim.Text, Doc: "store names, joined by + (lenses: 1800+wm+vd)"},
			{Name: "quality", Symbol: "q", Kind: sim.Reals, Fixable: true, Doc: "each store's mean utility (lenses: -0.335+-2.234+0.3)"},
			{Name: "inertia", Symbol: "φ", Fixable: true, Doc: "utility of the store of the last purchase (lenses: 0.493)"},
			{Name: "alpha", Symbol: "α₀", Fixable: true, Doc: "price sensitivity (lenses: 0.11)"},
			{Name: "alpha_income", Symbol: "α₁", Fixable: true, Doc: "added to alpha for high incomes (lenses: -0.084)"},
			{Name: "kappa", Symbol: "κ̄", Kind: sim.Reals, Fixable: true, Doc: "search-cost parameter, one for all stores or one each (lenses: -2.711+-1.887+-1.546)"},
			{Name: "taste", Symbol: "Γ", Kind: sim.Reals, Fixable: true, Doc: "mean taste for a store of those who first bought at another: one value, one a store, or a matrix by rows"},
			{Name: "taste_variance", Symbol: "σ²", Fixable: true, Doc: "variance of persistent tastes (lenses: 1.298)"},
			{Name: "taste_price", Symbol: "λ", Fixable: true, Doc: "slope of the taste for the first store in its relative price (lenses: 3.986)"},
			{Name: "outside_good", Kind: sim.Switch, Doc: "whether an effort may end without a purchase (lenses: true; books: false)"},
			{Name: "prices", Kind: sim.Reals, Doc: "each store's mean price (lenses: 33.82+31.71+27.47)"},
			{Name: "initial_shares", Kind: sim.Reals, Doc: "each store's share of first purchases (lenses: 0.63+0.045+0.325)"},
			{Name: "high_income", Doc: "share of consumers with high income (lenses: 0.24)"},
			{Name: "efforts", Kind: sim.Integer, Default: "3", Max: maxEfforts,
				Doc: "search efforts by each consumer after the first purchase"},
			{Name: "brands", Kind: sim.Integer, Default: "0", Max: 1e9,
				Doc: "number of brands; 0 gives each consumer their own"},
			{Name: "brand_sd", Default: "0", Doc: "SD of a brand's price level"},
			{Name: "store_sd", Doc: "SD of a brand's price at one store (lenses: 1.7)"},
			{Name: "time_sd", Doc: "SD of that price between efforts (lenses: 1.15)"},
			{Name: "drop_store", Kind: sim.Text, Known: true, Doc: "stores to leave out of the data, joined by +, as in Table O.19"},
		},
	}
}

// bytes allows for the panel, for two batches of ten simulated histories in indirect inference, and for a
// proposal for each consumer in simulated maximum likelihood.
func bytes(params sim.Params, n int) float64 {
	_, market, err := FromParams(params)
	if err != nil { // Prepare reports it
		return 0
	}
	stores, efforts := float64(len(market.Stores)), float64(market.Efforts)
	return float64(n) * (500 + 8*stores*(stores+42) + efforts*(350+350*stores))
}

// Prepare checks the parameters and returns the simulator.
func (Model) Prepare(params sim.Params) (sim.Simulator, error) {
	prefs, market, err := FromParams(params)
	if err != nil {
		return nil, err
	}
	kept, err := DropStores(&Panel{Stores: market.Stores}, params)
	if err != nil {
		return nil, err
	}
	return func(n int, rng *rand.Rand) (sim.Sample, error) {
		panel, err := DropStores(prefs.Simulate(market.Draw(n, rng), rng), params)
		return sim.Sample{Data: panel, Truth: prefs.truth(market.Stores, kept.Stores)}, err
	}, nil
}

// truth gives the values of the estimands that concern only the kept stores.
func (p Preferences) truth(stores, kept []string) map[string]float64 {
	if p.MustBuy { // the estimators then measure quality from the last store's
		p = p.shifted(-p.Quality[len(stores)-1])
	}
	values := p.Vector()
	for _, kappa := range p.Kappa {
		values = append(values, MedianSearchCost(kappa)/p.Alpha)
	}
	truth, wanted := map[string]float64{}, Estimands(kept)
	for k, name := range Estimands(stores) {
		inMoney := k >= Layout(len(stores)).Len()
		if slices.Contains(wanted, name) && (!inMoney || p.Alpha > 0) {
			truth[name] = values[k]
		}
	}
	return truth
}

// DropStores returns the panel without the stores that the parameter drop_store names.
func DropStores(panel *Panel, params sim.Params) (*Panel, error) {
	if !params.Has("drop_store") {
		return panel, nil
	}
	for name := range strings.SplitSeq(params.Text("drop_store"), "+") {
		if name == "none" && !slices.Contains(panel.Stores, name) { // so that a design can compare with the full panel
			continue
		}
		f, err := FindStore(panel.Stores, name)
		if err != nil {
			return nil, fmt.Errorf("drop_store: %w", err)
		}
		if panel = panel.Without(f); len(panel.Stores) < 2 {
			return nil, errors.New("drop_store leaves one store, and the model needs two")
		}
	}
	return panel, nil
}

// FromParams returns the preset that params names, with the values that params sets.
func FromParams(params sim.Params) (Preferences, Market, error) {
	prefs, m, err := Preset(params.Text("preset"))
	if err != nil {
		return prefs, m, err
	}
	if params.Has("stores") {
		m.Stores = strings.Split(params.Text("stores"), "+")
	}
	if params.Has("outside_good") {
		prefs.MustBuy = !params.Bool("outside_good")
	}
	m.Efforts, m.Brands = params.Int("efforts"), params.Int("brands")
	setFloats(params, map[string]*float64{"high_income": &m.HighIncome, "brand_sd": &m.BrandSD, "store_sd": &m.StoreSD, "time_sd": &m.TimeSD})
	setLists(params, len(m.Stores), map[string]*[]float64{"prices": &m.Prices, "initial_shares": &m.InitialShares})
	if err := m.Validate(); err != nil {
		return prefs, m, err
	}
	if prefs, err = prefs.With(params, len(m.Stores)); err != nil {
		return prefs, m, err
	}
	spread := slices.Max(m.Prices) - slices.Min(m.Prices) + m.StoreSD + m.TimeSD
	if utils := spread * max(math.Abs(prefs.PriceSensitivity(false)), math.Abs(prefs.PriceSensitivity(true))); utils > utilityLimit {
		err = fmt.Errorf("price differences of %.3g are worth %.3g utils, and the limit is %d: are alpha and prices in the same money?", spread, utils, utilityLimit)
	}
	return prefs, m, err
}

// With returns p, changed by the preference parameters that params holds, and checked
// for a market of so many stores.
func (p Preferences) With(params sim.Params, stores int) (Preferences, error) {
	setFloats(params, map[string]*float64{
		"inertia": &p.Inertia, "alpha": &p.Alpha, "alpha_income": &p.AlphaIncome,
		"taste_variance": &p.TasteVariance, "taste_price": &p.TastePrice,
	})
	var taste []float64
	setLists(params, stores, map[string]*[]float64{"quality": &p.Quality, "kappa": &p.Kappa, "taste": &taste})
	switch len(taste) {
	case 0:
	case stores:
		p.Taste = tastesByStore(taste)
	case stores * stores:
		p.Taste = slices.Collect(slices.Chunk(taste, stores))
	default:
		return p, fmt.Errorf("taste has %d values: give 1, %d (one a store) or %d (the matrix by rows)", len(taste), stores, stores*stores)
	}
	return p, p.Validate(stores)
}

func setFloats(params sim.Params, fields map[string]*float64) {
	for name, field := range fields {
		if params.Has(name) {
			*field = params.Float(name)
		}
	}
}

// setLists lets one value stand for every store.
func setLists(params sim.Params, stores int, fields map[string]*[]float64) {
	for name, field := range fields {
		switch values := params.Floats(name); len(values) {
		case 0:
		case 1:
			*field = slices.Repeat(values, stores)
		default:
			*field = values
		}
	}
}
