package searchfit

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func simulated(t *testing.T, preset string, n, efforts int) (*search.Panel, search.Preferences) {
	t.Helper()
	prefs, market, err := search.Preset(preset)
	if err != nil {
		t.Fatal(err)
	}
	market.Efforts = efforts
	return prefs.Simulate(market.Draw(n, sim.Stream(5)), sim.Stream(6)), prefs
}

func spaceOf(t *testing.T, panel *search.Panel, set map[string]string) (*Space, error) {
	t.Helper()
	params, err := sim.Resolve(slices.Concat(search.Model{}.Describe().Params, Options), set)
	if err != nil {
		t.Fatal(err)
	}
	return NewSpace(panel, params)
}

func TestGradientMatchesDifferences(t *testing.T) {
	for preset, set := range map[string]map[string]string{
		"lenses": nil, "lenses-no-walmart": {"inertia": "0.3"}, "books": {"pool_kappa": "true", "pool_tastes": "true"},
	} {
		panel, prefs := simulated(t, preset, 150, 4)
		space, err := spaceOf(t, panel, set)
		if err != nil {
			t.Fatal(err)
		}
		integral, x := NewIntegral(space), space.Free(prefs)
		integral.Draw(16, sim.Stream(1))
		integral.Adapt(x)
		for j := range x { // away from where the proposals were fitted
			x[j] += 0.2 * space.Scale[j] * float64(j%3-1)
		}
		if err := minimize.CheckGradient(integral.Loss, x, 1e-5); err != nil {
			t.Errorf("%s: %v", preset, err)
		}
	}
}

func TestWithoutVariationTheLikelihoodIsExact(t *testing.T) {
	for _, preset := range []string{"lenses", "books"} {
		panel, prefs := simulated(t, preset, 150, 4)
		space, err := spaceOf(t, panel, map[string]string{"taste_variance": "0"})
		if err != nil {
			t.Fatal(err)
		}
		integral, x := NewIntegral(space), space.Free(prefs)
		prefs = space.Preferences(x)
		vec.Affine(prefs.Quality, 1, prefs.Quality, prefs.Level())
		want, tastes := 0.0, make([]float64, len(panel.Stores))
		for i := range panel.Consumers {
			prefs.MeanTastes(&panel.Consumers[i], tastes)
			want -= math.Log(chanceGiven(prefs, &panel.Consumers[i], tastes))
		}
		if got := integral.Loss(x, nil); !(math.Abs(got-want) < 1e-8) {
			t.Errorf("%s: the loss is %v, want %v", preset, got, want)
		}
		if err := minimize.CheckGradient(integral.Loss, x, 1e-5); err != nil {
			t.Errorf("%s: %v", preset, err)
		}
	}
}

// chanceGiven follows one history at known tastes, straight from the model's equations.
func chanceGiven(p search.Preferences, c *search.Consumer, tastes []float64) float64 {
	chance, state, w := 1.0, c.Initial, search.NewWeights(len(tastes))
	for _, e := range c.Efforts {
		for f, price := range e.Prices {
			u := p.Quality[f] + tastes[f] - p.PriceSensitivity(c.HighIncome)*(price-search.MeanPrice(e.Prices))
			if f == state {
				u += p.Inertia
			}
			w.U[f], w.R[f] = math.Exp(u), math.Exp(u-p.Kappa[f])
		}
		if chance *= w.Probability(e.Outcome, nil); e.Purchase != search.NoPurchase {
			state = e.Purchase
		}
	}
	return chance
}

// byGrid integrates two stores' tastes by the trapezoid rule, which is all but exact for a smooth density.
func byGrid(p search.Preferences, c *search.Consumer) float64 {
	const step, reach = 0.125, 4.5
	mean, sd, chance := make([]float64, 2), math.Sqrt(p.TasteVariance), 0.0
	p.MeanTastes(c, mean)
	for x := -reach; x <= reach; x += step {
		for y := -reach; y <= reach; y += step {
			chance += math.Exp(-(x*x+y*y)/2) * chanceGiven(p, c, []float64{mean[0] + sd*x, mean[1] + sd*y})
		}
	}
	return chance * step * step / (2 * math.Pi)
}

