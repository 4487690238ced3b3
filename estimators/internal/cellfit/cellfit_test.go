package cellfit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/pricefit"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

var b1 = clearinghouse.Design{
	Params: clearinghouse.Params{Fee: 4.88, Reservation: 415.26, Cost: 250.09, Loyals: 26.04, Shoppers: 13.16,
		Conversion: 0.15, ClickFee: 0.2},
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

// blind is the spec of a fit that knows only what an analyst would, and an upper bound on N.
func blind(d clearinghouse.Design, s *pricefit.Sample, mixing Mixing) Spec {
	return Spec{Mixing: mixing, Spec: pricefit.Spec{
		Held: clearinghouse.Params{Reservation: s.Top().Value, Shoppers: d.Shoppers, Conversion: d.Conversion,
			ClickFee: d.ClickFee},
		Free: allCoordinates[:3], MinFirms: d.MinFirms, MaxFirms: d.MaxFirms,
	}}
}

func fitBlind(t *testing.T, d clearinghouse.Design, data *clearinghouse.Data, mixing Mixing) *Result {
	s := must(pricefit.NewSample(data))
	return must(Fit(t.Context(), s, blind(d, s, mixing), nil))
}

// The likelihood must be the chance of each market's cells, straight from the model's CDF.
func TestLikelihoodMatchesTheCDF(t *testing.T) {
	d := b1
	d.Rounding, d.TopShare = 5, 0.1
	s := must(pricefit.NewSample(draw(d, 200, 2)))
	for _, mixing := range []Mixing{Observed, Free, Binomial} {
		spec := blind(d, s, mixing)
		spec.TopMass = true
		l := must(newLikelihood(s, spec, stage{cells: 600, stride: 1, maxFirms: d.MaxFirms, softness: 1e-6}))
		got := l.value(l.point(Theta{d.Params, d.TopShare}))
		m, want := l.mixture, 0.0
		for j, share := range m.base {
			want += m.pseudo[j] * math.Log(share)
		}
		want -= tiltPrecision / 2 * vec.Dot(m.tilts, m.tilts)
		deviations := m.state[len(m.base)+len(m.tilts):]
		want -= deviationPrecision / 2 * vec.Dot(deviations, deviations)
		for _, c := range l.chunks {
			for i, market := range c.market {
				total := 0.0
				for j, share := range c.share {
					eq := must(d.Equilibrium(l.firms[c.first+j]))
					if mixing == Binomial {
						share *= eq.ListingsChance(c.listings) / eq.ContestedChance()
					}
					for _, p := range s.Markets[market].Prices {
						chance := 0.9 * (eq.CDF(p+2.5) - eq.CDF(p-2.5))
						if p == 415 {
							chance += 0.1
						}
						share *= chance
					}
					total += share
				}
				want += c.weight[i] * math.Log(total)
			}
		}
		if !(math.Abs(got-want) < 1e-5) {
			t.Errorf("mixing %d: log-likelihood %.6f, want %.6f", mixing, got, want)
		}
	}
}

// Every entry of the table is checked, in all six coordinates, on both sides of p₀.
func TestSlopesOfTheTable(t *testing.T) {
	d := b1
	d.Rounding, d.TopShare = 2, 0.05
	s := must(pricefit.NewSample(draw(d, 400, 1)))
	for _, loyalConversion := range []float64{0, 0.3} {
		spec := blind(d, s, Binomial)
		spec.Free, spec.TopMass, spec.Held.LoyalConversion = allCoordinates, true, loyalConversion
		l := must(newLikelihood(s, spec, stage{cells: 30, stride: 1, maxFirms: d.MaxFirms, softness: 10}))
		away := Theta{b1.Params, 0.1}
		away.Cost, away.Loyals, away.Fee = 245, 20, 6
		z, k := l.point(away), len(l.firms)
		if len(z) != mostCoordinates {
			t.Fatalf("the coordinates are only %v", l.names)
		}
		l.fill(l.theta(z))
		l.tabulateSlopes(z)
		var places []int
		var jacobian []float64
		for place := range l.rows() * k {
			if l.columns[place%k].chance[place/k] < 1e-150 {
				continue
			}
			places = append(places, place)
			for i := range z {
				jacobian = append(jacobian, l.slopes[i/lanes][lanes*place+i%lanes])
			}
		}
		logs := func(z, out []float64) {
			l.fill(l.theta(z))
			for i, place := range places {
				out[i] = math.Log(l.columns[place%k].chance[place/k])
			}
		}
		if err := minimize.CheckJacobian(logs, z, jacobian, 1e-5); err != nil {
			t.Errorf("loyal conversion %g: %v", loyalConversion, err)
		}
	}
}

// A market with as many listings as there can be must not take the likelihood out of range.
func TestHundredListingsStayFinite(t *testing.T) {
	d := b1
	d.MaxFirms = clearinghouse.MaxFirms
	d.Listings = func(a, n int) float64 { return float64(a / n) }
	r := fitBlind(t, d, draw(d, 60, 1), Free)
	if low, high := costRange(r); !vec.Finite(r.LogLikelihood) || low > d.Cost+10 || high < d.Cost-10 {
		t.Errorf("log-likelihood %g, and cost from %g to %g", r.LogLikelihood, low, high)
	}
}

func TestLegendreMeansAreAverages(t *testing.T) {
	const from, width, steps = 0.1, 0.7, 10000
	var want [5]float64
	for i := range steps {
		x := 2*(from+width*(float64(i)+0.5)/steps) - 1
		previous, current := 1.0, x
		for k := range want {
			want[k] += current / steps
			degree := float64(k + 1)
			previous, current = current, ((2*degree+1)*x*current-degree*previous)/(degree+1)
		}
	}
	for k, got := range legendreMeans(from, width) {
		if math.Abs(got-want[k]) > 1e-7 {
			t.Errorf("polynomial %d has mean %g, want %g", k+1, got, want[k])
		}
	}
}

func TestGradient(t *testing.T) {
	d := b1
	d.Rounding, d.TopShare = 1, 0.05
	data := draw(d, 400, 1)
	for i := range data.Markets {
		data.Markets[i].Weight = float64(1 + i%3)
	}
	s := must(pricefit.NewSample(data))
	for mixing := Observed; mixing <= Binomial; mixing++ {
		spec := blind(d, s, mixing)
		spec.Free, spec.TopMass = allCoordinates, true
		l := must(newLikelihood(s, spec, stage{cells: 30, stride: 1, maxFirms: d.MaxFirms, softness: 1, pseudo: 1}))
		away := Theta{b1.Params, 0.1}
		away.Cost, away.Loyals, away.Fee = 245, 25, 6
		objective := func(z, grad []float64) float64 {
			// The weights stop a little short of their optimum, which would hide small differences.
			for range 10 {
				l.value(z)
			}
			value := l.value(z)
			gradient, _, _ := l.differentiate(z)
			copy(grad, gradient)
			return value
		}
		if err := minimize.CheckGradient(objective, l.point(away), 2e-3); err != nil {
			t.Errorf("mixing %d: %v", mixing, err)
		}
	}
}

// The EM algorithm is slow, but shares nothing with the Newton steps.
func TestWeightsReachTheOptimumOfEM(t *testing.T) {
	s := must(pricefit.NewSample(draw(b1, 300, 3)))
	l := must(newLikelihood(s, blind(b1, s, Binomial),
		stage{cells: 40, stride: 1, maxFirms: 15, softness: 0.5, pseudo: 0.5}))
	l.value(l.point(Theta{Params: b1.Params}))
	m := l.mixture
	newton := m.solve(0.05, math.Inf(-1))
	vec.Fill(m.base, 1/float64(len(m.base)))
	for range 2000 {
		m.value()
		counts := slices.Clone(m.pseudo)
		for _, c := range l.chunks {
			for j, share := range c.share {
				counts[c.first+j] += share * vec.Dot3(c.like[j*c.size():][:c.size()], c.invMix, c.weight)
			}
		}
		vec.Scale(m.base, 1/vec.Sum(counts), counts)
	}
	if em := m.value(); math.Abs(em-newton) > 0.01 {
		t.Errorf("Newton's method gives %.4f, and EM %.4f", newton, em)
	}
}

func costRange(r *Result) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, theta := range r.Region() {
		low, high = min(low, theta.Cost), max(high, theta.Cost)
	}
	return low, high
}

