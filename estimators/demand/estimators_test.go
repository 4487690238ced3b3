package demand

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/internal/instruments"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// With almost no sampling error, the estimates are the truth.
func TestRecoversTheTruthWithoutNoise(t *testing.T) {
	for _, form := range []string{"log", "bounded"} {
		sample := simulate(t, 12, 2, settings{"xi_national": "1e-5", "xi_local": "1e-5", "congestion_form": form})
		for _, method := range methods {
			fit := mustFit(t, "rc-tiers", sample.Data, settings{"congestion_term": form, "method": method})
			for name, truth := range sample.Truth {
				if e, _ := fit.Find(name); !strings.HasPrefix(name, costPrefix) {
					near(t, form+" "+method+" "+name, e.Value, truth, 2e-3)
				}
			}
		}
	}
}

func TestRecoversNestsAndCostsWithoutNoise(t *testing.T) {
	sample := simulate(t, 12, 3, settings{
		"xi_national": "1e-5", "xi_local": "1e-5", "nest_by": "brand", "rho": "0.6", "agents": "24",
	})
	spec := SimulatorSpec()
	spec.Nests, spec.Supply, spec.OptimalInstruments, spec.Starts = "brand", simulatorSupply(), afterFit, 1
	fit := mustFit(t, "rc-tiers", &Problem{sample.Data.(*chain.Data), spec}, nil)
	for name, truth := range sample.Truth {
		e, _ := fit.Find(name)
		near(t, name, e.Value, truth, 2e-3)
	}
}

func TestMethodsAgree(t *testing.T) {
	for seed := range uint64(4) {
		data := simulate(t, 12, seed, nil).Data
		for _, name := range []string{"rc", "rc-micro"} {
			sameEstimates(t, mustFit(t, name, data, settings{"method": "mpec"}), mustFit(t, name, data, nil), 1e-6)
		}
	}
}

