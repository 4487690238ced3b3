package anetal

import (
	"context"

	"github.com/pricelab/pricelab/analysis/pricedata"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var an2012Table3Target = exhibit.Target{
	Name: "an2012-table-3", Model: "clearinghouse", Paper: an2012, Stub: "Parameter", ReadsData: true,
	Title: "Table 3: parameter estimates and bootstrapped standard errors", Compute: an2012Table3,
}

var an2012Fit = printedFit{[6]float64{4.88, 415.26, 250.09, 26.04, 13.16, 0.15}, [6]float64{0.109, 85.097, 17.651, 1.742, 0.574, 0.004}}

func an2012Table3(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	k, err := loadKelkoo(ctx, e, false)
	if err != nil {
		return exhibit.Outcome{}, err
	}
	o := k.outcome()
	ours, err := k.estimateColumn(ctx, e, "an2012-table-3", pricedata.Variant{Estimator: mixture.TwoStep(), Changes: paperRecipe("eigen", 11)}, an2012Fit)
	if err != nil {
		return o, err
	}
	for i, p := range paperParameters {
		estimate, se := an2012Fit.compare(ours, i, cellAt(p.symbol, "Estimate"), cellAt(p.symbol, "SE"))
		o.Add(k.judge(estimate), k.judge(se))
	}
	o.Text = append(o.Text, "This version pools all 18 products without homogenising their prices. S and γ are held at their printed values.", ours.describe("Two-step"))
	o.Findings = []string{"Table 3's r and m are 415.26 and 250.09, but the journal's Table I shows prices from 108.10 to 607.77 in the same file. The model gives a price outside (m, r] no chance at all."}
	return o, nil
}
