package demand

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// zonedData has national prices for A, zone prices for B and local ones for D, and a 0/1 column.
func zonedData(t *testing.T, months int) *chain.Data {
	d := clone(simulate(t, months, 1, settings{"agents": "16", "models": "5", "national": "A"}).Data.(*chain.Data))
	d.Zone, d.Survey = make([]string, d.Rows()), nil
	sharp := make([]float64, d.Rows())
	for k, m := range d.Markets {
		m.Agents.Nodes = nil
		for row := m.Start; row < m.End; row++ {
			if d.Firm[row] == "B" {
				d.Zone[row] = []string{"east", "west"}[k%2]
			}
			if d.Column("megapixels")[row] > 0 {
				sharp[row] = 1
			}
		}
	}
	d.Columns = append(d.Columns, chain.Column{Name: "sharp", Values: sharp})
	return d
}

func plainSpec() Spec {
	return Spec{
		Linear: []string{"megapixels", "zoom"}, Instruments: []string{"cost_shifter", "cost_shifter*zoom"},
		InstrumentSets: []string{"sums", "differentiation_quadratic"},
	}
}

// everyPriceForm returns specs that between them have each way for price to enter, with
// supply moments and each kind of micro moment.
func everyPriceForm() map[string]Spec {
	random := func(price Random) []Random {
		price.Name = priceName
		return []Random{{Name: "megapixels", Demographics: map[string]float64{"log(income)": 0.05}}, price}
	}
	specs := map[string]Spec{
		"linear": {Linear: []string{"prices*zoom"}, Random: random(Random{Sigma: new(0.001)})},
		"lognormal": {Random: random(Random{Distribution: lognormal,
			Demographics: map[string]float64{"1/income": 900}})},
		"log price": {Utility: logPrice, Random: append(random(Random{}), Random{Name: "prices/zoom",
			Sigma: new(1e-4)})},
		"tiers": {Tiers: []float64{50000}, Random: random(Random{Sigma: new(0.001)})},
		"log-income": {
			Utility: logIncome, Congestion: "bounded", Random: random(Random{Distribution: lognormal}),
			Bounds: map[string][]float64{"zoom": {-5, 5}, "gamma_megapixels": {-500, 500}},
		},
	}
	for _, name := range slices.Sorted(maps.Keys(specs)) {
		s, plain := specs[name], plainSpec()
		s.Linear, s.Instruments, s.InstrumentSets = append(s.Linear, plain.Linear...), plain.Instruments,
			plain.InstrumentSets
		s.Supply = &Supply{Linear: []string{"megapixels"}, InstrumentSets: []string{"sums"}}
		s.Micro = []Micro{
			{Demographic: "income", From: new(50000.0), Value: 0.1, Respondents: 500},
			{Among: "sharp", Mean: "log(income)", Characteristic: "zoom", Value: 11, Variance: 0.1},
			{Among: constantName, Second: "zoom", Characteristic: "sharp", Value: 0.1, Variance: 0.01},
			{Demographic: "income", Below: new(60000.0), Characteristic: "sharp", Value: 0.05, Respondents: 100},
		}
		specs[name] = s
		s.Nests, s.RhoByNest = "brand", name != "linear"
		specs[name+", nested"] = s
	}
	return specs
}

func objectiveOf(t *testing.T, d *chain.Data, spec Spec) *gmm {
	t.Helper()
	o, err := NewObjective(&Problem{d, spec}, "rc-micro", resolve(t, nil))
	if err != nil {
		t.Fatal(err)
	}
	return o.gmm
}

func TestEveryMomentsDerivativesMatchDifferences(t *testing.T) {
	d := zonedData(t, 2)
	for name, spec := range everyPriceForm() {
		g := objectiveOf(t, d, spec)
		// Each parameter is measured in its starting value, so that one step suits them all.
		start, p := g.start(), len(g.parameters)
		units := slices.Clone(start)
		for a, v := range start {
			if v == 0 {
				units[a] = 1e-3
			}
		}
		moved := func(x []float64) *point {
			theta := slices.Clone(start)
			vec.MulAdd(theta, x, units)
			return g.mustLinearise(t, theta)
		}
		at := moved(make([]float64, p))
		for row := range slices.Chunk(at.jacobian, p) {
			vec.Mul(row, row, units)
		}
		// Costs are in dollars, and would hide a fault in the other moments if judged with them.
		for _, part := range [][2]int{{0, g.design.instruments}, {g.design.instruments, g.design.moments},
			{g.design.moments, len(at.residual)}} {
			residuals := func(x, out []float64) { copy(out, moved(x).residual[part[0]:part[1]]) }
			if err := minimize.CheckJacobian(residuals, make([]float64, p), at.jacobian[part[0]*p:part[1]*p],
				2e-5); err != nil {
				t.Errorf("%s, moments from %d: %v", name, part[0], err)
			}
		}
	}
}