func TestIntegralMatchesQuadrature(t *testing.T) {
	for _, efforts := range []int{3, 40} {
		prefs, market, _ := search.Preset("lenses-no-walmart")
		prefs.TasteVariance, market.Efforts = 4, efforts
		panel, want := prefs.Simulate(market.Draw(30, sim.Stream(5)), sim.Stream(6)), 0.0
		for i := range panel.Consumers {
			want -= math.Log(byGrid(prefs, &panel.Consumers[i]))
		}
		space, err := spaceOf(t, panel, map[string]string{"taste": "0+-3.257+-5.641+0", "alpha_income": "-0.063"})
		if err != nil {
			t.Fatal(err)
		}
		integral, x := NewIntegral(space), space.Free(prefs)
		integral.Adapt(x)
		for draws, limit := range map[int]float64{64: 0.2, 2048: 0.01} {
			integral.Draw(draws, sim.Stream(2))
			if got := integral.Loss(x, nil); !(math.Abs(got-want) < limit) {
				t.Errorf("%d efforts, %d draws: the loss is %.4f, and quadrature gives %.4f", efforts, draws, got, want)
			}
		}
	}
}

func TestRotationsFindTheEigenvalues(t *testing.T) {
	a := []float64{4, 1, -2, 1, 3, 0.5, -2, 0.5, 6}
	diagonal, axes := slices.Clone(a), linalg.Identity(3)
	diagonalise(diagonal, axes, 3)
	want, _, _ := linalg.SymmetricEigen(a, 3)
	rotated := linalg.Sandwich(axes, a, 3, 3)
	for k, got := range slices.Sorted(slices.Values([]float64{rotated[0], rotated[4], rotated[8]})) {
		if math.Abs(got-want[k]) > 0.01 {
			t.Errorf("eigenvalue %d is %g, want %g", k, got, want[k])
		}
	}
}

func TestLongHistoriesDoNotUnderflow(t *testing.T) {
	panel, prefs := simulated(t, "lenses", 30, 1000)
	space, err := spaceOf(t, panel, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, space := range []*Space{space, space.Holding(0, space.Layout.TasteVariance())} {
		integral := NewIntegral(space)
		integral.Draw(2, sim.Stream(1))
		if loss := integral.Loss(space.Free(prefs), nil); !(loss > 30*745) || math.IsInf(loss, 0) {
			t.Errorf("the loss is %g", loss)
		}
	}
}

func TestSpaceHoldsWhatThePanelCannotShow(t *testing.T) {
	panel, prefs := simulated(t, "books", 300, 3)
	panel.Consumers = slices.DeleteFunc(panel.Consumers, func(c search.Consumer) bool {
		visitsClub := slices.ContainsFunc(c.Efforts, func(e search.Effort) bool { return e.Visited(2) })
		return c.HighIncome || c.Initial == 1 || c.Initial == 0 && visitsClub
	})
	space, err := spaceOf(t, panel, map[string]string{"inertia": "2"})
	if err != nil {
		t.Fatal(err)
	}
	fit := space.Report(minimize.Result{X: space.Free(prefs), AtBound: make([]bool, space.Len()),
		Status: minimize.SmallStep}, Errors{})
	for name, want := range map[string]results.Status{
		"inertia": results.Fixed, "quality_other": results.Fixed, "alpha_income": results.NotIdentified,
		"taste_amazon_from_bn": results.NotIdentified, "taste_club_from_amazon": results.AtBound, "alpha": "",
	} {
		if e, _ := fit.Find(name); e.Status != want || e.Name != name {
			t.Errorf("%s: got %+v, want the status %q", name, e, want)
		}
	}
	if len(fit.Warnings) != 1 || !strings.Contains(fit.Warnings[0], "taste_club_from_amazon") {
		t.Errorf("the warnings are %q", fit.Warnings)
	}
}

func TestSpaceRefusesConstantPrices(t *testing.T) {
	panel, _ := simulated(t, "lenses", 100, 2)
	for _, c := range panel.Consumers {
		for _, e := range c.Efforts {
			copy(e.Prices, []float64{30.1, 31.7, 29.3})
		}
	}
	if _, err := spaceOf(t, panel, nil); err == nil || !strings.Contains(err.Error(), "never change") {
		t.Errorf("got %v", err)
	}
}

func TestMedianCostErrorIsTheDeltaMethod(t *testing.T) {
	cost := func(x, out []float64) { out[0] = search.MedianSearchCost(x[0]) / x[1] }
	slopes := minimize.Jacobian(cost, []float64{-1.5, 0.11}, 1, 1e-6)
	want := math.Sqrt(slopes[0]*slopes[0]*0.04 + slopes[1]*slopes[1]*1e-4 + 2*slopes[0]*slopes[1]*1e-3)
	kappa := sim.Estimate{Value: -1.5, SE: 0.2}
	if got := MedianCost(kappa, sim.Estimate{Value: 0.11, SE: 0.01}, 1e-3); math.Abs(got.SE/want-1) > 1e-6 {
		t.Errorf("got %+v, want an error of %g", got, want)
	}
	if got := MedianCost(kappa, sim.Estimate{Value: 0.11, SE: 0.07}, 0); got.Status != results.NotIdentified {
		t.Errorf("with alpha near zero, got %+v", got)
	}
}
