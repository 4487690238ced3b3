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
func blind(d clearinghouse.Design, s *Sample, mixing Mixing) Spec {
	spec := Spec{
		Held: clearinghouse.Params{Reservation: s.Top().Value, Shoppers: d.Shoppers, Conversion: d.Conversion, ClickFee: d.ClickFee},
		Free: []Coordinate{Cost, Loyals, Fee}, MinFirms: d.MinFirms, MaxFirms: d.MaxFirms, Mixing: mixing,
	}
	if mixing == PerPrice {
		matrices := must(firststep.Build(s.Markets, firststep.Options{MinFirms: d.MinFirms, MaxFirms: d.MaxFirms}))
		spec.FirstStep = must(matrices.Solve(context.Background(), firststep.Distance))
	}
	return spec
}

func fitBlind(d clearinghouse.Design, data *clearinghouse.Data, mixing Mixing) *Result {
	s := must(NewSample(data))
	return must(Fit(context.Background(), s, blind(d, s, mixing), nil))
}

func TestGradient(t *testing.T) {
	data := draw(b1, 300, 1)
	for i := range data.Markets {
		data.Markets[i].Weight = float64(1 + i%3)
	}
	s := must(NewSample(data))
	for mixing := Observed; mixing <= Binomial; mixing++ {
		spec := blind(b1, s, mixing)
		spec.Free = append(spec.Free, Conversion)
		l := must(newLikelihood(s, spec))
		l.width = 1
		away := b1.Params
		away.Cost, away.Loyals, away.Fee = 245, 20, 7
		if err := minimize.CheckGradient(l.objective, l.point(away), 1e-4); err != nil {
			t.Errorf("mixing %d: %v", mixing, err)
		}
	}
}

