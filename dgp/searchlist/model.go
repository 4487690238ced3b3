package searchlist

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/sim"
)

const (
	mostOptions   = 1000
	mostCatalogue = 100_000
	// utilityLimit keeps exponentiated utilities well within a float64.
	utilityLimit = 100
)

// Model is the list model as the harness sees it. Its data is a *Data.
type Model struct{}

// Describe lists the parameters. The defaults are ours, and resemble a log of hotel searches.
func (Model) Describe() sim.ModelInfo {
	return sim.ModelInfo{
		Name: "search-list", Doc: "One sequential search by each consumer, down a list, as in a click log",
		Unit: "consumers", N: 2000, Bytes: bytes,
		Params: []sim.Param{
			{Name: "characteristics", Kind: sim.Text, Known: true,
				Doc: "columns that enter utility beside price, joined by +, or none (simulated: stars+reviews)"},
			{Name: "first_visit", Kind: sim.Text, Known: true, Default: "always",
				Choices: []string{"always", "optional"},
				Doc:     "whether a searcher always visits something, or may prefer the outside good unseen"},
			{Name: "visit_order", Kind: sim.Text, Known: true, Choices: []string{"known", "unknown"},
				Doc: "whether the order of visits is recorded (default: known, unless a file marks every visit 1)"},
			{Name: "alpha", Symbol: "α", Default: "0.015", Fixable: true, Doc: "price sensitivity"},
			{Name: "beta", Symbol: "β", Kind: sim.Reals, Default: "0.3",
				Doc: "coefficients of the characteristics, one for all or one each"},
			{Name: "constant", Default: "-1", Doc: "mean utility of an option at a price of zero"},
			{Name: "kappa", Symbol: "κ", Default: "0.3", Fixable: true, Doc: "search-cost parameter at position zero"},
			{Name: "kappa_position", Default: "0.06", Fixable: true,
				Doc: "added to kappa for each position down the list"},
			{Name: "options", Kind: sim.Integer, Default: "30", Max: mostOptions, Doc: "length of a list"},
			{Name: "shortest", Kind: sim.Integer, Default: "0", Max: mostOptions,
				Doc: "lengths are uniform from this to options; 0 makes them equal"},
			{Name: "catalogue", Kind: sim.Integer, Default: "0", Max: mostCatalogue,
				Doc: "options in all, from which each list is drawn; 0 means twice options"},
			{Name: "price", Default: "100", Doc: "median price"},
			{Name: "price_sd", Default: "0.3", Max: 2, Doc: "SD of the log of price"},
			{Name: "option_sd", Default: "0", Max: 10, Doc: "SD of the options' own constants"},
			{Name: "price_correlation", Default: "0", Max: 1,
				Doc: "correlation of those constants with the log of price"},
		},
	}
}

// bytes allows for the rows, and for the garbage collector's room.
func bytes(params sim.Params, n int) float64 {
	perRow := 16 * (2 + len(Characteristics(params)))
	return float64(n) * (400 + float64(perRow)*params.Float("options"))
}

// Characteristics returns those that params names, or else the simulator's own.
func Characteristics(params sim.Params) []string {
	if !params.Has("characteristics") {
		return []string{"stars", "reviews"}
	}
	if params.Text("characteristics") == "none" {
		return nil
	}
	names := strings.Split(params.Text("characteristics"), "+")
	for k, name := range names {
		names[k] = strings.TrimSpace(name)
	}
	return names
}

// Prepare checks the parameters and returns the simulator.
func (Model) Prepare(params sim.Params) (sim.Simulator, error) {
	prefs, market, err := FromParams(params)
	if err != nil {
		return nil, err
	}
	unordered := params.Has("visit_order") && params.Text("visit_order") == "unknown"
	return func(n int, rng *rand.Rand) (sim.Sample, error) {
		lists, prefs := market.Draw(prefs, n, rng)
		lists.Unordered = unordered
		return sim.Sample{Data: prefs.Simulate(lists, rng), Truth: prefs.truth(lists)}, nil
	}, nil
}

func (p Preferences) truth(d *Data) map[string]float64 {
	truth, values := map[string]float64{}, p.Vector()
	for k, name := range d.Estimands(len(p.Constants) > 1) {
		truth[name] = values[k]
	}
	if p.Alpha > 0 {
		truth["search_cost"], truth["search_cost_position"] = p.SearchCost(1), p.SearchCost(2)-p.SearchCost(1)
	}
	return truth
}

// FromParams returns the preferences and the market that params sets.
func FromParams(params sim.Params) (Preferences, Market, error) {
	m := Market{
		Characteristics: Characteristics(params), Catalogue: params.Int("catalogue"),
		Shortest: params.Int("shortest"), Longest: params.Int("options"),
		Price: params.Float("price"), PriceSD: params.Float("price_sd"),
		OptionSD: params.Float("option_sd"), PriceCorrelation: params.Float("price_correlation"),
	}
	if m.Shortest == 0 {
		m.Shortest = m.Longest
	}
	if m.Catalogue == 0 {
		m.Catalogue = 2 * m.Longest
	}
	p := Preferences{
		Alpha: params.Float("alpha"), Beta: params.Floats("beta"), Constants: []float64{params.Float("constant")},
		Kappa: params.Float("kappa"), KappaPosition: params.Float("kappa_position"),
		MayDecline: params.Text("first_visit") == "optional",
	}
	if len(p.Beta) == 1 {
		p.Beta = slices.Repeat(p.Beta, len(m.Characteristics))
	}
	if err := m.Validate(); err != nil {
		return p, m, err
	}
	if len(p.Beta) != len(m.Characteristics) {
		return p, m, fmt.Errorf("beta has %d values for %d characteristics", len(p.Beta), len(m.Characteristics))
	}
	sizes := append([]float64{p.Alpha * m.Price, p.Constants[0], p.Kappa, p.KappaAt(float64(m.Longest))}, p.Beta...)
	if slices.ContainsFunc(sizes, func(x float64) bool { return math.Abs(x) > utilityLimit }) {
		return p, m, fmt.Errorf("alpha times price, beta, constant, and kappa at every position must lie within ±%d",
			utilityLimit)
	}
	return p, m, nil
}

// Validate reports what keeps m from being drawn.
func (m Market) Validate() error {
	columns := []string{"consumer", "option", "price", "visit", "purchase", "position", "source"}
	for _, name := range m.Characteristics {
		if slices.Contains(columns, strings.ToLower(name)) {
			return fmt.Errorf("characteristics: %q is the name of another column of a simulated log", name)
		}
	}
	switch {
	case m.Longest < 2:
		return fmt.Errorf("options is %d: it must be 2 to %d", m.Longest, mostOptions)
	case m.Shortest < 1 || m.Shortest > m.Longest:
		return fmt.Errorf("shortest is %d: it must be 1 to options, which is %d", m.Shortest, m.Longest)
	case m.Catalogue < m.Longest:
		return fmt.Errorf("catalogue is %d, which cannot fill a list of %d options", m.Catalogue, m.Longest)
	case m.Price <= 0 || m.PriceSD <= 0:
		return errors.New("price and price_sd must be positive")
	case m.OptionSD < 0:
		return errors.New("option_sd cannot be negative")
	case math.Abs(m.PriceCorrelation) > 1:
		return errors.New("price_correlation must lie between -1 and 1")
	}
	return ValidateCharacteristics(m.Characteristics)
}
