package anetal

import (
	"context"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/pricedata"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/replicate/internal/stress"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var stressTarget = stress.Study{
	Name: "stress-clearinghouse", Designs: 300, FullDesigns: 3000, Try: tryDesign,
	WidthUnit: "The width of cost is a share of r − m, and those of the merger effects are in percentage points.",
	Text: []string{
		"Each design has 200 to 3,000 markets, and at most 4 to 25 firms, whose weights take one of seven shapes. " +
			"The reservation price is from 2 to 25,000, and cost 35 to 88% of it. There are 0.3 to 8 loyals to a " +
			"shopper, and the fee is 1 to 40% of the most that two firms would pay. Prices are rounded to 0.01, or in " +
			"some designs to 1.",
		"Each sample is written to a file and estimated from that, with its tests. " +
			"The estimators are told the click fee and conversion, and nothing of the number of firms.",
	},
}.Target("clearinghouse", an2015, "Coverage of the clearinghouse intervals over random designs")

// firmShapes give the weight of n firms when at most k can be present.
var firmShapes = []struct {
	name   string
	weight func(n, k float64, rng *rand.Rand) float64
}{
	{"even", func(_, _ float64, _ *rand.Rand) float64 { return 1 }},
	{"falling", func(n, k float64, _ *rand.Rand) float64 { return math.Pow(0.01, (n-2)/(k-2)) }},
	{"rising", func(n, k float64, _ *rand.Rand) float64 { return math.Pow(0.02, (k-n)/(k-2)) }},
	{"humped", func(n, k float64, _ *rand.Rand) float64 { return math.Pow(0.45*k, n) / math.Gamma(n+1) }},
	{"U-shaped", func(n, k float64, _ *rand.Rand) float64 { return 0.01 + math.Pow((2*n-k-2)/(k-2), 4) }},
	{"ragged", func(_, _ float64, rng *rand.Rand) float64 { return math.Pow(rng.ExpFloat64(), 3) }},
	{"one N", func(n, k float64, _ *rand.Rand) float64 { return math.Floor(n / k) }},
}

// randomDesign returns a design, the name of its shape and a sample size.
func randomDesign(rng *rand.Rand) (d clearinghouse.Design, shape string, markets int) {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, rng.Float64()) }
	d = clearinghouse.Design{Params: workingPaperEstimates, MinFirms: 2, MaxFirms: 4 + rng.IntN(22), Rounding: 0.01}
	d.Reservation = between(2, 25_000)
	d.Cost = d.Reservation * (0.35 + 0.53*rng.Float64())
	if d.Reservation-d.Cost < 20 {
		d.ClickFee = 0
	}
	if d.Reservation > 150 && rng.IntN(2) == 0 {
		d.Rounding = 1
	}
	d.Loyals = d.Shoppers * between(0.3, 8)
	d.Fee = d.MaxFee(2) * between(0.01, 0.4)
	chosen := firmShapes[rng.IntN(len(firmShapes))]
	for n := d.MinFirms; n <= d.MaxFirms; n++ {
		d.FirmWeights = append(d.FirmWeights, chosen.weight(float64(n), float64(d.MaxFirms), rng))
	}
	return d, chosen.name, int(between(200, 3000))
}

func tryDesign(ctx context.Context, rng *rand.Rand) (stress.Trial, error) {
	d, shape, markets := randomDesign(rng)
	sampler, err := d.Sampler()
	if err != nil {
		return stress.Trial{}, err
	}
	truth, err := d.Estimands()
	if err != nil {
		return stress.Trial{}, err
	}
	data := sampler.Draw(markets, rng).WithoutFirms()
	text := func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
	request := analysis.EstimateRequest{
		Set:        map[string]string{"click_fee": text(d.ClickFee), "conversion": text(d.Conversion)},
		Estimators: []string{"iterated", "mle"},
		Fit:        sim.FitOptions{Seed: 1, Workers: 1},
	}
	a, err := analysis.EstimateSample(ctx, pricedata.Model(), sim.Sample{Data: data, Latent: data}, false, request)
	if ctx.Err() != nil {
		return stress.Trial{}, ctx.Err()
	}
	trial := stress.Trial{Features: []stress.Feature{
		{Name: "shape", Level: shape},
		{Name: "markets", Value: float64(markets)},
		{Name: "most firms", Value: float64(d.MaxFirms)},
		{Name: "loyals to a shopper", Value: d.Loyals / d.Shoppers},
		{Name: "steps of the grid in r − m", Value: (d.Reservation - d.Cost) / d.Rounding},
	}}
	for i, name := range request.Estimators {
		fit := sim.Result{Estimator: name, Fit: sim.Fit{Status: results.Failed}}
		if err == nil {
			fit = a.Results[i]
		}
		for _, estimand := range []string{"cost", "merger_shoppers", "merger_loyals"} {
			interval := stress.Compare(fit, estimand, truth[estimand])
			if estimand == "cost" {
				interval.Scale = d.Reservation - d.Cost
			}
			trial.Intervals = append(trial.Intervals, interval)
		}
	}
	return trial, nil
}
