package listdata

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/estimators/listml"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// solved returns each number by "scenario quantity".
func solved(t *testing.T, r analysis.SolveRequest) (map[string]float64, error) {
	t.Helper()
	solution, err := analysis.Solve(t.Context(), Model(), r)
	if err != nil {
		return nil, err
	}
	values := map[string]float64{}
	for _, row := range solution.Long.Rows {
		values[fmt.Sprint(row[0], " ", row[1])] = row[2].(float64)
	}
	return values, nil
}

func TestRankingsMatterOnlyThroughPosition(t *testing.T) {
	flat := must(solved(t, analysis.SolveRequest{N: 50, Set: settings("options=8 kappa_position=0")}))
	steep := must(solved(t, analysis.SolveRequest{N: 50, Set: settings("options=8 kappa_position=0.5")}))
	for _, ranking := range []string{"random", "by-price", "by-utility"} {
		if change := flat[ranking+" surplus_change"]; math.Abs(change) > 1e-9 {
			t.Errorf("where position costs nothing, %s changes surplus by %g", ranking, change)
		}
	}
	gains := []float64{
		steep["random surplus_change"], steep["by-price surplus_change"], steep["by-utility surplus_change"],
	}
	if !slices.IsSorted(gains) || !(gains[1] > 0) {
		t.Errorf("the gains from a random ranking, by price and by utility are %v", gains)
	}
	free := must(solved(t, analysis.SolveRequest{N: 50, Set: settings("options=8 cost_cut=1")}))
	if math.Abs(free["lower-search-costs clicks"]-8) > 1e-4 {
		t.Errorf("free search makes %g clicks in a list of 8", free["lower-search-costs clicks"])
	}
}

func TestIntervalsCoverTheTrueCounterfactuals(t *testing.T) {
	const design = "options=6 constant=0 kappa=-1 kappa_position=0.3 characteristics=none"
	truth, _, _ := searchlist.FromParams(must(sim.Resolve(Model().Describe().Params, settings(design))))
	scenarios, covered, all := []scenario{observed, byPrice, lowerCosts}, 0, 0
	for seed := range uint64(40) {
		data := simulated(1000, seed, design).Data.(*searchlist.Data)
		few := data.Resample([]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}).(*searchlist.Data)
		s := &solver{study: study{costCut: usualCostCut, workers: 1}}
		if err := s.useFit(few, must(listml.MLE{}.Estimate(t.Context(), data, sim.Inputs{}))); err != nil {
			t.Fatal(err)
		}
		exact := must((&study{data: few, prefs: truth, costCut: usualCostCut, workers: 1}).run(t.Context(), scenarios))
		for k, f := range must(s.run(t.Context(), scenarios))[1:] {
			for q := range quantities {
				level, change := f.level[q]-exact[k+1].level[q], f.change[q]-exact[k+1].change[q]
				for _, z := range []float64{level / f.levelSE[q], change / f.changeSE[q]} {
					all++
					if math.Abs(z) < results.Z95 {
						covered++
					}
				}
			}
		}
	}
	if share := float64(covered) / float64(all); share < 0.88 || share > 0.995 {
		t.Errorf("%d of %d intervals cover", covered, all)
	}
}

func TestDirectionsRebuildTheCovariance(t *testing.T) {
	for p, tolerance := range map[int]float64{4: 1e-5, 2 * mostDirections: 0.35} {
		covariance, total := slices.Repeat([]float64{0.5}, p*p), 0.0
		for k := range p {
			covariance[k*p+k] = 1
		}
		for _, direction := range must(directionsOf(covariance, p, 1)) {
			total += vec.Sum(direction) * vec.Sum(direction)
		}
		if want := vec.Sum(covariance); math.Abs(total/want-1) > tolerance {
			t.Errorf("the sum of %d parameters has variance %g, want %g", p, total, want)
		}
	}
}

func TestSolveFromSavedEstimates(t *testing.T) {
	dir := t.TempDir()
	path, out := filepath.Join(dir, "log.csv"), filepath.Join(dir, "out")
	sample := simulated(200, 1, "options=4 catalogue=5 option_sd=0.5 constant=0.5 kappa=-1")
	if err := analysis.WriteSample(path, Model().SampleTables(sample, false)); err != nil {
		t.Fatal(err)
	}
	must(analysis.Estimate(t.Context(), Model(),
		analysis.EstimateRequest{Path: path, Out: out, Set: settings("effects=option")}))
	got, clicks := must(solved(t, analysis.SolveRequest{From: out})), 0.0
	for _, l := range sample.Data.(*searchlist.Data).Lists {
		clicks += float64(len(l.Visits)) / 200
	}
	if !(got["observed clicks_lower"] < clicks && clicks < got["observed clicks_upper"]) {
		t.Errorf("the data has %g clicks, and the model %v", clicks, got)
	}
	flat := must(solved(t, analysis.SolveRequest{From: out, Set: settings("kappa_position=0")}))
	if flat["by-price revenue_change_se"] > 1e-6 {
		t.Errorf("a value set by the user leaves an error: %v", flat)
	}
	for _, r := range []analysis.SolveRequest{{Estimator: "logit"}, {N: 5}, {Set: settings("options=9")},
		{Set: settings("cost_cut=0")}} {
		r.From = out
		if _, err := solved(t, r); !errors.Is(err, sim.ErrInvalid) {
			t.Errorf("%+v gave %v", r, err)
		}
	}
}
