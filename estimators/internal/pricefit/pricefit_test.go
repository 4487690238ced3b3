package pricefit

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/firststep"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

var b1 = clearinghouse.Design{
	Params:   clearinghouse.Params{Fee: 4.88, Reservation: 415.26, Cost: 250.09, Loyals: 26.04, Shoppers: 13.16, Conversion: 0.15, ClickFee: 0.2},
	MinFirms: 2, MaxFirms: 15,
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func draw(d clearinghouse.Design, n int, seed uint64) *clearinghouse.Data {
	return must(d.Sampler()).Draw(n, rand.New(rand.NewPCG(seed, 0)))
}

// blind is the spec of a fit that knows only what an analyst would.
func blind(d clearinghouse.Design, s *Sample, twoStep bool) Spec {
	spec := Spec{
		Held: clearinghouse.Params{Reservation: s.Top().Value, Shoppers: d.Shoppers, Conversion: d.Conversion, ClickFee: d.ClickFee},
		Free: []Coordinate{Cost, Loyals, Fee}, MinFirms: d.MinFirms, MaxFirms: d.MaxFirms,
	}
	if twoStep {
		matrices := must(firststep.Build(s.Markets, firststep.Options{MinFirms: d.MinFirms, MaxFirms: d.MaxFirms}))
		spec.FirstStep = must(matrices.Solve(context.Background(), firststep.Distance))
	}
	return spec
}

func fitBlind(d clearinghouse.Design, data *clearinghouse.Data, twoStep bool) *Result {
	s := must(NewSample(data))
	return must(Fit(context.Background(), s, blind(d, s, twoStep), nil))
}

func TestGradient(t *testing.T) {
	data := draw(b1, 300, 1)
	for i := range data.Markets {
		data.Markets[i].Weight = float64(1 + i%3)
	}
	s := must(NewSample(data))
	for _, twoStep := range []bool{false, true} {
		spec := blind(b1, s, twoStep)
		spec.Free = append(spec.Free, Conversion)
		l := must(newLikelihood(s, spec))
		l.width = 1
		away := b1.Params
		away.Cost, away.Loyals, away.Fee = 245, 20, 7
		if err := minimize.CheckGradient(l.objective, l.Point(away), 1e-6); err != nil {
			t.Errorf("two-step %v: %v", twoStep, err)
		}
		// The units' scores are computed apart from the gradient, and must add up to it.
		gradient := make([]float64, len(spec.Free))
		l.objective(l.Point(away), gradient)
		size, part := vec.MaxAbs(gradient), make([]float64, len(gradient))
		for _, c := range l.chunks {
			for mixture := range c.mixtures() {
				vec.MatVec(part, l.scores(c, mixture), c.weight[mixture*c.units():][:c.units()])
				vec.Add(gradient, gradient, part)
			}
		}
		if vec.MaxAbs(gradient) > 1e-10*size {
			t.Errorf("two-step %v: the scores miss the gradient by %v", twoStep, gradient)
		}
	}
}

// With a vanishing ramp the likelihood must be the papers', summed price by price.
func TestLikelihoodMatchesTheDensity(t *testing.T) {
	everyFirmLists := b1
	everyFirmLists.Listings = func(a, n int) float64 { return float64(a / n) }
	// The two-step likelihood interpolates between some of the prices, and two of those may straddle a jump.
	for twoStep, tolerance := range map[bool]float64{false: 1e-3, true: 2} {
		d := everyFirmLists
		if twoStep {
			d = b1
		}
		s := must(NewSample(draw(d, 200, 2)))
		spec := blind(b1, s, twoStep)
		spec.Held, spec.Free = b1.Params, nil
		l := must(newLikelihood(s, spec))
		l.width = 1e-7
		joint, want := (&Result{Spec: spec, Sample: s, like: l}).Joint(), 0.0
		for _, m := range s.Markets {
			for _, p := range m.Prices {
				total, weights := 0.0, 0.0
				for n := len(m.Prices); n <= b1.MaxFirms; n++ {
					weights += joint[n][len(m.Prices)]
					total += joint[n][len(m.Prices)] * must(b1.Equilibrium(n)).Density(p)
				}
				want += math.Log(total / weights)
			}
		}
		if got := -l.objective(nil, nil); !(math.Abs(got-want) < tolerance) {
			t.Errorf("two-step %v: log-likelihood %.6f, want %.6f", twoStep, got, want)
		}
	}
}

func TestRampKeepsTheDensityNormalised(t *testing.T) {
	const width, offset, step = 0.5, -0.5413, 0.002
	e := must(b1.Equilibrium(12))
	power := 1 / float64(e.Firms-1)
	for _, prices := range []float64{1, 5} {
		// Integrate over the lowest price, with the density's formula continued below p₀.
		mass := 0.0
		for p := e.Lowest - 20*width; p < e.Reservation; p += step {
			win := ((e.Reservation-p)*e.LoyalRatio + e.Rent) / (p - e.ClickCost)
			density := e.DensityScale() * math.Pow(win, power-1) / math.Pow(p-e.ClickCost, 2)
			above := 1 - (1-math.Pow(win, power))/e.Listing
			mass += step * prices * density * math.Pow(above, prices-1) / (1 + math.Exp(-(p-e.Lowest)/width-offset))
		}
		expansion := newRampMass(&e, width, offset)
		spill, crowding := expansion.terms()
		if got, want := prices*(spill+prices*crowding), math.Log(mass); math.Abs(got-want) > 0.05*math.Abs(want) {
			t.Errorf("%g prices: log mass %.5f, want %.5f", prices, got, want)
		}
	}
}

func TestNaiveIsRightIfAllFirmsList(t *testing.T) {
	d := b1
	d.Listings = func(a, n int) float64 { return float64(a / n) }
	r := fitBlind(d, draw(d, 3000, 3), false)
	fields := func(p clearinghouse.Params, out []float64) { out[0], out[1], out[2] = p.Cost, p.Loyals, p.Fee }
	se, got, want := must(r.StandardErrors(3, fields)), make([]float64, 3), make([]float64, 3)
	fields(r.Params, got)
	fields(b1.Params, want)
	for i := range got {
		if r.Stopped != "" || !(math.Abs(got[i]-want[i]) < 4*se[i] && se[i] < 1) {
			t.Errorf("%v = %g ± %g, want %g; stopped %q", Coordinate(i), got[i], se[i], want[i], r.Stopped)
		}
	}
}

func TestFitFollowsTheCurrency(t *testing.T) {
	pounds, pence, inPence := draw(b1, 500, 4), draw(b1, 500, 4), b1
	inPence.ClickFee *= 100
	for _, m := range pence.Markets {
		for i := range m.Prices {
			m.Prices[i] *= 100
		}
	}
	a, b := fitBlind(b1, pounds, false).Params, fitBlind(inPence, pence, false).Params
	if math.Abs(b.Cost/100-a.Cost) > 0.05 || math.Abs(b.Loyals-a.Loyals) > 0.05 {
		t.Errorf("in pounds %+v, in pence %+v", a, b)
	}
}

func TestWeightsAndClustersActAsCopies(t *testing.T) {
	once := draw(b1, 400, 5)
	twice := &clearinghouse.Data{Markets: slices.Concat(once.Markets, once.Markets)}
	cost := func(p clearinghouse.Params, out []float64) { out[0] = p.Fee }
	independent := must(fitBlind(b1, twice, false).StandardErrors(1, cost))[0]
	for i := range once.Markets {
		twice.Groups = append(twice.Groups, []int{i, i + 400})
	}
	if clustered := must(fitBlind(b1, twice, false).StandardErrors(1,
		cost))[0]; math.Abs(clustered/independent-math.Sqrt2) > 0.05 {
		t.Errorf("clustering copies multiplies the error by %g, want √2", clustered/independent)
	}

	copied := &clearinghouse.Data{Markets: slices.Concat(once.Markets, once.Markets[:100])}
	for i := range 100 {
		once.Markets[i].Weight = 2
	}
	var values []float64
	for _, data := range []*clearinghouse.Data{once, copied} {
		s := must(NewSample(data))
		l := must(newLikelihood(s, Spec{Held: b1.Params, MinFirms: 2, MaxFirms: 15}))
		l.width = 1
		values = append(values, l.objective(nil, nil)/float64(len(s.Markets)))
	}
	if math.Abs(values[0]-values[1]) > 1e-9 {
		t.Errorf("a weight of two gives %g a market, and a copy %g", values[0], values[1])
	}
}

func TestTopIntervalCovers(t *testing.T) {
	for _, rounding := range []float64{0, 0.01, 1} {
		d := b1
		d.Rounding = rounding
		const samples = 400
		covered := 0.0
		for seed := range uint64(samples) {
			s := must(NewSample(draw(d, 300, seed)))
			if s.Tick != rounding {
				t.Fatalf("found a grid of %g, want %g", s.Tick, rounding)
			}
			if top := s.Top(); top.Lower <= d.Reservation && d.Reservation <= top.Upper {
				covered += 1.0 / samples
			}
		}
		if covered < 0.95-3*0.011 || (rounding == 0 && covered > 0.95+3*0.011) {
			t.Errorf("rounding %g: coverage %.3f", rounding, covered)
		}
	}
}
