package pricedata

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/internal/testfiles"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func covers(t *testing.T, r sim.Result, name string, truth float64) {
	t.Helper()
	if e := find(r, name); e.Status != results.OK || !(e.Lower <= truth && truth <= e.Upper) {
		t.Errorf("%s gives %+v, want it to be ok and hold %g", r.Estimator, e, truth)
	}
}

func TestUnknownMaxFirmsIsInTheIntervals(t *testing.T) {
	covers(t, estimate(t, "testdata/wrong_sign.csv", "", "", 0, mixture.MLE()).Results[0], "merger_loyals", -0.278)
	covers(t, estimate(t, "testdata/max_firms_9.csv", "", "click_fee=0.2", 0, mixture.MLE()).Results[0],
		"merger_shoppers", 1.648)
}

func TestSharedCases(t *testing.T) {
	for _, c := range []struct {
		file, columns, settings string
		cost                    float64
	}{
		{"default_click_fee", "", "", 13.82},
		{"grid_clean", "", "click_fee=0.2 max_firms=15", b1.Cost},
		{"grid_one_off", "", "click_fee=0.2 max_firms=15", b1.Cost},
		{"sticky", "", "click_fee=0.2", b1.Cost},
		{"sticky_18", "cluster=product", "click_fee=0.2", b1.Cost},
		{"mass_at_top", "", "click_fee=0.2 top_mass=true", b1.Cost},
		{"proportional", "", "effects=product homogenise=ratio", 0},
	} {
		t.Run(c.file, func(t *testing.T) {
			r := estimate(t, testfiles.Shared(t, "cases/prices/"+c.file+".csv"), c.columns, c.settings, 0,
				mixture.MLE()).Results[0]
			if c.cost == 0 {
				c.cost = 0.602 * find(r, "reservation").Value
			}
			covers(t, r, "cost", c.cost)
		})
	}
}

// estimateScrape simulates a design, and estimates from its file.
func estimateScrape(t *testing.T, d clearinghouse.Design, r analysis.EstimateRequest) (*analysis.Estimation, error) {
	t.Helper()
	data := must(d.Sampler()).Draw(900, rand.New(rand.NewPCG(3, 0)))
	r.Estimators = []string{"mle"}
	return analysis.EstimateSample(t.Context(), Model(), sim.Sample{Data: data, Latent: data}, false, r)
}

func TestScrapeWithEveryFeatureIsRecovered(t *testing.T) {
	d := b1
	d.ClickFee, d.Rounding = 0, 0.01
	d.Scrape = clearinghouse.Scrape{TopShare: 0.1, Products: 20, Persistence: 0.5, Spread: 40, SecondOffers: 0.2}
	request := analysis.EstimateRequest{Set: pairs("effects=product top_mass=true")}
	if _, err := estimateScrape(t, d, request); err == nil || !strings.Contains(err.Error(), "--duplicates lowest") {
		t.Errorf("second offers: %v", err)
	}
	request.File.Duplicates = "lowest"
	if _, err := estimateScrape(t, d, request); err == nil || !strings.Contains(err.Error(), "homogenise=ratio") {
		t.Errorf("by subtraction: %v", err)
	}
	request.Set["homogenise"] = "ratio"
	a := must(estimateScrape(t, d, request))
	for name, truth := range map[string]float64{"cost": d.Cost, "loyals": d.Loyals, "top_share": d.TopShare} {
		covers(t, a.Results[0], name, truth)
	}
	if !mentions(a.Dataset.Notes, "clustered by product (20") || !mentions(a.Dataset.Notes, feeInCost) {
		t.Errorf("notes %q", a.Dataset.Notes)
	}
}

