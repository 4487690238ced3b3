package searchdata

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/sim"
)

const (
	// solveConsumers is enough for a simulated population's own sampling error not to show.
	solveConsumers = 20_000
	// usualEfforts gives a share to about 0.001. mostOffers, of efforts times stores, keeps a simulation under 2 GB.
	usualEfforts, mostOffers = 240_000, 80_000_000
)

var solveOptions = []sim.Param{
	{Name: "analyses", Kind: sim.Text, Default: strings.Join(analyses, "+"), Doc: "what to compute, joined by +"},
	{Name: "simulated_efforts", Kind: sim.Integer, Default: fmt.Sprint(usualEfforts), Doc: "search efforts to simulate for each counterfactual"},
	{Name: "product_prices", Kind: sim.Reals, Doc: "each store's price of the product in elasticities and pricing (default: its mean price)"},
	{Name: "sellers", Kind: sim.Text, Doc: "stores that set prices, joined by +; the others leave (default: the two with most first purchases)"},
	{Name: "marginal_cost", Symbol: "mc", Doc: "common to all sellers (default: the first seller's price over 1.69, as for lenses)"},
	{Name: "discount", Symbol: "β", Default: "0.95", Doc: "the sellers' discount factor in the dynamic game"},
	{Name: "clusters", Symbol: "K", Kind: sim.Integer, Default: "2", Doc: "points of support for tastes in the dynamic game"},
}

func solve(ctx context.Context, r analysis.SolveInput) (analysis.Solution, error) {
	wanted := strings.Split(r.Params.Text("analyses"), "+")
	for _, name := range wanted {
		if !slices.Contains(analyses, name) {
			return analysis.Solution{}, fault.Invalid(fmt.Errorf("analyses: %w", suggest.Unknown("analysis", name, analyses)))
		}
	}
	s := solver{Study: Study{Efforts: r.Params.Int("simulated_efforts"), Seed: r.Seed, Workers: r.Workers}}
	load := s.simulated
	if r.Saved != nil {
		load = s.fitted
	}
	if err := load(r); err != nil {
		return analysis.Solution{}, err
	}
	if most := mostOffers / len(s.Panel.Stores); s.Efforts < 1000 || s.Efforts > most {
		return analysis.Solution{}, fault.Invalid(fmt.Errorf("simulated_efforts is %d: it must be 1000 to %d", s.Efforts, most))
	}
	if err := s.readGame(r.Params); err != nil {
		return analysis.Solution{}, fault.Invalid(err)
	}
	return s.run(ctx, wanted)
}

// simulated takes the given parameters, and draws consumers for them.
func (s *solver) simulated(r analysis.SolveInput) error {
	prefs, market, err := search.FromParams(r.Params)
	if err != nil {
		return fault.Invalid(err)
	}
	if r.Params.Given("drop_store") {
		return fault.Invalid(errors.New("drop_store leaves a store out of data, and solve uses none: choose who competes with sellers"))
	}
	s.Preferences, s.Panel = prefs, market.Draw(cmp.Or(r.N, solveConsumers), sim.Stream(r.Seed, "simulate"))
	s.prices = market.Prices
	s.source = fmt.Sprintf("At the given parameters, for %d simulated consumers.", len(s.Panel.Consumers))
	return nil
}

// fitted takes saved estimates, with the consumers and prices behind them.
func (s *solver) fitted(r analysis.SolveInput) error {
	if r.N != 0 {
		return fault.Invalid(errors.New("--n sizes a simulated population, and with --from the consumers are the data's"))
	}
	for _, p := range (search.Model{}).Describe().Params {
		if !p.Fixable && r.Params.Given(p.Name) {
			return fault.Invalid(fmt.Errorf("with --from the stores, consumers and prices are the data's, so %s cannot be set", p.Name))
		}
	}
	dataset, err := read(r.Saved.Input)
	if err != nil {
		return err
	}
	if err := s.useFit(dataset.Data.(*search.Panel), r.Saved.Estimator, r.Saved.Estimates, r.Saved.Draws); err != nil {
		return fault.Invalid(err)
	}
	for _, p := range append([]*search.Preferences{&s.Preferences}, s.Resamples...) {
		if p == nil {
			continue
		}
		if *p, err = p.With(r.Params, len(s.Panel.Stores)); err != nil {
			return fault.Invalid(err)
		}
	}
	return nil
}

func (s *solver) useFit(panel *search.Panel, estimator string, estimates []sim.Estimate, draws [][]float64) (err error) {
	s.Panel, s.prices = panel, panel.MeanPrices()
	s.source = fmt.Sprintf("At the %s estimates, for the data's consumers and prices.", estimator)
	if len(draws) == 0 {
		s.source += " For standard errors and bands, estimate with --bootstrap 100."
	}
	s.Preferences, s.Resamples, err = FromEstimates(panel, estimates, draws)
	return err
}

// readGame sets the product and its sellers.
func (s *solver) readGame(p sim.Params) error {
	if prices := p.Floats("product_prices"); prices != nil {
		if len(prices) != len(s.prices) || slices.Min(prices) <= 0 {
			return fmt.Errorf("product_prices needs a positive price for each of %s", strings.Join(s.Panel.Stores, ", "))
		}
		s.prices = prices
	}
	g := Game{Sellers: s.leaders(), Level: search.MeanPrice(s.prices), Discount: p.Float("discount"), Clusters: p.Int("clusters")}
	if p.Has("sellers") {
		g.Sellers = nil
		for name := range strings.SplitSeq(p.Text("sellers"), "+") {
			f, err := search.FindStore(s.Panel.Stores, name)
			if err != nil {
				return fmt.Errorf("sellers: %w", err)
			}
			if slices.Contains(g.Sellers, f) {
				return fmt.Errorf("sellers names %s twice", name)
			}
			g.Sellers = append(g.Sellers, f)
		}
	}
	g.Cost, s.assumedCost = s.prices[g.Sellers[0]]/PriceOverCost, !p.Has("marginal_cost")
	if !s.assumedCost {
		g.Cost = p.Float("marginal_cost")
	}
	s.game = g
	switch {
	case len(g.Sellers) < 2:
		return errors.New("sellers must name at least two stores")
	case g.Cost < 0:
		return fmt.Errorf("marginal_cost is %g: it cannot be negative", g.Cost)
	case g.Discount < 0 || g.Discount >= 1:
		return fmt.Errorf("discount is %g: it must be at least 0 and below 1", g.Discount)
	case g.Clusters < 1 || g.Clusters > mostClusters:
		return fmt.Errorf("clusters is %d: it must be 1 to %d", g.Clusters, mostClusters)
	}
	return nil
}

// mostClusters is what the dynamic game can hold, with two sellers and two incomes.
const mostClusters = 9
