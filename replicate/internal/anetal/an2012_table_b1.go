package anetal

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/analysis/pricedata"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var an2012TableB1Target = exhibit.Target{
	Name: "an2012-table-b1", Model: "clearinghouse", Paper: an2012, Stub: "Parameter",
	Title: "Table B1: one simulated sample, as printed", Compute: an2012TableB1,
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

// held is the combination at a value of its estimand, with S and γ held as in our fits.
func (c combination) held(value float64) float64 {
	return c.of(value, workingPaperEstimates.Shoppers, workingPaperEstimates.Conversion)
}

// scaled turns a difference in the estimand into one in the combination.
func (c combination) scaled(difference float64) float64 { return c.held(difference) - c.held(0) }

// compare is the combination at Table B1's estimates, against ours within a tolerance.
// Ours and the tolerance are on the estimand's scale.
func (c combination) compare(column string, ours, tolerance float64) exhibit.Cell {
	i := slices.IndexFunc(paperParameters, func(p struct{ name, symbol string }) bool { return p.name == c.estimand })
	published := c.of(b1Printed.estimates[i], b1Printed.estimates[4], b1Printed.estimates[5])
	result := exhibit.At(c.label, column, published, 2).Sampled(c.held(ours), c.scaled(tolerance))
	if c.estimand == "reservation" {
		return result.IfDiffers("No simulated price exceeds 415.26, and the likelihood puts r at the highest price: the printed value is not its maximum.")
	}
	return result
}

const whyCombinations = "Multiplying φ, M and S by one number changes no price and no listing, and γ matters almost only through φ/(Sγ). " +
	"So the printed φ, M, S and γ show where an optimiser stopped. We hold S and γ at the design's values, and compare the four combinations that prices identify."

func an2012TableB1(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := exhibit.Outcome{Simulated: true}
	ours, err := exhibit.Stored(ctx, e, "an2012-table-b1", func(ctx context.Context) (savedFit, error) {
		return fitB1Sample(ctx, sim.Stream(e.Seed, "table b1"), e.Seed, e.Workers, 200)
	})
	if err != nil {
		return o, err
	}
	if o.Cells, err = varyB1Cells(ctx, e, b1Cells(ours)); err != nil {
		return o, err
	}
	truth, err := workingPaperEstimates.Estimands()
	if err != nil {
		return o, err
	}
	layout := results.Table{Name: "ours", Title: "Our Table B1 (simulated)", Columns: []string{"parameter", "true value", "estimate", "standard error", "status"}}
	for _, p := range paperParameters {
		found := ours.find(p.name)
		layout.Add(p.symbol+" "+p.name, truth[p.name], found.Value, found.SE, string(found.Status))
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

// b1Cells compares the fit of one sample with the printed table.
func b1Cells(ours savedFit) (cells []exhibit.Cell) {
	const sixParameters = "The paper's errors come from a search over six parameters, two of them not identified."
	for i, p := range paperParameters {
		estimate, se := b1Printed.compare(ours, i, cellAt(p.symbol, "Estimate"), cellAt(p.symbol, "SE"))
		cells = append(cells, estimate, se.IfDiffers(sixParameters))
	}
	for _, c := range identified[1:] {
		// Two independent samples, each with about our error.
		found := ours.find(c.estimand)
		cell := c.compare("Estimate", found.Value, 1.96*math.Sqrt2*found.SE)
		cells = append(cells, cell.Noting("The published value is computed from the printed estimates."))
	}
	return cells
}

// varyB1Cells marks the verdicts that another seed may change. That draws another sample, which moves the
// bootstrap errors too. So it fits a few other samples, and sees how far each cell's margin moves.
func varyB1Cells(ctx context.Context, e *exhibit.Env, cells []exhibit.Cell) ([]exhibit.Cell, error) {
	const samples, resamples = 12, 30
	others, err := exhibit.StoredEach(ctx, e, "an2012-table-b1-others", samples,
		func(ctx context.Context, i int) (savedFit, error) {
			rng := sim.Stream(e.Seed, "table b1, other samples", strconv.Itoa(i))
			return fitB1Sample(ctx, rng, rng.Uint64(), 1, resamples)
		})
	if err != nil {
		return nil, err
	}
	margins := make([]stats.Moments, len(cells))
	for _, other := range others {
		for i, c := range b1Cells(other) {
			if margin := c.Tolerance - math.Abs(c.Computed-c.Published); !math.IsNaN(margin) {
				margins[i].Add(margin)
			}
		}
	}
	for i := range cells {
		cells[i] = cells[i].Varying(margins[i].SD())
	}
	return cells, nil
}

// fitB1Sample draws a sample, and fits it by the paper's recipe. seed is that of the resamples.
func fitB1Sample(ctx context.Context, rng *rand.Rand, seed uint64, workers, resamples int) (savedFit, error) {
	sampler, err := clearinghouse.Design{Params: workingPaperEstimates, MinFirms: 2, MaxFirms: 15}.Sampler()
	if err != nil {
		return savedFit{}, err
	}
	settings, err := pricedata.Settings(paperRecipe("eigen", 11))
	if err != nil {
		return savedFit{}, err
	}
	data := sampler.Draw(b1Markets, rng).WithoutFirms()
	fits, err := sim.FitAll(ctx, data, nil, []sim.Estimator{mixture.TwoStep()}, settings,
		sim.FitOptions{Seed: seed, Workers: workers, Bootstrap: sim.Bootstrap{Resamples: resamples}})
	if err != nil {
		return savedFit{}, err
	}
	return saveFit(fits[0]), nil
}