func TestPlainLogitsAreRegressions(t *testing.T) {
	d := simulate(t, 6, 3, nil).Data.(*chain.Data)
	y := make([]float64, d.Rows())
	for _, m := range d.Markets {
		for row := m.Start; row < m.End; row++ {
			y[row] = math.Log(d.Share[row] / (1 - vec.Sum(d.Share[m.Start:m.End])))
		}
	}
	column := func(name string) []regress.Column { return []regress.Column{{Name: name, Values: d.Column(name)}} }
	price := []regress.Column{{Name: priceName, Values: d.Price}}
	offers, _ := regress.Codes(d.Label("offer"))
	problem := &Problem{d, Spec{Linear: []string{"zoom"}, Instruments: []string{"cost_shifter", "display"}, Cluster: "offer"}}
	ols := func(y []float64, clusters []int, x ...[]regress.Column) *regress.Result {
		r, err := regress.Fit(regress.Model{Y: y, X: slices.Concat(x...), Intercept: true, Clusters: clusters})
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	first := ols(d.Price, nil, column("zoom"), column("cost_shifter"), column("display"))
	predicted := []regress.Column{{Name: priceName, Values: slices.Clone(d.Price)}}
	vec.Sub(predicted[0].Values, d.Price, first.Residuals)
	// Taking the first stage's residual out of y leaves the second stage with the true errors.
	slope, _ := ols(y, nil, column("zoom"), predicted).Coefficient(priceName)
	net := slices.Clone(y)
	vec.Axpy(net, -slope, first.Residuals)
	for name, want := range map[string]*regress.Result{"ols": ols(y, offers, column("zoom"), price), "2sls": ols(net, offers, column("zoom"), predicted)} {
		fit := mustFit(t, name, problem, nil)
		smallSample := math.Sqrt(float64((want.N-1)*want.Clusters) / float64(want.DF*(want.Clusters-1)))
		for _, coefficient := range []string{priceName, "zoom"} {
			got, _ := fit.Find(coefficient)
			value, se := want.Coefficient(coefficient)
			near(t, name+" "+coefficient, got.Value/value, 1, 1e-9)
			near(t, name+" error of "+coefficient, got.SE*smallSample/se, 1, 1e-9)
		}
		if name == "2sls" {
			classical := mustFit(t, name, problem, settings{"errors": unadjusted})
			gain := first.R2 - ols(d.Price, nil, column("zoom")).R2
			near(t, "first-stage F", classical.Detail.(*Result).FirstStageF, gain/2/(1-first.R2)*float64(first.DF), 1e-8)
		}
	}
}

func TestAbsorbedEffectsAgreeWithDummies(t *testing.T) {
	d := simulate(t, 12, 4, nil).Data.(*chain.Data)
	absorbed, explicit := SimulatorSpec(), SimulatorSpec()
	absorbed.Absorb = []string{"chain", "brand", "area"}
	explicit.Absorb, explicit.Dummies = nil, absorbed.Absorb
	for _, name := range []string{"2sls", "rc-micro"} {
		set := settings{"steps": "1"}
		sameEstimates(t, mustFit(t, name, &Problem{d, explicit}, set), mustFit(t, name, &Problem{d, absorbed}, set), 1e-6)
	}
}

func TestUnitsAndStartsDoNotMatter(t *testing.T) {
	d := simulate(t, 12, 5, nil).Data.(*chain.Data)
	want := mustFit(t, "rc-micro", d, nil)
	rescaled, spec, far := clone(d), SimulatorSpec(), 3.0
	vec.Scale(rescaled.Column("cost_shifter"), 1e7, rescaled.Column("cost_shifter"))
	spec.Alpha, spec.Random[0].Sigma = []float64{100, 5, 5, 300}, &far
	sameEstimates(t, mustFit(t, "rc-micro", &Problem{rescaled, spec}, nil), want, 1e-6)
	sameEstimates(t, mustFit(t, "rc-micro", d, settings{"starts": "3"}), want, 1e-6)
}

func TestFittedAndRestoredDemandGiveTheShares(t *testing.T) {
	data := simulate(t, 12, 6, nil).Data
	for _, e := range estimators {
		for _, set := range []settings{{"steps": "1", "starts": "1"}, {"steps": "1", "starts": "1",
			"congestion_term": "bounded", "draws": "64"}} {
			fit := mustFit(t, e.name, data, set)
			d, restored, err := Restore(t.Context(), data, e.name, resolve(t, set), fit.Estimates)
			if err != nil {
				t.Fatal(e.name, err)
			}
			want, _ := fit.Find("mean_elasticity")
			near(t, e.name+" restored", stats.Mean(chain.Elasticities(d, restored)), want.Value, 1e-9)
			for _, demand := range []chain.Demand{restored, fit.Detail.(*Result).Demand()} {
				for _, market := range []int{0, len(d.Markets) - 1} {
					near(t, e.name+" share", firstShare(d, market, demand(market))/d.Share[d.Markets[market].Start], 1, 1e-9)
				}
			}
		}
	}
}

// firstShare is equation 4, written out.
func firstShare(d *chain.Data, market int, c chain.Consumers) (share float64) {
	for i, weight := range c.Weights {
		odds := make([]float64, len(c.Delta))
		for j, u := range c.Delta {
			for _, taste := range c.Tastes {
				if taste.Deviation != nil {
					u += taste.Deviation[i] * taste.X[j]
				}
			}
			if p := d.Price[d.Markets[market].Start+j]; p < c.Income[i] {
				odds[j] = math.Exp(u + c.Alpha[i]*math.Log(1-p/c.Income[i]))
			}
		}
		share += weight * odds[0] / (1 + vec.Sum(odds))
	}
	return share
}

func TestByMarketFitsEachAreaAlone(t *testing.T) {
	d := simulate(t, 24, 7, nil).Data.(*chain.Data)
	set := settings{"errors": "robust"}
	fit := mustFit(t, "2sls-by-market", d, set)
	var sum, variance float64
	areas := fit.Detail.(*Result).Areas
	for _, area := range areas {
		alone := mustFit(t, "2sls", d.Select(func(m, _ int) bool { return d.Markets[m].Area == area.Name }), set)
		sameEstimates(t, alone, sim.Fit{Estimates: area.Estimates}, 1e-9)
		alpha, _ := alone.Find("alpha")
		sum, variance = sum+alpha.Value, variance+alpha.SE*alpha.SE
	}
	mean, _ := fit.Find("alpha")
	near(t, "mean alpha", mean.Value, sum/float64(len(areas)), 1e-12)
	near(t, "its error", mean.SE, math.Sqrt(variance)/float64(len(areas)), 1e-12)

	short := d.Select(func(m, _ int) bool { return d.Markets[m].Area != areas[0].Name || d.Markets[m].Period == 1 })
	fit = mustFit(t, "2sls-by-market", short, set)
	if failed, _ := fit.Find("areas_failed"); failed.Value != 1 || !strings.Contains(fit.Message, areas[0].Name) {
		t.Errorf("an area with one month: %g failed, message %q", failed.Value, fit.Message)
	}
}

// Appendix C, by hand: tiers of weight 1/4 and 3/4, and a survey that moves from 1:2 to 1:4.
func TestSurveyIsInterpolatedAndScaled(t *testing.T) {
	d := &chain.Data{
		Price: []float64{1}, Share: []float64{0.1},
		Markets: []chain.Market{{Period: 4, End: 1, Agents: &chain.Agents{Weights: []float64{0.25, 0.75}, Income: []float64{10, 30}}}},
		Survey: &chain.Survey{Cutoffs: []float64{20}, Waves: []chain.Wave{
			{First: 1, Last: 5, Rate: []float64{0.1, 0.2}, Respondents: []int{100, 100}},
			{First: 6, Last: 10, Rate: []float64{0.1, 0.4}, Respondents: []int{100, 100}},
		}},
	}
	m := &model{data: d, plan: &plan{micro: true, Spec: Spec{SurveyMoments: scaled}}, agents: []*chain.Agents{d.Markets[0].Agents}}
	u, err := newMicroMoments(m, []*population{{weights: m.agents[0].Weights}})
	if err != nil || u.count() != 1 {
		t.Fatal(err, u)
	}
	near(t, "target", u.targets[0], 0.1*0.1/(0.25*0.1+0.75*0.24), 1e-14)
}

func TestBuiltInstrumentsByHand(t *testing.T) {
	d := &chain.Data{Price: make([]float64, 4), Firm: []string{"a", "a", "b", "a"}, Markets: []chain.Market{{End: 3}, {Start: 3, End: 4}}}
	x := []regress.Column{{Name: "x", Values: []float64{1, 2, 4, 8}}}
	sd := stats.SD(x[0].Values)
	want := map[string][]float64{
		"own_products": {1, 1, 0, 0}, "rival_products": {1, 1, 2, 0}, "own_x": {2, 1, 0, 0}, "rival_x": {4, 4, 3, 0},
		"rival_distance": {3 / sd, 2 / sd, 2.5 / sd, 0}, "own_distance": {1 / sd, 1 / sd, 0, 0},
	}
	for _, c := range slices.Concat(instruments.Sums(d, x), instruments.Distances(d, x)) {
		for row, v := range c.Values {
			near(t, c.Name, v, want[c.Name][row], 1e-14)
		}
	}
}

func TestWhatNoMomentMovesIsLabelled(t *testing.T) {
	d := clone(simulate(t, 12, 8, nil).Data.(*chain.Data))
	for k, m := range d.Markets {
		agents := *m.Agents
		agents.Demographics = []chain.Column{{Name: "same", Values: repeat(1, len(agents.Weights))}}
		d.Markets[k].Agents = &agents
	}
	spec := SimulatorSpec()
	spec.Random[0].Demographics = map[string]float64{"same": 0.1} // a second mean
	fit := mustFit(t, "rc-micro", &Problem{d, spec}, nil)
	for _, e := range fit.Estimates {
		if twin := e.Name == "megapixels" || e.Name == "pi_megapixels_same"; twin != (e.Status == results.NotIdentified) {
			t.Errorf("%s has status %q", e.Name, e.Status)
		}
	}
}

func TestStopsWhenCancelled(t *testing.T) {
	data := simulate(t, 6, 9, nil).Data
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, e := range All() {
		if _, err := e.Estimate(ctx, data, sim.Inputs{}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", e.Describe().Name, err)
		}
	}
}

func TestStandardDeviationAtZeroIsHeld(t *testing.T) {
	d := simulate(t, 12, 1, settings{"sigma_megapixels": "0", "xi_national": "0.1"}).Data.(*chain.Data)
	// Shares bent against the squared characteristic call for a negative variance.
	for row, x := range d.Column("megapixels") {
		d.Share[row] *= math.Exp(-0.5 * x * x)
	}
	for k := range d.Markets {
		d.Markets[k].Agents = &chain.Agents{Weights: []float64{0.5, 0.5}, Nodes: [][]float64{{-1, 1}}}
	}
	problem := &Problem{d, Spec{
		Linear: []string{"megapixels"}, Absorb: []string{"chain"}, Congestion: "log", Steps: 1,
		Instruments: []string{"cost_shifter"}, InstrumentSets: []string{"squares"}, Random: []Random{{Name: "megapixels"}},
	}}
	fit := mustFit(t, "rc", problem, nil)
	if sigma, _ := fit.Find("sigma_megapixels"); sigma.Status != results.AtBound {
		t.Errorf("sigma is %+v, want it at its bound", sigma)
	}
	sameEstimates(t, fit, mustFit(t, "2sls", problem, nil), 1e-6)
}

// The memory that a fit by market keeps must not hold each area's agents or rows again.
func TestByMarketKeepsLittle(t *testing.T) {
	d := simulate(t, 12, 1, settings{"areas": "14"}).Data.(*chain.Data)
	live := func() int {
		var m runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the pools
		runtime.ReadMemStats(&m)
		return int(m.HeapAlloc)
	}
	const draws = 1000
	before := live()
	fit := mustFit(t, "rc", d, settings{"pooling": byMarket, "draws": strconv.Itoa(draws), "steps": "1"})
	if kept, agents := live()-before, 14*3*8*draws; kept > agents/2 {
		t.Errorf("the fit keeps %d bytes, where all the areas' agents take %d", kept, agents)
	}
	runtime.KeepAlive(fit)
	runtime.KeepAlive(d)
}
