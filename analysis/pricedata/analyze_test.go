package pricedata

import (
	"math"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/internal/testfiles"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func TestAnalysisHasEveryPart(t *testing.T) {
	a := estimate(t, save(t, priceLines(b1, 500, 5)), "", "max_firms=15 characteristics=ram robustness_filter=ram<8", 10, mixture.Naive(), mixture.TwoStep(), mixture.MLE())
	if best, _ := headline(a.Results); best.Estimator != "mle" || a.Results[0].Status != results.Rejected {
		t.Errorf("the headline is %s, and naive is %s", best.Estimator, a.Results[0].Status)
	}
	tables := tablesOf(must(analyze(t.Context(), a)))
	if mentions(a.Dataset.Warnings, "the report lacks") {
		t.Errorf("%q", a.Dataset.Warnings)
	}
	for _, name := range []string{
		"table-i", "table-ii", "table-iii", "table-iv", "table-v", "table-vi",
		"rank-tests", "firms", "max-firms", "specification-tests", "identification", "identification-all",
	} {
		if len(tables[name].Rows) == 0 {
			t.Errorf("no %s", name)
		}
	}
	if !slices.ContainsFunc(tables["table-iv"].Rows, func(row []any) bool { return row[1] == "ram<8" }) {
		t.Error("Table IV lacks the filtered fit")
	}
}

func TestRealPricesAreRejectedWithFiniteEstimates(t *testing.T) {
	for _, c := range []struct{ file, columns string }{
		{"data/city_bids/bids.csv", "market=pid price=norm_bid"},
		{"data/lab_prices/search.csv", "market=treat+market+period listed=indexed"},
	} {
		a := estimate(t, testfiles.Shared(t, c.file), c.columns, "max_firms=18", 0, mixture.All()[1:]...)
		for _, r := range a.Results {
			if r.Status != results.Rejected && !mentions(r.Warnings, "rejected") {
				t.Errorf("%s: %s is %s", c.file, r.Estimator, r.Status)
			}
			for _, e := range r.Estimates {
				if math.IsNaN(e.Value) || math.IsInf(e.Value, 0) || e.Status == results.OK {
					t.Errorf("%s: %s gives %+v", c.file, r.Estimator, e)
				}
			}
		}
	}
}

func solved(t *testing.T, saved *analysis.Saved, settings string) (map[string]float64, []string) {
	t.Helper()
	p := must(sim.Resolve(slices.Concat(Model().Model.Describe().Params, solveOptions), pairs(settings)))
	values := map[string]float64{}
	solution := must(solve(t.Context(), analysis.SolveInput{Params: p, Saved: saved}))
	for _, row := range solution.Long.Rows {
		if row[0] == 2 {
			values[row[1].(string)] = row[2].(float64)
		}
	}
	return values, solution.Warnings
}

func TestSolveAgreesWithThePaperAndWithSavedEstimates(t *testing.T) {
	// The 2010 version's Tables 3 and 4, with two firms left.
	if got, _ := solved(t, nil, ""); math.Abs(got["shoppers_price"]-354.65) > 0.02 ||
		math.Abs(got["shoppers_price_change"]-2.88) > 0.02 {
		t.Errorf("%v", got)
	}
	a := estimate(t, save(t, priceLines(b1, 500, 0)), "", "max_firms=15", 30, mixture.MLE())
	r := a.Results[0]
	got, _ := solved(t, &analysis.Saved{Input: analysis.Input{Params: a.Params}, Estimates: r.Estimates,
		Draws: r.Draws, Region: savedRegion(r)}, "")
	want := find(r, "merger_shoppers")
	for suffix, value := range map[string]float64{"": want.Value, "_lower": want.Lower, "_upper": want.Upper} {
		if key := "shoppers_price_change" + suffix; !(math.Abs(got[key]-value) < 1e-9) {
			t.Errorf("%s = %v, but estimate gave %v", key, got[key], value)
		}
	}
}
