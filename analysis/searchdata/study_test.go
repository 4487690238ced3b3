package searchdata

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/indirect"
	"github.com/pricelab/pricelab/sim"
)

// logitStudy has no search cost, inertia, tastes or income gap, so its demand is a plain logit.
func logitStudy(t *testing.T) (study Study, shares func(prices []float64, level float64) []float64) {
	panel, _ := sample(t, 200, nil)
	p := search.Layout(3).Preferences(make([]float64, search.Layout(3).Len()))
	p.Quality, p.Kappa, p.Alpha = []float64{0.5, -1, 0}, []float64{-25, -25, -25}, 0.2
	shares = func(prices []float64, level float64) []float64 {
		weights, total := make([]float64, len(prices)), 1.0
		for f, price := range prices {
			weights[f] = math.Exp(p.Quality[f] - p.Alpha*(price-level))
			total += weights[f]
		}
		for f := range weights {
			weights[f] /= total
		}
		return weights
	}
	return Study{Panel: panel, Preferences: p, Efforts: 5000, Seed: 1, Workers: 1}, shares
}

func TestElasticitiesWithoutFrictionsAreTheLogits(t *testing.T) {
	study, logit := logitStudy(t)
	prices := []float64{30, 28, 32}
	shares := logit(prices, 30)
	for f, row := range must(study.Elasticities(t.Context(), prices)).Cells {
		for g, got := range row {
			want := 0.2 * prices[g] * shares[g]
			if f == g {
				want -= 0.2 * prices[g]
			}
			if math.Abs(got.Value-want) > 1e-4 || !math.IsNaN(got.SE) {
				t.Errorf("sales of %d in price %d: got %+v, want %g and no error", f, g, got, want)
			}
		}
	}
}

func TestMarkupsWithoutFrictionsAreTheLogits(t *testing.T) {
	study, logit := logitStudy(t)
	game := Game{Sellers: []int{0, 1}, Cost: 20, Level: 30, Discount: 0.9, Clusters: 1}
	// Without inertia today's price does not move tomorrow's demand, so the two games agree.
	for _, g := range []Grid{must(study.Static(t.Context(), game)), must(study.Dynamic(t.Context(), game))} {
		prices := []float64{g.At(0, "price_1800").Value, g.At(0, "price_wm").Value}
		for f, share := range logit(prices, game.Level) {
			if want := game.Cost + 1/(0.2*(1-share)); !(math.Abs(prices[f]-want) < 1e-3) {
				t.Errorf("seller %d charges %g, want %g", f, prices[f], want)
			}
		}
		dynamic := slices.Contains(g.Columns, "residual_steady")
		if table := g.PricingTable("", ""); slices.Contains(table.Notes, residualNote) != dynamic {
			t.Errorf("the columns %v have the notes %q", g.Columns, table.Notes)
		}
	}
}

func TestBandsCountFailuresAndIgnoreTheWorkers(t *testing.T) {
	panel, _ := sample(t, 200, nil)
	prefs, _, _ := search.Preset("lenses")
	costly := prefs.Clone()
	costly.Kappa[0]++
	study := Study{Panel: panel, Preferences: prefs, Efforts: 5000, Seed: 1, Workers: 1}
	study.Resamples = []*search.Preferences{&prefs, nil, &costly}
	one := must(study.Search(t.Context()))
	visits := one.At(0, "visits")
	if one.Failed != 1 || visits.Upper != visits.Value || !(visits.Lower < visits.Value) {
		t.Errorf("%d resamples failed, and mean visits are %+v", one.Failed, visits)
	}
	study.Workers = 3
	if three := must(study.Search(t.Context())); !reflect.DeepEqual(one, three) {
		t.Errorf("one worker gives %v, and three %v", one, three)
	}
}

func TestFromEstimatesReadsByName(t *testing.T) {
	panel, truth := sample(t, 50, nil)
	var estimates []sim.Estimate
	for _, name := range slices.Backward(search.Estimands(panel.Stores)) {
		estimates = append(estimates, sim.Estimate{Name: name, Value: truth[name]})
	}
	want, _, _ := search.Preset("lenses")
	if got, _, err := FromEstimates(panel, estimates, nil); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v (%v), want %+v", got, err, want)
	}
}

func TestMoreVisitsMeanALowerSearchCost(t *testing.T) {
	panel, _ := sample(t, 1000, map[string]string{"preset": "lenses-no-walmart"})
	fit := fitIndirect(t, panel).Detail.(*indirect.Result)
	s := must(NewSensitivity(t.Context(), fit, panel.Stores, false))
	if shift := s.Shares[0]; shift.Label != "visit_1800 +0.05" || !(shift.Linear[search.Layout(2).Kappa(0)] < 0) {
		t.Errorf("the first shift is %+v", shift)
	}
	if figure, table := s.SharesFigure(); len(figure.Panels) != 4 || len(table.Rows) != len(s.Shares) {
		t.Errorf("%d panels and %d rows for %d shifts", len(figure.Panels), len(table.Rows), len(s.Shares))
	}
}