// A fit that presumes the stated largest N to be reached covers under half of these.
func TestRegionCoversWhenTheLargestNIsOnlyABound(t *testing.T) {
	eight, pennies := b1, b1
	eight.FirmWeights = []float64{1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0}
	pennies.Params = clearinghouse.Params{Fee: 0.00478, Reservation: 2.49, Cost: 2.11, Loyals: 6.65, Shoppers: 13.16,
		Conversion: 0.15}
	pennies.Rounding = 0.01
	for name, d := range map[string]clearinghouse.Design{"nine firms of fifteen": eight, "pennies": pennies} {
		const samples = 20
		covered, widths := 0, 0.0
		for seed := range uint64(samples) {
			low, high := costRange(fitBlind(t, d, draw(d, 800, seed), Binomial))
			if low <= d.Cost && d.Cost <= high {
				covered++
			}
			widths += (high - low) / (d.Reservation - d.Cost) / samples
		}
		if covered < samples-3 || widths > 0.1 {
			t.Errorf("%s: %d of %d intervals cover, with mean width %.3f", name, covered, samples, widths)
		}
	}
}

func TestSearchReachesThePeakAtTheTruth(t *testing.T) {
	fewLoyals := b1
	fewLoyals.Loyals, fewLoyals.Fee, fewLoyals.MaxFirms = 4.5, 2, 12
	fewLoyals.FirmWeights = []float64{80, 2, 0, 1, 3, 0, 0, 4, 0, 1, 2}
	for seed := range uint64(4) {
		data, open := draw(fewLoyals, 600, seed), fewLoyals
		open.MaxFirms = clearinghouse.MaxFirms
		s := fitBlind(t, open, data, Binomial).search
		if peak := must(s.climb(s.point(Theta{Params: fewLoyals.Params}), -1, 0.01, nil)); s.gap(peak) < -1 {
			t.Errorf("seed %d: the search ends %.1f under one from the truth", seed, -s.gap(peak))
		}
	}
}