func TestRejectionNamesItsCause(t *testing.T) {
	for want, c := range map[string]struct {
		scrape  clearinghouse.Scrape
		columns string
	}{
		"top_mass=true":            {clearinghouse.Scrape{TopShare: 0.15}, ""},
		"products differ in scale": {clearinghouse.Scrape{Products: 60, Spread: 3}, ""},
		"prices are unchanged":     {clearinghouse.Scrape{Products: 20, Persistence: 0.95}, "cluster="},
	} {
		d := b1
		d.Scrape = c.scrape
		request := analysis.EstimateRequest{Set: pairs("max_firms=20 click_fee=0.2"),
			File: analysis.FileOptions{Columns: pairs(c.columns)}}
		if r := must(estimateScrape(t, d, request)).Results[0]; r.Status != results.Rejected ||
			!mentions(r.Warnings, want) {
			t.Errorf("want a rejection that mentions %q, got %s with %q", want, r.Status, r.Warnings)
		}
	}
	lines := []string{"market,seller,price"}
	for market, m := range must(b1.Sampler()).Draw(900, rand.New(rand.NewPCG(1, 0))).Markets {
		for seller, price := range m.Prices {
			lines = append(lines, fmt.Sprintf("%d,%d,%.2f", market, seller, price+80*float64(seller%2)))
		}
	}
	if r := estimate(t, save(t, lines), "", "max_firms=20", 0, mixture.MLE()).Results[0]; !mentions(r.Warnings,
		"differences between sellers") {
		t.Errorf("%s, with warnings %q", r.Status, r.Warnings)
	}
}

func TestLargePricesInALargeMarketAreKept(t *testing.T) {
	lines := append(priceLines(b1, 300, 0), "900,0,p0,0,3,3100", "900,1,p0,0,3,3900", "900,2,p0,0,3,5200")
	data := must(read(save(t, lines), "", ""))
	if len(data.Data.(*File).Markets) != 301 || mentions(data.Warnings, "slipped") ||
		!mentions(data.Warnings, "so they are kept") {
		t.Errorf("%d markets, warnings %q", len(data.Data.(*File).Markets), data.Warnings)
	}
}

func TestFewProductsAreCutIntoRunsOfDates(t *testing.T) {
	d := b1
	d.Products, d.Persistence = 2, 0.7
	a := must(estimateScrape(t, d, analysis.EstimateRequest{Set: pairs("max_firms=15 click_fee=0.2")}))
	covers(t, a.Results[0], "cost", d.Cost)
	if !mentions(a.Dataset.Notes, "runs of dates within each product (30 clusters)") {
		t.Errorf("notes %q", a.Dataset.Notes)
	}
}

func TestTimeLimitHoldsForTheReviewsFits(t *testing.T) {
	a := estimate(t, "testdata/wrong_sign.csv", "", "max_firms=10", 0, mixture.TwoStep())
	a.Options.FitTimeout = time.Nanosecond
	if err := review(t.Context(), a); err != nil ||
		!mentions(a.Results[0].Warnings, "could not be tested: iterated: stopped at the limit") {
		t.Errorf("%v, warnings %q", err, a.Results[0].Warnings)
	}
}

// An old folder has no region, and estimates that presumed 15 firms.
func TestSolveRefitsEstimatesThatLackARegion(t *testing.T) {
	known := must(Model().EstimationParams(nil, nil))
	saved := &analysis.Saved{
		Estimator: "mle", Input: analysis.Input{Path: "testdata/wrong_sign.csv", Params: known},
		Estimates: []sim.Estimate{{Name: "fee", Value: 202.96}, {Name: "reservation", Value: 1349.49},
			{Name: "cost", Value: 849.42}, {Name: "loyals", Value: 48.08}},
	}
	got, warnings := solved(t, saved, "")
	if !(got["loyals_price_change_lower"] < -0.278) || math.Abs(got["loyals_price_change"]-0.2047) > 1e-3 ||
		!mentions(warnings, "rules out the saved") {
		t.Errorf("%v, warnings %q", got, warnings)
	}
	saved.Input.Options.Opened = func(string, []byte) error { return errors.New("it has changed") }
	if _, warnings := solved(t, saved, ""); !mentions(warnings, "far too narrow") {
		t.Errorf("without the data: %q", warnings)
	}
}
