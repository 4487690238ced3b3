package li2011

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

var table5Target = liTarget("table-5", "Table 5: parameter estimates of the pooled demand model", "Variable", table5)

// liCoefficients holds the printed estimate and error under each of the four estimators. Zero is a blank.
var liCoefficients = []struct {
	row, name string
	printed   [4][2]float64
}{
	{"α1", "alpha_1", [4][2]float64{{4.621, 0.033}, {16.235, 0.030}, {30.878, 0.846}, {9.064, 1.021}}},
	{"α2", "alpha_2", [4][2]float64{3: {26.465, 6.742}}},
	{"α3", "alpha_3", [4][2]float64{3: {75.788, 9.793}}},
	{"α4", "alpha_4", [4][2]float64{3: {85.334, 13.007}}},
	{"Mega-pixels", "megapixels", [4][2]float64{{0.051, 0.001}, {0.057, 0}, {0.547, 0.025}, {1.350, 0.014}}},
	{"Mega-pixels s.d.", "sigma_megapixels", [4][2]float64{2: {0.049, 0.006}, 3: {0.856, 0.074}}},
	{"Optical zoom", "zoom", [4][2]float64{{0.004, 0.001}, {0.014, 0}, {0.015, 0.007}, {0.065, 0.001}}},
	{"Thickness", "thickness", [4][2]float64{{-0.159, 0.003}, {-0.183, 0.001}, {-0.177, 0.002}, {-0.371, 0.005}}},
	{"Display size", "display", [4][2]float64{{0.340, 0.002}, {0.457, 0}, {0.564, 0.002}, {1.101, 0.041}}},
	{"Nov-Dec", "nov_dec", [4][2]float64{{-0.137, 0.002}, {-0.159, 0.002}, {-0.361, 0}, {-0.114, 0}}},
	{"June", "june", [4][2]float64{{0.100, 0.003}, {0.117, 0.003}, {0.056, 0}, {0.035, 0}}},
	{"Congestion", "congestion", [4][2]float64{{-0.934, 0.002}, {-0.931, 0}, {-0.910, 0.024}, {-0.852, 0.017}}},
}

func table5(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := liOutcome(ctx, e, "The printed last column is the simulator's input, for the median area. Ours shows how "+
		"well a pooled fit recovers it when tastes differ between areas.")
	columns := []string{"OLS", "2SLS", "RC", "RC & micro"}
	fits := make([]*liFit, len(columns))
	// The largest fit comes first, while no other takes up memory.
	for k, name := range slices.Backward([]string{"ols", "2sls", "rc", "rc-micro"}) {
		var err error
		if fits[k], err = liFitted(ctx, e, &o, name); err != nil {
			return o, err
		}
	}
	for _, c := range liCoefficients {
		for k, printed := range c.printed {
			if printed[0] == 0 {
				continue
			}
			estimate, ok := fits[k].Find(c.name)
			if !ok && c.name == "alpha_1" {
				estimate, ok = fits[k].Find("alpha")
			}
			if !ok {
				estimate.Value, estimate.SE = math.NaN(), math.NaN()
			}
			o.Add(exhibit.At(c.row, columns[k], printed[0], 3).StandIn(estimate.Value).Noting(estimate.Note),
				exhibit.At(c.row+" (s.e.)", columns[k], printed[1], 3).StandIn(estimate.SE))
		}
	}
	w, err := liWorld(ctx, e)
	if err != nil {
		return o, err
	}
	o.Tables = []results.Table{liSurvey(w.Data.Survey)}
	o.Findings = []string{
		"Table 5's price coefficients cannot give Table 4's survey, which they were fitted to. Income enters only through α·log(1 − p/y), and α/y is at least " +
			"75.788/75,000 = 0.00101 in the third tier and at most 26.465/30,000 = 0.00088 in the second. So in any one market with prices under $800 the third tier buys less than the second, " +
			"yet Table 4 has it buying more in every year.",
		"Income in log(1 − p/y) must be a month's, though the paper does not say so and its tiers are annual. With annual income a $200 camera has an elasticity of " +
			"at most 85.334 × 200/74,800 = 0.23 in the top tier, against Table 6's 1.6.",
		"The congestion term ρ·log(J^γ) identifies only the product ργ.",
		"Appendix B has slips: equation 44 lacks a minus sign, equation 40 has diag(v) for diag(λ) and misplaces a transpose, and equation 47 has Φ1 in place of Φ2.",
	}
	return o, nil
}

func liSurvey(s *chain.Survey) results.Table {
	t := results.Table{
		Name: "survey", Title: "Percent of households who bought a camera, by income in thousands",
		Columns: []string{"year", "source", "under 30", "30 to 50", "50 to 75", "over 75"},
	}
	for year, printed := range [][]any{{8, 16, 20, 20}, {8, 12, 14, 18}, {7, 11, 14, 15}} {
		t.Add(append([]any{fmt.Sprint(2007 + year), "Table 4"}, printed...)...)
		row := []any{fmt.Sprint(2007 + year), "simulated"}
		for _, rate := range s.Waves[year].Rate {
			row = append(row, results.Rounded{Value: 100 * rate, Decimals: 1})
		}
		t.Add(row...)
	}
	return t
}