// The supply moments and the counterfactuals each have their own route from coefficients to costs.
func TestFittedDemandGivesTheSharesAndTheMomentsCosts(t *testing.T) {
	d := zonedData(t, 2)
	for name, spec := range everyPriceForm() {
		f := &fit{gmm: objectiveOf(t, d, spec)}
		if err := f.standAt(t.Context(), f.start()); err != nil {
			t.Fatal(name, err)
		}
		e := chain.Economy{Data: d, Demand: f.system().consumers}
		var err error
		if e.Cost, err = chain.Costs(t.Context(), d, e.Demand, chain.CostOptions{Workers: 1}); err != nil {
			t.Fatal(name, err)
		}
		q, _ := e.AtObservedPrices(t.Context())
		for row := 0; row < d.Rows(); row += 7 {
			near(t, name+": share", q.Share[row]/d.Share[row], 1, 1e-9)
			near(t, name+": cost", f.cost[row], e.Cost[row], 1e-8)
		}
	}
}

func TestSecondChoicesAreWhatRemovalDiverts(t *testing.T) {
	d := zonedData(t, 1)
	sharp := d.Column("sharp")
	for _, nests := range []string{"", "brand"} {
		spec := plainSpec()
		spec.Nests, spec.Random = nests, []Random{{Name: "megapixels"}}
		spec.Micro = []Micro{{Among: "sharp", Second: "sharp", Value: 0.5, Respondents: 100}}
		f := &fit{gmm: objectiveOf(t, d, spec)}
		if err := f.standAt(t.Context(), f.start()); err != nil {
			t.Fatal(err)
		}
		var both, first float64
		for k, m := range d.Markets {
			n, diverted := m.End-m.Start, chain.RemovalDiversion(d, f.system().consumers, k)
			for j := range n {
				sales := m.Size * d.Share[m.Start+j] * sharp[m.Start+j]
				diverted[j*n+j] = 0
				first += sales
				both += sales * vec.Dot(rowOf(diverted, j, n), sharp[m.Start:m.End])
			}
		}
		near(t, "the second choice", f.point.micro[0], both/first, 1e-10)
	}
}

func TestNestedLogitInLogPriceIsARegression(t *testing.T) {
	d := zonedData(t, 6)
	brands := d.Label("brand")
	y, within := make([]float64, d.Rows()), make([]float64, d.Rows())
	for _, m := range d.Markets {
		sales := map[string]float64{}
		for row := m.Start; row < m.End; row++ {
			sales[brands[row]] += d.Share[row]
		}
		for row := m.Start; row < m.End; row++ {
			y[row] = math.Log(d.Share[row] / (1 - vec.Sum(d.Share[m.Start:m.End])))
			within[row] = math.Log(d.Share[row] / sales[brands[row]])
		}
	}
	terms, _ := features(d, []string{"megapixels", "prices*sharp", "log(prices)"})
	x := append(columnsOf(terms), regress.Column{Name: rhoName, Values: within})
	want, err := regress.Fit(regress.Model{Y: y, X: x, Intercept: true})
	if err != nil {
		t.Fatal(err)
	}
	got := mustFit(t, "ols", &Problem{d, Spec{Utility: logPrice, Nests: "brand", Linear: []string{"megapixels",
		"prices*sharp"}}}, nil)
	for _, c := range x {
		e, _ := got.Find(c.Name)
		value, _ := want.Coefficient(c.Name)
		near(t, c.Name, e.Value/value, 1, 1e-7)
	}
}

func TestEndogenousAndExogenousVariables(t *testing.T) {
	d := zonedData(t, 6)
	spec := plainSpec()
	ols := mustFit(t, "ols", &Problem{d, spec}, nil)
	spec.Exogenous = []string{priceName}
	sameEstimates(t, mustFit(t, "2sls", &Problem{d, spec}, nil), ols, 1e-9)

	// Two-stage least squares is least squares on the first stages' fitted values.
	spec = Spec{Linear: []string{"zoom"}, Endogenous: []string{"zoom"}, Instruments: []string{"cost_shifter",
		"thickness", "display"}}
	listed, _ := features(d, spec.Instruments)
	var fitted []regress.Column
	for _, c := range []regress.Column{{Name: "zoom", Values: d.Column("zoom")}, {Name: priceName, Values: d.Price}} {
		first, _ := regress.Fit(regress.Model{Y: c.Values, X: columnsOf(listed), Intercept: true})
		vec.Sub(first.Residuals, c.Values, first.Residuals)
		fitted = append(fitted, regress.Column{Name: c.Name, Values: first.Residuals})
	}
	got := mustFit(t, "2sls", &Problem{d, spec}, nil)
	want, _ := regress.Fit(regress.Model{Y: got.Detail.(*Result).Delta, X: fitted, Intercept: true})
	for _, c := range fitted {
		e, _ := got.Find(c.Name)
		value, _ := want.Coefficient(c.Name)
		near(t, c.Name, e.Value/value, 1, 1e-8)
	}
}