func TestCopiesInAClusterCountOnce(t *testing.T) {
	once := draw(b1, 400, 5)
	twice := &clearinghouse.Data{Markets: slices.Concat(once.Markets, once.Markets)}
	for i := range once.Markets {
		twice.Groups = append(twice.Groups, []int{i, i + 400})
	}
	single, double := fitBlind(t, b1, once, Binomial), fitBlind(t, b1, twice, Binomial)
	low, high := costRange(single)
	again, higher := costRange(double)
	if ratio := (higher - again) / (high - low); math.Abs(double.Inflation-2) > 0.02 || ratio < 0.8 || ratio > 1.25 {
		t.Errorf("inflation %g, and the interval is %g times as wide", double.Inflation, ratio)
	}
}

func TestSpecificationTestsTellTheFailuresApart(t *testing.T) {
	good := fitBlind(t, b1, draw(b1, 1229, 6), Binomial)
	if prices, listings := must(good.TestPrices()), must(good.TestListings()); prices.P < 1e-3 || listings.P < 1e-3 {
		t.Errorf("the true model is rejected: %+v, %+v", prices, listings)
	}
	anyListings := b1
	anyListings.Listings = func(int, int) float64 { return 1 }
	data := draw(anyListings, 1229, 7)
	if got := must(fitBlind(t, b1, data, Binomial).TestListings()); got.P > 1e-6 {
		t.Errorf("uniform listings pass as binomial: %+v", got)
	}
	if got := must(fitBlind(t, b1, data, Free).TestPrices()); got.P < 1e-3 {
		t.Errorf("true prices are rejected when listing is not binomial: %+v", got)
	}
	if got := must(fitBlind(t, b1, data, Naive).TestPrices()); got.P > 1e-6 {
		t.Errorf("N = A passes: %+v", got)
	}
}

func TestFewClustersGetAnExactTestOrNone(t *testing.T) {
	const moments, trials = 9, 2000
	rng, rejected := rand.New(rand.NewPCG(1, 0)), 0.0
	sums, none := make([]float64, moments*18), make([]float64, moments*moments)
	for range trials {
		for i := range sums {
			sums[i] = rng.NormFloat64()
		}
		if must(meanZero(sums, none, moments)).P < 0.05 {
			rejected += 1.0 / trials
		}
	}
	if math.Abs(rejected-0.05) > 0.015 {
		t.Errorf("with 18 clusters a 5%% test rejects %.3f", rejected)
	}
	if got := must(meanZero(sums[:moments*12], none, moments)); !math.IsNaN(got.P) {
		t.Errorf("12 clusters give %+v", got)
	}
}

func TestScaleHasNoInformation(t *testing.T) {
	r := fitBlind(t, b1, draw(b1, 500, 9), Binomial)
	best := r.Visits()[0]
	information := must(r.Information("fee", "loyals", "shoppers"))
	scale, along := []float64{best.Fee, best.Loyals, best.Shoppers}, 0.0
	for i, v := range information {
		along += scale[i/3] * v * scale[i%3]
	}
	if alone := information[0] * scale[0] * scale[0]; math.Abs(along) > 1e-9*alone || alone < 10 {
		t.Errorf("information %g along the common scale, and %g in fee alone", along, alone)
	}
	if ratio := must(r.Rescaled(t.Context(), "shoppers", 2*b1.Shoppers)); math.Abs(ratio) > 0.5 {
		t.Errorf("twice the shoppers has a likelihood ratio of %g", ratio)
	}
}
