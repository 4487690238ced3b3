package search

import (
	"reflect"
	"testing"
)

func TestThreeStoresMatchTheGeneralPath(t *testing.T) {
	for seed := range uint64(20) {
		rng := stream(seed)
		prefs, market := preset(t, "lenses")
		panel := market.Draw(200, rng)
		for i := range panel.Consumers {
			c := &panel.Consumers[i]
			c.Efforts = c.Efforts[:1+rng.IntN(len(c.Efforts))]
		}
		fast := NewSimulation(panel, 1+rng.IntN(3), rng)
		prefs.Kappa = []float64{3 * rng.NormFloat64(), 3 * rng.NormFloat64(), 3 * rng.NormFloat64()}
		stores, means := prefs.prospects(3)
		if seed%2 == 1 { // Utilities of a few ticks tie often.
			stores, means = make([]prospect, 3), make([]float64, 9)
			prefs.TasteVariance, prefs.TastePrice, prefs.Inertia = 0, 0, 1.0/ticksPerUtil
			for k := range fast.offers {
				fast.offers[k] = offer{epsilon: rng.Int32N(4) - 1, eta: rng.Int32N(4) - 1}
			}
		}
		general := fast.Fork()
		fast.runThree(prefs, (*[3]prospect)(stores), (*[9]float64)(means))
		general.runAny(prefs, stores, means)
		for k := range fast.endings {
			if got, want := fast.outcome(k), general.outcome(k); !reflect.DeepEqual(got, want) {
				t.Fatalf("seed %d, effort %d: got %v, want %v", seed, k, got, want)
			}
		}
	}
}