func TestFixedAndBoundedParameters(t *testing.T) {
	d := simulate(t, 4, 2, nil).Data.(*chain.Data)
	spec := SimulatorSpec()
	spec.Linear, spec.Steps, spec.Starts = spec.Linear[:4], 1, 1
	free := mustFit(t, "rc-micro", &Problem{d, spec}, nil)
	value := func(fit sim.Fit, name string) float64 { e, _ := fit.Find(name); return e.Value }
	for _, name := range []string{"sigma_megapixels", "alpha_2", "zoom"} {
		// Held at its estimate it moves nothing, and a bound that binds is the same as fixing it there.
		spec.Bounds, spec.Fix = nil, map[string]float64{name: value(free, name)}
		near(t, name, value(mustFit(t, "rc-micro", &Problem{d, spec}, nil), "mean_elasticity"), value(free,
			"mean_elasticity"), 1e-6)
		lowest := value(free, name) + 0.1*math.Abs(value(free, name))
		spec.Fix[name] = lowest
		fixed := mustFit(t, "rc-micro", &Problem{d, spec}, nil)
		spec.Fix, spec.Bounds = nil, map[string][]float64{name: {lowest, math.Inf(1)}}
		bounded := mustFit(t, "rc-micro", &Problem{d, spec}, nil)
		near(t, name, value(bounded, "megapixels"), value(fixed, "megapixels"), 1e-6)
		held, _ := fixed.Find(name)
		stopped, _ := bounded.Find(name)
		if held.Status != results.Fixed || stopped.Status != results.AtBound || held.Value != lowest ||
			stopped.Value != lowest {
			t.Errorf("fixed, %s is %+v; bounded, %+v", name, held, stopped)
		}
	}
}

func TestFaultsInTheRicherModelsAreNamed(t *testing.T) {
	d := zonedData(t, 2)
	d.Columns = append(d.Columns, chain.Column{Name: "never", Values: make([]float64, d.Rows())})
	supply := func(costs string) *Supply { return &Supply{Costs: costs, InstrumentSets: []string{"sums"}} }
	for want, change := range map[string]func(s *Spec){
		"rho is 1, but": func(s *Spec) { s.Nests, s.Fix = "brand", map[string]float64{"rho": 1} },
		"rho_2 is -0.1, but": func(s *Spec) {
			s.Nests, s.RhoByNest, s.Start = "brand",
				true, map[string]float64{"rho_2": -0.1}
		},
		"every nest of offer has": func(s *Spec) { s.Nests = "offer" },
		"log costs must be": func(s *Spec) {
			s.Supply, s.Start = supply(logCosts),
				map[string]float64{priceName: -1e-3}
		},
		"its set is empty: never": func(s *Spec) { s.Micro[0].Among = "never" },
		"no agent has a value":    func(s *Spec) { s.Micro[0].Demographic, s.Micro[0].Below = "income", new(0.0) },
		"must be 1 for the":       func(s *Spec) { s.Micro[0].Among = "zoom" },
		"not positive definite":   func(s *Spec) { s.Micro[0].Variance, s.MicroCovariance = 0, [][]float64{{-1}} },
		`"sigma_zoom"?`:           func(s *Spec) { s.Fix = map[string]float64{"sigma_zom": 1} },
		"needs a value of sigma":  func(s *Spec) { s.Evaluate = true },
		"mpec does not take nest": func(s *Spec) { s.Nests, s.Method = "brand", "mpec" },
		"in different clusters":   func(s *Spec) { s.Supply, s.Cluster = supply(""), "area" },
		"no finite value in colu": func(s *Spec) { s.Linear = []string{"log(never)"} },
		"has no linear part":      func(s *Spec) { s.Random[0].Distribution = lognormal },
	} {
		spec := plainSpec()
		spec.Random, spec.Micro = []Random{{Name: "zoom"}}, []Micro{{Among: "sharp", Mean: "income",
			Value: 6e4, Variance: 1e6}}
		spec.Starts = 1
		change(&spec)
		if _, err := attempt(t, "rc-micro", &Problem{d, spec}, nil); err == nil || !strings.Contains(err.Error(),
			want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
