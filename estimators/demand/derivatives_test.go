package demand

import (
	"math"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// richModels returns objectives that between them have every kind of parameter and moment.
func richModels(t *testing.T) map[string]*gmm {
	d := simulate(t, 3, 1, settings{"agents": "24", "models": "4"}).Data.(*chain.Data)
	for _, m := range d.Markets {
		m.Agents.Nodes = nil
		m.Agents.Income[0] = chain.MonthsPerYear * d.Price[m.Start] // who can afford only some products
	}
	small, half := 0.001, 0.5
	logIncome, linear := SimulatorSpec(), SimulatorSpec()
	logIncome.Congestion, logIncome.SurveyMoments = "bounded", scaled
	logIncome.Random = []Random{
		{Name: "megapixels", Demographics: map[string]float64{"log_income": 0.05}},
		{Name: "zoom", Correlated: map[string]float64{"megapixels": 0.1}},
		{Name: priceName, Sigma: &half},
	}
	linear.Utility, linear.Random = "linear", []Random{{Name: constantName}, {Name: priceName, Sigma: &small}}
	linear.Micro = []Micro{{Demographic: "income", From: &half, Value: 0.1, Respondents: 500}}
	tiered := linear
	tiered.Tiers = []float64{50000}
	out := map[string]*gmm{}
	for name, spec := range map[string]Spec{"log-income": logIncome, "linear": linear, "linear in tiers": tiered} {
		spec.Linear, spec.Absorb = spec.Linear[:2], []string{"chain"}
		o, err := NewObjective(&Problem{d, spec}, "rc-micro", resolve(t, nil))
		if err != nil {
			t.Fatal(name, err)
		}
		out[name] = o.gmm
	}
	return out
}

func (g *gmm) mustLinearise(t *testing.T, theta []float64) *point {
	at := g.newPoint()
	g.aim(at, nil, theta)
	if err := g.linearise(t.Context(), at, true); err != nil {
		t.Fatal(err)
	}
	return at
}

func TestReducedDerivativesMatchDifferences(t *testing.T) {
	for name, g := range richModels(t) {
		theta := g.start()
		at, p := g.mustLinearise(t, theta), len(theta)
		residuals := func(theta, out []float64) { copy(out, g.mustLinearise(t, theta).residual) }
		if err := minimize.CheckJacobian(residuals, theta, at.jacobian, 1e-5); err != nil {
			t.Errorf("%s: Jacobian: %v", name, err)
		}
		hessian, curvature := make([]float64, p*p), make([]float64, p*p)
		at.gaussNewton(hessian)
		g.curvature(at, curvature, make([]float64, p))
		vec.Add(hessian, hessian, curvature)
		gradient := func(theta, out []float64) { g.mustLinearise(t, theta).gradient(out) }
		// The gradient is taken one short Newton step from the shares, and differences magnify that.
		if err := minimize.CheckJacobian(gradient, theta, hessian, 2e-4); err != nil {
			t.Errorf("%s: Hessian: %v", name, err)
		}
	}
}

// Appendix B's blocks, away from the shares and with arbitrary multipliers.
func TestMarketBlocksMatchDifferences(t *testing.T) {
	for name, g := range richModels(t) {
		w, market := &g.market, g.data.Markets[0]
		j, p, groups := market.End-market.Start, len(g.parameters), g.micro.groups
		x := slices.Concat(g.logit[:j], g.start())
		multipliers := make([]float64, j+groups)
		for k := range multipliers {
			multipliers[k] = math.Sin(float64(k + 1))
		}
		constraints := func(x, out []float64) {
			w.load(0, g.pops[0], x[j:])
			w.set(x[:j])
			w.measure()
			w.differentiate()
			copy(out, slices.Concat(w.shares, w.purchases))
		}
		jacobian := func(x []float64) (rows []float64) {
			constraints(x, nil)
			w.choices.DeltaJacobian(w.jacobian, w.shares)
			for a := range j {
				rows = slices.Concat(rows, rowOf(w.jacobian, a, j), rowOf(w.sharesByTheta, a, p))
			}
			for a := range groups {
				rows = slices.Concat(rows, rowOf(w.microByDelta, a, j), rowOf(w.microByTheta, a, p))
			}
			return rows
		}
		if err := minimize.CheckJacobian(constraints, x, jacobian(x), 1e-6); err != nil {
			t.Errorf("%s: Jacobian: %v", name, err)
		}
		constraints(x, nil)
		w.curve(multipliers[:j], multipliers[j:])
		var hessian []float64
		for a := range j {
			hessian = slices.Concat(hessian, rowOf(w.deltaDelta, a, j), rowOf(w.deltaTheta, a, p))
		}
		for a := range p {
			for b := range j {
				hessian = append(hessian, w.deltaTheta[b*p+a])
			}
			hessian = append(hessian, rowOf(w.thetaTheta, a, p)...)
		}
		gradient := func(x, out []float64) { vec.MatTVec(out, jacobian(x), multipliers) }
		if err := minimize.CheckJacobian(gradient, x, hessian, 1e-6); err != nil {
			t.Errorf("%s: Hessian: %v", name, err)
		}
	}
}

func TestInversionRecoversMeanUtilitiesFromAfar(t *testing.T) {
	g := richModels(t)["linear"]
	w, j := &g.market, g.data.Markets[0].End
	negative := *g.pops[0]
	negative.weights = slices.Clone(negative.weights)
	negative.weights[1], negative.weights[2] = -0.02, negative.weights[2]+negative.weights[1]+0.02
	for _, pop := range []*population{g.pops[0], &negative} {
		for _, sigma := range []float64{0.5, 8} {
			for _, level := range []float64{-25, -3, 6} { // from tiny shares to a tiny outside good
				for _, miss := range []float64{0, -900, 30} {
					truth := make([]float64, j)
					vec.Affine(truth, 1, g.logit[:j], level)
					w.load(0, pop, []float64{sigma, 0.002})
					w.set(truth)
					if w.measure(); slices.Min(w.shares) <= 0 {
						continue
					}
					w.observed = slices.Clone(w.shares)
					delta := repeat(miss, j)
					if err := w.invert(delta); err != nil {
						t.Fatalf("sigma %g, level %g, start %g, weight %g: %v", sigma, level, miss, pop.weights[1], err)
					}
					for a := range delta {
						near(t, "delta", delta[a]+w.step[a], truth[a], 1e-9)
					}
				}
			}
		}
	}
}

func TestEvaluationDoesNotAllocate(t *testing.T) {
	g := richModels(t)["log-income"]
	theta := g.start()
	at := g.mustLinearise(t, theta)
	if n := testing.AllocsPerRun(3, func() {
		g.aim(at, nil, theta)
		_ = g.linearise(t.Context(), at, true)
	}); n > 0 {
		t.Errorf("%g allocations an evaluation", n)
	}
}
