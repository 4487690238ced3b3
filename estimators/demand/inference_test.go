package demand

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// weeklyLogit has u = 2 − 2·price + xi, in 40 weeks of 4 stores. Price moves with xi, and with
// the weekly instrument z by the given strength.
func weeklyLogit(strength float64, rng *rand.Rand) *Problem {
	d := &chain.Data{Columns: []chain.Column{{Name: "z"}}, Labels: []chain.Label{{Name: "week"}}}
	for week := range 40 {
		z, xi, cost := rng.NormFloat64(), 0.3*rng.NormFloat64(), 0.1*rng.NormFloat64()
		for range 4 {
			price := 2 + strength*z + 0.5*xi + cost + 0.02*rng.NormFloat64()
			odds := math.Exp(2 - 2*price + xi + 0.05*rng.NormFloat64())
			d.Markets = append(d.Markets, chain.Market{Name: fmt.Sprint(d.Rows()), Start: d.Rows(), End: d.Rows() + 1})
			d.Price, d.Share = append(d.Price, price), append(d.Share, odds/(1+odds))
			d.Columns[0].Values = append(d.Columns[0].Values, z)
			d.Labels[0].Values = append(d.Labels[0].Values, fmt.Sprint(week))
		}
	}
	return &Problem{d, Spec{Instruments: []string{"z"}, Cluster: "week"}}
}

func TestFirstStageFIsClustered(t *testing.T) {
	p := weeklyLogit(0.03, sim.Stream(1))
	weeks, _ := regress.Codes(p.Data.Label("week"))
	first, err := regress.Fit(regress.Model{
		Y: p.Data.Price, X: []regress.Column{{Name: "z", Values: p.Data.Column("z")}}, Intercept: true, Clusters: weeks,
	})
	if err != nil {
		t.Fatal(err)
	}
	slope, se := first.Coefficient("z")
	fit := mustFit(t, "2sls", p, nil)
	// The regression's error also has a factor for the number of clusters.
	near(t, "F", fit.Detail.(*Result).FirstStageF, slope*slope/se/se*40/39*159/160, 1e-9)
	if fit.Status != results.Weak {
		t.Errorf("the status is %q", fit.Status)
	}
}

func TestAndersonRubinCoversAtAnyStrength(t *testing.T) {
	const samples = 200
	for _, strength := range []float64{0, 0.03, 0.4} {
		covered, weak, bounded := 0, 0, 0
		for seed := range uint64(samples) {
			fit := mustFit(t, "2sls", weeklyLogit(strength, sim.Stream(seed, "rubin")), nil)
			set := fit.Detail.(*Result).AndersonRubin
			if set.Lower <= -2 && -2 <= set.Upper {
				covered++
			}
			if fit.Status == results.Weak {
				weak++
			}
			if set.Upper-set.Lower < 2 {
				bounded++
			}
		}
		strong := strength > 0.1
		if covered < 0.91*samples || strong && (weak > 0 || bounded < samples || covered == samples) || !strong &&
			weak < 0.98*samples {
			t.Errorf("at a strength of %g, of %d samples %d cover, %d are weak and %d narrow", strength, samples, covered,
				weak, bounded)
		}
	}
}

