package anetal

import (
	"context"
	"fmt"
	"maps"
	"math"
	"strconv"

	"github.com/pricelab/pricelab/analysis/pricedata"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// paperRecipe is two-step as the papers describe it: the mean price as the moment, the
// instrument in equal bins, and the given first step and pooling.
func paperRecipe(firstStep string, pool int) map[string]string {
	return map[string]string{
		"first_step": firstStep, "moment": "price", "pool": strconv.Itoa(pool), "instrument_cutoffs": pricedata.EvenCutoffs(pool - 1),
	}
}

// paperFit is the papers' two-step fit to the Kelkoo file, without a bootstrap.
func (k *kelkoo) paperFit(ctx context.Context, firstStep string) (*mixture.Result, error) {
	variant := pricedata.Variant{Estimator: mixture.TwoStep(), Changes: paperRecipe(firstStep, 11)}
	r, err := variant.Fit(ctx, k.File, k.settings, sim.FitOptions{Workers: 1})
	if err != nil {
		return nil, err
	}
	fit, ok := r.Detail.(*mixture.Result)
	if !ok {
		return nil, fmt.Errorf("the two-step fit failed: %s", r.Message)
	}
	return fit, nil
}

// listingMatrix compares the first step's G with a printed upper triangle, given by rows.
func (k *kelkoo) listingMatrix(ctx context.Context, firstStep string, published [][]float64, decimals int) (exhibit.Outcome, error) {
	o := k.outcome()
	fit, err := k.paperFit(ctx, firstStep)
	if err != nil {
		return o, err
	}
	step := fit.FirstStep
	for i, row := range published {
		for j, value := range row {
			c := exhibit.At(step.Label(i), "N = "+step.Label(i+j), value, decimals).Exact(step.G[i*step.Len()+i+j])
			o.Add(k.judge(c.IfDiffers("The paper draws its instrument at random, and does not print its cutoffs.")))
		}
	}
	o.Text = append(o.Text, fmt.Sprintf("Entries below the diagonal are zero by construction. B has numerical rank %d of %d and condition number %.2g.", step.Rank, step.Len(), step.Condition))
	return o, nil
}

// paperParameters are the rows of the papers' tables of estimates.
var paperParameters = []struct{ name, symbol string }{
	{"fee", "φ"}, {"reservation", "r"}, {"cost", "m"}, {"loyals", "M"}, {"shoppers", "S"}, {"conversion", "γ"},
}

// A printedFit is a column of estimates and errors, in the order of paperParameters.
type printedFit struct{ estimates, errors [6]float64 }

// A savedFit is what the tables need of a bootstrapped fit.
type savedFit struct {
	Estimates        []sim.Estimate
	Status           results.Status
	Message          string
	Resamples, Fails int
	Warnings         []string
	// Noise is the Monte Carlo error of each estimate's bootstrap SE, by name.
	Noise map[string]float64
}

func saveFit(r sim.Result) savedFit {
	s := savedFit{Estimates: r.Estimates, Status: r.Status, Message: r.Message, Resamples: len(r.Draws), Warnings: r.Warnings}
	for _, draw := range r.Draws {
		if draw == nil {
			s.Fails++
		}
	}
	s.Noise = map[string]float64{}
	for j, e := range r.Estimates {
		s.Noise[e.Name] = noiseOfSD(r.Draws, j)
	}
	return s
}

// noiseOfSD is the standard error of the standard deviation of column j, by the delta method.
func noiseOfSD(draws [][]float64, j int) float64 {
	var values []float64
	for _, draw := range draws {
		if draw != nil && vec.Finite(draw[j]) {
			values = append(values, draw[j])
		}
	}
	vec.Affine(values, 1, values, -stats.Mean(values))
	vec.Mul(values, values, values)
	return stats.SD(values) / (2 * math.Sqrt(vec.Sum(values)))
}

func (s savedFit) find(name string) sim.Estimate {
	if e, ok := (sim.Fit{Estimates: s.Estimates}).Find(name); ok && e.Status.Usable() {
		return e
	}
	return sim.Estimate{Value: math.NaN(), SE: math.NaN()}
}

// describe says how the fit and its resamples ended.
func (s savedFit) describe(label string) string {
	text := fmt.Sprintf("%s: %d of %d resamples failed.", label, s.Fails, s.Resamples)
	if noise := s.Noise["cost"] / s.find("cost").SE; noise > 0 {
		text += fmt.Sprintf(" The SE of m has a Monte Carlo error of %.0f%%.", 100*noise)
	}
	if s.Status != results.OK {
		text += fmt.Sprintf(" The fit is %s: %s.", s.Status, s.Message)
	}
	for _, e := range s.Estimates {
		if e.Status == results.AtBound || e.Status == results.NotIdentified {
			text += fmt.Sprintf(" %s is %s.", e.Name, e.Status)
		}
	}
	return text
}

// compare returns the cells of parameter i: its estimate and its error. Estimates may differ
// by 1.96 printed errors. A bootstrap error is itself noisy, and may differ by half.
func (p printedFit) compare(ours savedFit, i int, estimateAt, errorAt func(published float64, decimals int) exhibit.PrintedCell) (estimate, se exhibit.Cell) {
	e := ours.find(paperParameters[i].name)
	if e.Status == results.Fixed {
		e.Value, e.SE = math.NaN(), math.NaN()
	}
	estimate = estimateAt(p.estimates[i], max(2, decimalsOf(p.estimates[i]))).Sampled(e.Value, 1.96*p.errors[i])
	se = errorAt(p.errors[i], max(2, decimalsOf(p.errors[i]))).Sampled(e.SE, p.errors[i]/2)
	se = se.Varying(ours.Noise[paperParameters[i].name])
	switch paperParameters[i].name {
	case "shoppers", "conversion":
		const why = "Prices do not identify it, so we hold it fixed."
		return estimate.Noting(why).Resting(exhibit.Unidentified), se.Noting(why).Resting(exhibit.Unidentified)
	case "fee", "loyals":
		const why = "Ours is given S and γ; only its ratio to them is identified."
		return estimate.Noting(why).Resting(exhibit.Unidentified), se.Noting(why).Resting(exhibit.Unidentified)
	case "reservation":
		return estimate, se.IfDiffers("The highest prices fix r to within their spacing.")
	}
	return estimate, se
}

func decimalsOf(x float64) (decimals int) {
	for math.Abs(x*math.Pow10(decimals)-math.Round(x*math.Pow10(decimals))) > 1e-6 {
		decimals++
	}
	return decimals
}

// estimateColumn fits a variant to the Kelkoo file, with S and γ held at the column's
// printed values: they are its stated normalisation.
func (k *kelkoo) estimateColumn(ctx context.Context, e *exhibit.Env, name string, v pricedata.Variant, p printedFit) (savedFit, error) {
	changes := map[string]string{"shoppers": fmt.Sprint(p.estimates[4]), "conversion": fmt.Sprint(p.estimates[5])}
	maps.Copy(changes, v.Changes)
	v.Changes = changes
	return exhibit.Stored(ctx, e, name, func(ctx context.Context) (savedFit, error) {
		r, err := v.Fit(ctx, k.File, k.settings, k.fitOptions(e, exhibit.Sized(e, 100, 200)))
		return saveFit(r), err
	})
}

func cellAt(row, column string) func(float64, int) exhibit.PrintedCell {
	return func(published float64, decimals int) exhibit.PrintedCell {
		return exhibit.At(row, column, published, decimals)
	}
}
