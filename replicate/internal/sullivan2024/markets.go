package sullivan2024

import (
	"context"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/analysis/searchdata"
	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/indirect"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/sim"
)

// sullivanTarget describes a target of the search model.
func sullivanTarget(name, title, stub string, compute func(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error)) exhibit.Target {
	return exhibit.Target{Name: "sullivan2024-" + name, Model: "search", Paper: "Sullivan (2024)", Title: title, Stub: stub, Compute: compute}
}

// A searchMarket is one of the appendix's sets of estimates, with a sample that stands in for its data.
type searchMarket struct {
	preset    string
	consumers int
	pooled    bool // as in Table O.7: one κ̄, and one Γ for each store
}

var (
	// The lens sample's size is not printed. Table O.17 has 494 consumers.
	lenses = searchMarket{preset: "lenses", consumers: 494}
	// With a first purchase and three more each, 424 consumers make Table O.5's 1,696.
	books = searchMarket{preset: "books", consumers: 424, pooled: true}
)

// reconstructed opens the outcome of a target that is computed from the printed estimates.
func reconstructed(text ...string) exhibit.Outcome {
	return exhibit.Outcome{Simulated: true, Text: append(text,
		"Only the paper's appendix was available, so the model is reconstructed. Preferences are the printed ones; prices, incomes and first purchases are calibrated or assumed (docs/search.md).")}
}

// standIn opens the outcome of a target that rests on the private data.
func (m searchMarket) standIn(text ...string) exhibit.Outcome {
	return exhibit.Outcome{Simulated: true, Text: append(text, fmt.Sprintf(
		"The paper's browsing data are private. Ours are simulated (%d consumers, preset %s), so agreement with the paper is neither expected nor claimed.", m.consumers, m.preset))}
}

// sample simulates the stand-in data. change, if not nil, alters the market first.
func (m searchMarket) sample(e *exhibit.Env, change func(*search.Market)) (*search.Panel, search.Preferences, error) {
	prefs, market, err := search.Preset(m.preset)
	if err != nil {
		return nil, prefs, err
	}
	if change != nil {
		change(&market)
	}
	rng := sim.Stream(e.Seed, "search sample", m.preset)
	return prefs.Simulate(market.Draw(m.consumers, rng), rng), prefs, nil
}

// fitPanel runs one estimator from the data alone. A fit that fails is a result with that status.
func fitPanel(ctx context.Context, seed uint64, panel *search.Panel, estimator sim.Estimator, set map[string]string) (sim.Result, error) {
	options, err := sim.Resolve(estimator.Describe().Options, set)
	if err != nil {
		return sim.Result{}, err
	}
	fits, err := sim.FitAll(ctx, panel, nil, []sim.Estimator{estimator}, options, sim.FitOptions{Seed: seed, Workers: 1})
	if err != nil {
		return sim.Result{}, err
	}
	return fits[0], nil
}

func (m searchMarket) fitIndirect(ctx context.Context, seed uint64, panel *search.Panel) (sim.Result, error) {
	pooled := fmt.Sprint(m.pooled)
	return fitPanel(ctx, seed, panel, indirect.Estimator{}, map[string]string{"pool_kappa": pooled, "pool_tastes": pooled})
}

// standInEstimate sets an estimate from simulated data beside a printed one, and says if it is doubtful.
func standInEstimate(p exhibit.PrintedCell, fit sim.Result, name string, se bool) exhibit.Cell {
	found, ok := fit.Find(name)
	if !ok || !found.Status.Usable() {
		return p.StandIn(math.NaN()).Noting(fmt.Sprintf("Our fit is %s: %s.", fit.Status, fit.Message))
	}
	c := p.StandIn(found.Value)
	if se {
		c = p.StandIn(found.SE)
	}
	if found.Note != "" {
		c = c.Noting(fmt.Sprintf("Ours is %s (%s).", found.Status, found.Note))
	}
	return c
}

// A printedEstimate is a row of a table with the columns Estimate and SE.
type printedEstimate struct {
	row, name string
	value, se float64
}

func addEstimates(o *exhibit.Outcome, fit sim.Result, decimals int, rows []printedEstimate) {
	for _, r := range rows {
		o.Add(standInEstimate(exhibit.At(r.row, "Estimate", r.value, decimals), fit, r.name, false), standInEstimate(exhibit.At(r.row, "SE", r.se, decimals), fit, r.name, true))
	}
}

// study applies the printed estimates to a large population. See deviations for its sampling error.
func (m searchMarket) study(e *exhibit.Env) (searchdata.Study, search.Market, error) {
	return m.studyAt(e, e.Seed, 1)
}

// studyAt is study at any seed, with a population that is shrink times smaller.
func (m searchMarket) studyAt(e *exhibit.Env, seed uint64, shrink int) (searchdata.Study, search.Market, error) {
	prefs, market, err := search.Preset(m.preset)
	if err != nil {
		return searchdata.Study{}, market, err
	}
	consumers, efforts := exhibit.Sized(e, 50_000, 200_000), exhibit.Sized(e, 450_000, 3_000_000)
	return searchdata.Study{
		Panel: market.Draw(consumers/shrink, sim.Stream(seed, "search population")), Preferences: prefs,
		Efforts: efforts / shrink, Seed: seed, Workers: e.Workers,
	}, market, nil
}

// bootstrapped is study with a parametric bootstrap: outcomes for the stand-in sample's consumers are drawn
// at the printed estimates, and the model is fitted to each draw by indirect inference.
func (m searchMarket) bootstrapped(ctx context.Context, e *exhibit.Env) (searchdata.Study, search.Market, error) {
	s, market, err := m.study(e)
	if err != nil {
		return s, market, err
	}
	panel, prefs, err := m.sample(e, nil)
	if err != nil {
		return s, market, err
	}
	name := "sullivan2024-bootstrap-" + m.preset
	s.Resamples, err = exhibit.StoredEach(ctx, e, name, exhibit.Sized(e, 40, 100), func(ctx context.Context, b int) (*search.Preferences, error) {
		rng := sim.Stream(e.Seed, name, fmt.Sprint(b))
		fit, err := m.fitIndirect(ctx, rng.Uint64(), prefs.Simulate(panel, rng))
		if err != nil || !fit.Status.Usable() {
			return nil, err
		}
		return &fit.Detail.(*indirect.Result).Preferences, nil
	})
	return s, market, err
}

// bootstrapText explains the standard errors of a grid from bootstrapped.
func (m searchMarket) bootstrapText(g searchdata.Grid) string {
	return fmt.Sprintf("%s Each is a fit to %d simulated consumers. The paper's sample is another, so its errors are not judged.", g.BootstrapNote(), m.consumers)
}