func TestTermsMadeFromPriceOrSharesAreRefused(t *testing.T) {
	d := clone(simulate(t, 6, 4, settings{"areas": "14"}).Data.(*chain.Data))
	zoom, thickness := d.Column("zoom"), d.Column("thickness")
	ofFirm := func(m chain.Market, row int) (total float64) {
		for other := m.Start; other < m.End; other++ {
			if d.Firm[other] == d.Firm[row] {
				total += d.Share[other]
			}
		}
		return total
	}
	rng := sim.Stream(1)
	for name, term := range map[string]func(m chain.Market, row int) float64{
		"log price":         func(_ chain.Market, row int) float64 { return math.Round(1e3*math.Log(d.Price[row])) / 1e3 },
		"square":            func(_ chain.Market, row int) float64 { return math.Pow(d.Price[row]-200, 2) },
		"interaction":       func(_ chain.Market, row int) float64 { return (d.Price[row] - 200) * (zoom[row] - 1) },
		"unlisted column":   func(_ chain.Market, row int) float64 { return d.Price[row] / thickness[row] },
		"over income":       func(m chain.Market, row int) float64 { return d.Price[row] / m.Income.Mean() },
		"relative price":    func(m chain.Market, row int) float64 { return d.Price[row] / stats.Mean(d.Price[m.Start:m.End]) },
		"one firm's price":  func(_ chain.Market, row int) float64 { return map[string]float64{"D": d.Price[row]}[d.Firm[row]] },
		"log share":         func(_ chain.Market, row int) float64 { return math.Log(d.Share[row]) },
		"share within nest": func(m chain.Market, row int) float64 { return math.Log(d.Share[row] / ofFirm(m, row)) },
		"fine: a cost":      func(_ chain.Market, row int) float64 { return d.Price[row] * math.Exp(0.1*rng.NormFloat64()) },
		"fine: a count":     func(m chain.Market, _ int) float64 { return float64(m.End - m.Start) },
		"fine: a feature":   func(_ chain.Market, row int) float64 { return thickness[row] },
	} {
		view, values := *d, make([]float64, d.Rows())
		for _, m := range d.Markets {
			for row := m.Start; row < m.End; row++ {
				values[row] = term(m, row)
			}
		}
		view.Columns = []chain.Column{{Name: "zoom", Values: zoom}, {Name: "term", Values: values}}
		spec := Spec{Linear: []string{"zoom", "term"}}
		_, err := attempt(t, "ols", &Problem{&view, spec}, nil)
		if refused := err != nil && strings.Contains(err.Error(), "term is computed"); refused == strings.HasPrefix(name,
			"fine") {
			t.Errorf("%s: %v", name, err)
		}
		spec.Exogenous = []string{"term"}
		mustFit(t, "ols", &Problem{&view, spec}, nil)
	}
}

// The draws of a Sampler and the delta method are two ways to the same interval.
func TestSamplerAgreesWithTheIntervals(t *testing.T) {
	data := simulate(t, 12, 3, settings{"agents": "16"}).Data
	for _, name := range []string{"rc-micro", "2sls-by-market"} {
		fit := mustFit(t, name, data, nil)
		const count = 120
		sampler, err := NewSampler(t.Context(), data, name, resolve(t, nil), fit.Estimates, count, 1)
		if err != nil {
			t.Fatal(err)
		}
		var drawn stats.Moments
		for k := range count {
			demand, err := sampler.Draw(t.Context(), k)
			if err != nil {
				t.Fatal(err)
			}
			drawn.Add(stats.Mean(chain.Elasticities(data.(*chain.Data), demand)))
		}
		e, _ := fit.Find("mean_elasticity")
		near(t, name+": the draws' spread over the interval's", 2*results.Z95*drawn.SD()/(e.Upper-e.Lower), 1, 0.2)
		near(t, name+": the draws' centre, in errors", (drawn.Mean()-e.Value)/e.SE, 0, 0.5)
	}
}

// A redrawing predicts what fitting again on its agents gives.
func TestRedrawingsPredictARefit(t *testing.T) {
	e, _ := named("rc")
	set := settings{"draws": "256", "steps": "1", "starts": "1"}
	quiet := settings{
		"agents": "256", "xi_national": "1e-4", "xi_local": "1e-4",
		"alpha_1": "30", "alpha_2": "30", "alpha_3": "30", "alpha_4": "30",
	}
	d, p, err := newPlan(e, simulate(t, 12, 5, quiet).Data, resolve(t, set))
	if err != nil {
		t.Fatal(err)
	}
	f, err := fitPooled(t.Context(), d, p)
	if err != nil {
		t.Fatal(err)
	}
	influence, _, _ := f.influence()
	delete(set, "draws")
	again := mustFit(t, "rc", f.withOtherAgents(0), set)
	for a, name := range f.names()[:len(f.theta)] {
		refit, _ := again.Find(name)
		moved := refit.Value - f.theta[a]
		if miss := f.redrawn[0].shift(rowOf(influence, a, len(f.residual))) - moved; !(math.Abs(miss) < 0.3*math.Abs(moved)) {
			t.Errorf("%s moves by %g, and the prediction misses that by %g", name, moved, miss)
		}
	}
}