// With a vanishing ramp the likelihood must be the papers', summed price by price.
func TestLikelihoodMatchesTheDensity(t *testing.T) {
	s := must(NewSample(draw(b1, 200, 2)))
	for _, mixing := range []Mixing{Observed, PerPrice, Free, Binomial} {
		spec := blind(b1, s, mixing)
		spec.Held, spec.Free = b1.Params, nil
		l := must(newLikelihood(s, spec))
		l.width = 1e-7
		got := -l.objective(nil, nil)
		r := &Result{Params: b1.Params, Spec: spec, Sample: s, like: l}
		eq, joint, want := r.equilibria(), r.Joint(), 0.0
		mixed := func(m clearinghouse.Market, prices []float64) float64 {
			total, weights := 0.0, 0.0
			for n := len(m.Prices); n <= b1.MaxFirms; n++ {
				if mixing == Observed && n != m.Firms {
					continue
				}
				term := joint[n][len(m.Prices)]
				weights += term
				for _, p := range prices {
					term *= eq[n].Density(p)
				}
				total += term
			}
			if mixing == Binomial {
				weights = 1
			}
			return math.Log(total / weights)
		}
		for _, m := range s.Markets {
			size := len(m.Prices)
			if mixing == PerPrice {
				size = 1
			}
			for prices := range slices.Chunk(m.Prices, size) {
				want += mixed(m, prices)
			}
		}
		for _, m := range l.mixtures {
			for _, share := range m.share {
				if m.pseudo > 0 {
					want += m.pseudo * math.Log(share*float64(len(m.share)))
				}
			}
		}
		tolerance := 1e-3
		if mixing == PerPrice {
			tolerance = 2 // it pools prices into cells, and a cell may straddle a jump
		}
		if !(math.Abs(got-want) < tolerance) {
			t.Errorf("mixing %d: log-likelihood %.6f, want %.6f", mixing, got, want)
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
		spill, crowding := rampMass(e, width, offset)
		if got, want := prices*(spill+prices*crowding), math.Log(mass); math.Abs(got-want) > 0.05*math.Abs(want) {
			t.Errorf("%g prices: log mass %.5f, want %.5f", prices, got, want)
		}
	}
}

func TestFitsRecoverTheTruth(t *testing.T) {
	data := draw(b1, 5000, 3)
	for _, mixing := range []Mixing{Observed, Free, Binomial} {
		r := fitBlind(b1, data, mixing)
		fields := func(p clearinghouse.Params, out []float64) { out[0], out[1], out[2] = p.Cost, p.Loyals, p.Fee }
		se, got, want := must(r.StandardErrors(3, fields)), make([]float64, 3), make([]float64, 3)
		fields(r.Params, got)
		fields(b1.Params, want)
		for i := range got {
			if r.Stopped != "" || !(math.Abs(got[i]-want[i]) < 4*se[i] && se[i] < 1) {
				t.Errorf("mixing %d: %v = %g ± %g, want %g; stopped %q", mixing, Coordinate(i), got[i], se[i], want[i], r.Stopped)
			}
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
	a, b := fitBlind(b1, pounds, Binomial).Params, fitBlind(inPence, pence, Binomial).Params
	if math.Abs(b.Cost/100-a.Cost) > 0.05 || math.Abs(b.Loyals-a.Loyals) > 0.05 {
		t.Errorf("in pounds %+v, in pence %+v", a, b)
	}
}

func TestWeightsAndClustersActAsCopies(t *testing.T) {
	once := draw(b1, 400, 5)
	twice := &clearinghouse.Data{Markets: slices.Concat(once.Markets, once.Markets)}
	cost := func(p clearinghouse.Params, out []float64) { out[0] = p.Fee }
	independent := must(fitBlind(b1, twice, Binomial).StandardErrors(1, cost))[0]
	for i := range once.Markets {
		twice.Groups = append(twice.Groups, []int{i, i + 400})
	}
	if clustered := must(fitBlind(b1, twice, Binomial).StandardErrors(1, cost))[0]; math.Abs(clustered/independent-math.Sqrt2) > 0.01 {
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

func TestSpecificationTestsTellTheFailuresApart(t *testing.T) {
	good := fitBlind(b1, draw(b1, 1229, 6), Binomial)
	if prices, listings := must(good.TestPrices()), must(good.TestListings()); prices.P < 1e-3 || listings.P < 1e-3 {
		t.Errorf("the true model is rejected: %+v, %+v", prices, listings)
	}
	anyListings := b1
	anyListings.Listings = func(int, int) float64 { return 1 }
	data := draw(anyListings, 1229, 7)
	if got := must(fitBlind(b1, data, Binomial).TestListings()); got.P > 1e-6 {
		t.Errorf("uniform listings pass as binomial: %+v", got)
	}
	if got := must(fitBlind(b1, data, Free).TestPrices()); got.P < 1e-3 {
		t.Errorf("true prices are rejected when listing is not binomial: %+v", got)
	}
	if got := must(fitBlind(b1, data, Naive).TestPrices()); got.P > 1e-6 {
		t.Errorf("N = A passes: %+v", got)
	}
}

func TestFirmDistributionUndoesSelection(t *testing.T) {
	d := b1
	d.Fee, d.MaxFirms, d.FirmWeights = 60, 3, []float64{0.7, 0.3}
	for _, d.KeepSingles = range []bool{false, true} {
		data := draw(d, 10_000, 8)
		if got := fitBlind(d, data, Binomial).FirmDistribution(data.Markets); math.Abs(got[0]-0.7) > 0.03 {
			t.Errorf("singles %v: Pr(N) = %v, want 0.7 and 0.3", d.KeepSingles, got)
		}
	}
}

func TestScaleHasNoInformation(t *testing.T) {
	r := fitBlind(b1, draw(b1, 500, 9), Binomial)
	information := must(r.Information("fee", "loyals", "shoppers"))
	scale, along := []float64{r.Params.Fee, r.Params.Loyals, r.Params.Shoppers}, 0.0
	for i, v := range information {
		along += scale[i/3] * v * scale[i%3]
	}
	if alone := information[0] * scale[0] * scale[0]; math.Abs(along) > 1e-9*alone || alone < 10 {
		t.Errorf("information %g along the common scale, and %g in fee alone", along, alone)
	}
	doubled := must(r.Profile(context.Background(), "shoppers", 2*b1.Shoppers))
	lowCost := must(r.Profile(context.Background(), "cost", r.Params.Cost-30))
	if math.Abs(doubled-r.LogLikelihood) > 0.01 || lowCost > r.LogLikelihood-5 {
		t.Errorf("best %g; with twice the shoppers %g; with a much lower cost %g", r.LogLikelihood, doubled, lowCost)
	}
}
