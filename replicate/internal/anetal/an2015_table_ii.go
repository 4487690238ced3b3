package anetal

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var an2015TableIITarget = exhibit.Target{
	Name: "an2015-table-ii", Model: "clearinghouse", Paper: an2015, Stub: "Regressor", ReadsData: true,
	Title: "Table II: reduced-form analysis", Compute: an2015TableII,
}

// an2015Regressions holds each coefficient and its error in model 1, and then in model 2.
var an2015Regressions = []struct {
	name   string
	values []float64
}{
	{"listings", []float64{-10.19, 0.40}},
	{"cpu", []float64{0.17, 0.023, 0.29, 0.023}},
	{"ram", []float64{2.57, 0.061, 2.30, 0.062}},
	{"bluetooth", []float64{55.18, 3.68, 28.70, 3.70}},
	{"camera", []float64{78.86, 4.08, 50.17, 4.10}},
	{"brand: HP", []float64{-102.47, 4.41, -116.95, 4.60}},
	{"brand: Sony", []float64{24.58, 2.67, 41.76, 2.72}},
	{"brand: " + otherBrands, []float64{-61.68, 5.13, -34.74, 5.28}},
	{"month: September", []float64{-27.53, 3.50}},
	{"month: October", []float64{-15.0, 2.63}},
	{"month: November", []float64{-3.98, 2.48}},
	{"month: January", []float64{-11.50, 4.56}},
	{"intercept", []float64{201.5, 3.98, 142.88, 2.71}},
}

func an2015TableII(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	k, err := loadKelkoo(ctx, e, true)
	if err != nil {
		return exhibit.Outcome{}, err
	}
	o, columns := k.outcome(), []string{"Model 1", "Model 1 SE", "Model 2", "Model 2 SE"}
	fits, err := k.Regressions("Palm", "December")
	if err != nil {
		return o, err
	}
	for _, line := range an2015Regressions {
		for j, published := range line.values {
			fit, computed := fits[j/2], math.NaN()
			if i := slices.IndexFunc(fit.Names, func(name string) bool { return strings.EqualFold(name, line.name) }); i >= 0 {
				computed = [][]float64{fit.Coefficients, fit.SE}[j%2][i]
			}
			o.Add(k.judge(exhibit.At(line.name, columns[j], published, max(1, decimalsOf(published))).Exact(computed)))
		}
	}
	for j, published := range [][2]float64{{0.575, 0.574}, {0.528, 0.528}} {
		o.Add(k.judge(exhibit.At("rows", columns[2*j], 6151, 0).Exact(float64(fits[j].N))),
			k.judge(exhibit.At("R²", columns[2*j], published[0], 3).Exact(fits[j].R2)),
			k.judge(exhibit.At("adjusted R²", columns[2*j], published[1], 3).Exact(fits[j].AdjustedR2)))
	}
	return o, nil
}
