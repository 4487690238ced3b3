package mixture

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/sim"
)

// refitChanged fits a few samples of Table B1's design before and after a change, and hands on each pair of estimates.
func refitChanged(
	t *testing.T, change func(*clearinghouse.Data, *rand.Rand), compare func(estimator string, a, b sim.Estimate),
) {
	t.Helper()
	model := clearinghouse.Model{}
	all := must(sim.Resolve(slices.Concat(model.Describe().Params, TwoStep().Describe().Options), nil))
	in := sim.Inputs{Params: must(all.ForEstimators(model.Describe().Params, nil))}
	for seed := range uint64(3) {
		draw := func() *clearinghouse.Data {
			return must(must(model.Prepare(all))(600, sim.Stream(seed, "data"))).Latent.(*clearinghouse.Data)
		}
		data, changed := draw(), draw()
		change(changed, sim.Stream(seed, "change"))
		for _, e := range All() {
			before, after := must(e.Estimate(t.Context(), data, in)), must(e.Estimate(t.Context(), changed, in))
			for i := range before.Estimates {
				compare(e.Describe().Name, before.Estimates[i], after.Estimates[i])
			}
		}
	}
}

func TestOrderOfMarketsAndPricesChangesNoBit(t *testing.T) {
	refitChanged(t, func(d *clearinghouse.Data, rng *rand.Rand) {
		rng.Shuffle(len(d.Markets), func(i, j int) { d.Markets[i], d.Markets[j] = d.Markets[j], d.Markets[i] })
		for _, m := range d.Markets {
			slices.Reverse(m.Prices)
		}
	}, func(estimator string, a, b sim.Estimate) {
		if a != b {
			t.Errorf("%s: %+v, and in another order %+v", estimator, a, b)
		}
	})
}

// Another CPU rounds otherwise, which is like moving each price by its last bit.
func TestLastBitsDoNotSteerTheSearch(t *testing.T) {
	refitChanged(t, func(d *clearinghouse.Data, rng *rand.Rand) {
		for _, m := range d.Markets {
			for i, p := range m.Prices {
				m.Prices[i] = math.Nextafter(p, p+rng.NormFloat64())
			}
		}
	}, func(estimator string, a, b sim.Estimate) {
		moved := math.Abs(a.Value-b.Value) > 1e-6*math.Abs(a.Value) || math.Abs(a.SE-b.SE) > 1e-4*a.SE
		if moved || a.Status != b.Status {
			t.Errorf("%s: %+v, and with other last bits %+v", estimator, a, b)
		}
	})
}
