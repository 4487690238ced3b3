package pricedata

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// shownFirms is where the tables of a fit end, if the largest number of firms is unknown.
const shownFirms = 15

// savedRegion returns the points of a fit's confidence region at which some parameter, or some
// quantity of the tables, is least or greatest. Each is in the order of the fit's estimates.
func savedRegion(r sim.Result) [][]float64 {
	fit := detail(r)
	if fit == nil {
		return nil
	}
	c := counterfactual{maxFirms: clearinghouse.MaxFirms}
	var least, greatest []int // for each value, a place in the region
	values := make([][]float64, len(fit.Region))
	for i, p := range fit.Region {
		values[i] = []float64{p.Fee, p.Reservation, p.Cost, p.Loyals, p.Conversion}
		for _, n := range []int{1, 2, 3, 4, 5, 6, 8, 11, 15, 25} {
			values[i] = append(values[i], c.outcomes(p, n)...)
		}
		if i == 0 {
			least, greatest = make([]int, len(values[0])), make([]int, len(values[0]))
		}
		for q, v := range values[i] {
			if v < values[least[q]][q] {
				least[q] = i
			}
			if v > values[greatest[q]][q] {
				greatest[q] = i
			}
		}
	}
	var rows [][]float64
	for _, i := range slices.Compact(slices.Sorted(slices.Values(append(least, greatest...)))) {
		estimands, err := fit.Region[i].Estimands()
		if err != nil {
			continue
		}
		row := make([]float64, len(r.Estimates))
		for j, e := range r.Estimates {
			value, ok := estimands[e.Name]
			if !ok {
				value = math.NaN()
			}
			row[j] = value
		}
		rows = append(rows, row)
	}
	return rows
}

// atEstimates is the counterfactual at a fit, with its bootstrap draws and its region. The given values
// override all three.
func atEstimates(
	known sim.Params, estimates []sim.Estimate, draws, region [][]float64, given map[string]string,
) (counterfactual, error) {
	set := known.Values()
	if known.Int("max_firms") == clearinghouse.MaxFirms && !known.Given("max_firms") {
		set["max_firms"] = strconv.Itoa(max(shownFirms, known.Int("min_firms")))
	}
	maps.Copy(set, given)
	settings, err := Settings(set)
	if err != nil {
		return counterfactual{}, err
	}
	base, err := clearinghouse.ParamsFrom(settings)
	if err != nil {
		return counterfactual{}, err
	}
	at := func(values []float64) clearinghouse.Params {
		p := base
		for i, e := range estimates {
			if _, override := given[e.Name]; p.Field(e.Name) != nil && !override {
				*p.Field(e.Name) = values[i]
			}
		}
		return p
	}
	var values []float64
	for _, e := range estimates {
		values = append(values, e.Value)
	}
	c := counterfactual{params: at(values), minFirms: settings.Int("min_firms"), maxFirms: settings.Int("max_firms")}
	for _, draw := range draws {
		if draw == nil || at(draw).Check(c.minFirms) != nil {
			c.failedDraws++
		} else {
			c.draws = append(c.draws, at(draw))
		}
	}
	if region != nil {
		region = append(slices.Clip(region), values)
	}
	for _, point := range region {
		if point != nil && at(point).Check(c.minFirms) == nil {
			c.region = append(c.region, at(point))
		}
	}
	return c, nil
}

func requested(ctx context.Context, r analysis.SolveInput) (c counterfactual, warnings []string, err error) {
	if r.Saved == nil {
		p, err := clearinghouse.ParamsFrom(r.Params)
		return counterfactual{params: p, minFirms: r.Params.Int("min_firms"),
			maxFirms: r.Params.Int("max_firms")}, nil, err
	}
	given := map[string]string{}
	for _, p := range (clearinghouse.Model{}).Describe().Params {
		if r.Params.Given(p.Name) && (p.Known || p.Fixable) {
			given[p.Name] = r.Params.Text(p.Name)
		}
	}
	saved := *r.Saved
	if slices.ContainsFunc(saved.Estimates, func(e sim.Estimate) bool { return !e.Status.Usable() }) {
		return c, nil, errors.New("the saved fit failed, so there is nothing to solve at")
	}
	known := saved.Input.Params
	if !known.Given("click_fee") && known.Float("click_fee") > 0 {
		warnings = append(warnings, fmt.Sprintf("these estimates assume the papers' click_fee of %s, which was not "+
			"given: estimate again with your own, or with none", known.Text("click_fee")))
	}
	if saved.Region == nil && hasOwnRegion(saved.Estimator) {
		var warning string
		saved.Region, warning = missingRegion(ctx, saved)
		warnings = append(warnings, warning)
	}
	if saved.Region != nil && hasOwnRegion(saved.Estimator) {
		saved.Draws = nil
	}
	c, err = atEstimates(known, saved.Estimates, saved.Draws, saved.Region, given)
	return c, warnings, errors.Join(err, ctx.Err())
}

// missingRegion finds the region of a fit that was saved without one, and a warning that says how that went.
func missingRegion(ctx context.Context, saved analysis.Saved) ([][]float64, string) {
	const lacking = "these estimates were saved without a confidence region, and their resamples take max_firms as " +
		"known and prices as exact"
	fit, err := refit(ctx, saved)
	if err != nil {
		return nil, fmt.Sprintf("%s, so any intervals here are far too narrow. Honest ones need the data (%v): "+
			"give it with --data FILE", lacking, err)
	}
	warning := lacking + ", so the data were fitted again for the intervals"
	if fit.Status != results.OK {
		warning += fmt.Sprintf(". That fit is %s: %s", fit.Status, fit.Message)
	}
	for _, e := range saved.Estimates {
		if again, ok := fit.Find(e.Name); ok && e.Name != "reservation" &&
			(e.Value < again.Lower || e.Value > again.Upper) {
			warning += fmt.Sprintf(". It rules out the saved %s of %.4g, so estimate again before you use the "+
				"values here", e.Name, e.Value)
			break
		}
	}
	fit.Estimates = saved.Estimates
	return savedRegion(fit), warning
}

// refit fits a saved estimator to its data, with the saved settings but for a max_firms that the user did not give.
func refit(ctx context.Context, saved analysis.Saved) (sim.Result, error) {
	data, err := Read(saved.Input)
	if err != nil {
		return sim.Result{}, err
	}
	maps.DeleteFunc(data.Defaults, func(name, _ string) bool { return name != "max_firms" })
	settings, err := amended(saved.Input.Params, data.Defaults)
	if err != nil {
		return sim.Result{}, err
	}
	fits, err := sim.FitAll(ctx, data.Data, data.Latent, []sim.Estimator{estimatorNamed(saved.Estimator)}, settings,
		sim.FitOptions{Workers: 1})
	if err != nil {
		return sim.Result{}, err
	}
	if detail(fits[0]) == nil {
		return sim.Result{}, errors.New(fits[0].Message)
	}
	return fits[0], nil
}
