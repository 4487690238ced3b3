package anetal

import (
	"context"

	"github.com/pricelab/pricelab/analysis/pricedata"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var an2015TableIVTarget = exhibit.Target{
	Name: "an2015-table-iv", Model: "clearinghouse", Paper: an2015, Stub: "Parameter", ReadsData: true,
	Title: "Table IV: parameter estimates and robustness checks", Compute: an2015TableIV,
}

var an2015Fits = []printedFit{
	{[6]float64{4.82, 452.75, 86.34, 25.84, 12.75, 0.076}, [6]float64{0.45, 32.87, 25.08, 9.75, 1.91, 0.013}},
	{[6]float64{4.77, 452.76, 82.46, 23.82, 11.88, 0.069}, [6]float64{0.30, 25.12, 14.39, 14.10, 1.82, 0.0084}},
	{[6]float64{3.02, 319.49, 94.29, 35.36, 22.59, 0.14}, [6]float64{0.22, 23.43, 17.09, 12.92, 2.02, 0.01}},
	{[6]float64{4.91, 466.18, 83.47, 27.81, 9.56, 0.065}, [6]float64{0.68, 56.21, 26.55, 8.10, 1.23, 0.03}},
	{[6]float64{4.92, 445.37, 80.27, 25.20, 10.09, 0.069}, [6]float64{0.81, 76.34, 28.19, 11.12, 2.65, 0.02}},
	{[6]float64{4.01, 426.78, 82.12, 29.13, 14.32, 0.077}, [6]float64{0.78, 65.34, 34.12, 8.66, 2.42, 0.03}},
}

func an2015TableIV(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	k, err := loadKelkoo(ctx, e, true)
	if err != nil {
		return exhibit.Outcome{}, err
	}
	otherCutoffs := paperRecipe("distance", 11)
	otherCutoffs["instrument_cutoffs"] = "9+19+30+38+46+60+70+80+95"
	o, twoStep := k.outcome(), mixture.TwoStep()
	o.Text = append(o.Text, "In each column S and γ are held at their printed values. The paper does not say how column (b) pools: we pool from 10 listings.")
	for j, v := range []pricedata.Variant{
		{Label: "(a)", Estimator: twoStep, Changes: paperRecipe("distance", 11)},
		{Label: "(b)", Estimator: twoStep, Changes: paperRecipe("distance", 10)},
		{Label: "(c) naive", Estimator: mixture.Naive()},
		{Label: "(d) pool 8", Estimator: twoStep, Changes: paperRecipe("distance", 8)},
		{Label: "(e) cutoffs", Estimator: twoStep, Changes: otherCutoffs},
		{Label: "(f) no December", Estimator: twoStep, Changes: paperRecipe("distance", 11), Filtered: true},
	} {
		ours, err := k.estimateColumn(ctx, e, "an2015-table-iv-"+v.Label[1:2], v, an2015Fits[j])
		if err != nil {
			return o, err
		}
		for i, p := range paperParameters {
			estimate, se := an2015Fits[j].compare(ours, i, cellAt(p.symbol, v.Label), cellAt(p.symbol+" SE", v.Label))
			o.Add(k.judge(estimate), k.judge(se))
		}
		o.Text = append(o.Text, ours.describe("Column "+v.Label))
	}
	o.Findings = []string{"Table IV's r is 452.75 in column (a) and 319.49 in column (c), on the same prices. No listed price can exceed r, so both likelihoods put r at the same place: the highest price."}
	return o, nil
}
