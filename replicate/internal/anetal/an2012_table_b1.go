package anetal

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/analysis/pricedata"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var an2012TableB1Target = exhibit.Target{
	Name: "an2012-table-b1", Model: "clearinghouse", Paper: an2012, Stub: "Parameter",
	Title: "Table B1: one simulated sample, as printed", Compute: an2012TableB1,
}

var an2012TableB1MonteCarloTarget = exhibit.Target{
	Name: "an2012-table-b1-monte-carlo", Model: "clearinghouse", Paper: an2012, Stub: "Combination", MonteCarlo: true,
	Title: "Table B1 as a Monte Carlo of six estimators", Compute: an2012MonteCarlo,
}

const b1Markets = 1229

var b1Printed = printedFit{[6]float64{4.10, 421.68, 258.94, 25.33, 9.20, 0.14}, [6]float64{1.831, 25.868, 46.814, 3.236, 5.205, 0.081}}

// A combination is a function of the parameters that prices identify. Given S, γ and c,
// it is linear in one estimand.
type combination struct {
	label, estimand string
	of              func(value, shoppers, conversion float64) float64
}

var identified = []combination{
	{"r", "reservation", func(r, _, _ float64) float64 { return r }},
	{"m + c/γ", "cost", func(m, _, gamma float64) float64 { return m + workingPaperEstimates.ClickFee/gamma }},
	{"M/S", "loyals", func(m, s, _ float64) float64 { return m / s }},
	{"φ/(Sγ)", "fee", func(phi, s, gamma float64) float64 { return phi / (s * gamma) }},
}

// compare is the combination at Table B1's estimates, against ours within a tolerance.
// Ours and the tolerance are on the estimand's scale.
func (c combination) compare(column string, ours, tolerance float64) exhibit.Cell {
	i := slices.IndexFunc(paperParameters, func(p struct{ name, symbol string }) bool { return p.name == c.estimand })
	published := c.of(b1Printed.estimates[i], b1Printed.estimates[4], b1Printed.estimates[5])
	held := func(value float64) float64 {
		return c.of(value, workingPaperEstimates.Shoppers, workingPaperEstimates.Conversion)
	}
	result := exhibit.At(c.label, column, published, 2).Sampled(held(ours), held(ours+tolerance)-held(ours))
	if c.estimand == "reservation" {
		return result.IfDiffers("No simulated price exceeds 415.26, and the likelihood puts r at the highest price: the printed value is not its maximum.")
	}
	return result
}

const whyCombinations = "Multiplying φ, M and S by one number changes no price and no listing, and γ matters almost only through φ/(Sγ). " +
	"So the printed φ, M, S and γ show where an optimiser stopped. We hold S and γ at the design's values, and compare the four combinations that prices identify."

func an2012TableB1(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := exhibit.Outcome{Simulated: true}
	ours, err := exhibit.Stored(ctx, e, "an2012-table-b1", func(ctx context.Context) (savedFit, error) { return fitB1Sample(ctx, e) })
	if err != nil {
		return o, err
	}
	truth, err := workingPaperEstimates.Estimands()
	if err != nil {
		return o, err
	}
	layout := results.Table{Name: "ours", Title: "Our Table B1 (simulated)", Columns: []string{"parameter", "true value", "estimate", "standard error", "status"}}
	for i, p := range paperParameters {
		estimate, se := b1Printed.compare(ours, i, cellAt(p.symbol, "Estimate"), cellAt(p.symbol, "SE"))
		o.Add(estimate, se.IfDiffers("The paper's errors come from a search over six parameters, two of them not identified."))
		found := ours.find(p.name)
		layout.Add(p.symbol+" "+p.name, truth[p.name], found.Value, found.SE, string(found.Status))
	}
	for _, c := range identified[1:] {
		// Two independent samples, each with about our error.
		found := ours.find(c.estimand)
		o.Add(c.compare("Estimate", found.Value, 1.96*math.Sqrt2*found.SE).Noting("The published value is computed from the printed estimates."))
	}
	o.Tables = []results.Table{layout}
	o.Text = []string{
		"One sample of 1,229 markets, the paper's two-step estimator (eigenvectors, ten bins, the mean price) and 200 resamples. Ours is another random sample than the paper's, so only sampling error can be checked.",
		whyCombinations, ours.describe("Two-step"),
	}
	o.Warnings = ours.Warnings
	o.Findings = []string{
		"Two of the six parameters are not identified. Prices reveal only r, m + c/γ, M/S and φ/(Sγ), so the printed errors of S and γ have no meaning.",
		"The first step cannot run as printed on Table B1's design: some bin of A is almost always empty, so B has no inverse. We use its pseudo-inverse here, and pool thin bins by default.",
		"The sample H of equation 12 includes the price that serves as the instrument, which breaks Lemma 1. We leave it out.",
		"Table B1 is one sample, so it cannot show bias.",
	}
	return o, nil
}

func fitB1Sample(ctx context.Context, e *exhibit.Env) (savedFit, error) {
	sampler, err := clearinghouse.Design{Params: workingPaperEstimates, MinFirms: 2, MaxFirms: 15}.Sampler()
	if err != nil {
		return savedFit{}, err
	}
	settings, err := pricedata.Settings(paperRecipe("eigen", 11))
	if err != nil {
		return savedFit{}, err
	}
	data := sampler.Draw(b1Markets, sim.Stream(e.Seed, "table b1")).WithoutFirms()
	fits, err := sim.FitAll(ctx, data, nil, []sim.Estimator{mixture.TwoStep()}, settings,
		sim.FitOptions{Seed: e.Seed, Workers: e.Workers, Bootstrap: sim.Bootstrap{Resamples: 200}})
	if err != nil {
		return savedFit{}, err
	}
	return saveFit(fits[0]), nil
}

func an2012MonteCarlo(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := exhibit.Outcome{Simulated: true}
	study := sim.Experiment{Model: clearinghouse.Model{}, N: []int{b1Markets}, Reps: e.Reps(200, 2000)}
	study.Estimators = []sim.Estimator{mixture.Oracle(), mixture.Naive(), mixture.TwoStep(), mixture.Sieve(),
		mixture.Iterated(), mixture.MLE()}
	recipe := study
	recipe.Estimators, recipe.Set = []sim.Estimator{mixture.TwoStep()}, paperRecipe("eigen", 11)
	summaries, err := compareAll(ctx, e, map[string]sim.Experiment{"table-b1": study, "table-b1-paper-recipe": recipe})
	if err != nil {
		return o, err
	}
	all, paper := summaries["table-b1"], summaries["table-b1-paper-recipe"]
	o.Headline = b1Headline(all)
	for _, c := range identified {
		g, _ := paper.Find(0, "two-step", c.estimand)
		o.Add(c.compare("Mean estimate", g.Mean, 1.96*g.Measures[results.EmpiricalSE].Value))
	}
	o.Tables = append(retitled(all.Wide(), "all", "The six estimators, with our defaults"),
		retitled(paper.Wide(), "paper", "Two-step by the paper's recipe")...)
	o.Text = []string{
		fmt.Sprintf("%d samples from Table B1's design. The cells ask whether the paper's one estimate is a plausible draw from its own recipe: within 1.96 standard deviations of our mean.", study.Reps),
		howCovered,
		whyCombinations,
	}
	return o, nil
}
