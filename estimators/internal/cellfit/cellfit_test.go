package cellfit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/pricefit"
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
