package chain

import (
	"math"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

func TestBaselineAgreesWithOutcomesFromScratch(t *testing.T) {
	p, err := sim.Resolve(params, map[string]string{"areas": "8", "agents": "16"})
	if err != nil {
		t.Fatal(err)
	}
	w, err := Simulate(t.Context(), p, 3, 1, sim.Stream(1))
	if err != nil {
		t.Fatal(err)
	}
	b, err := NewBaseline(t.Context(), w.Data, w.Demand, 2)
	if want := stats.Mean(Elasticities(w.Data, w.Demand)); err != nil || math.Abs(b.Outcomes[0].Value-want) > 1e-12 {
		t.Fatalf("%v, want an elasticity of %v: %v", b.Outcomes, want, err)
	}
	thriftier := func(m int) Consumers {
		c := w.Demand(m)
		c.Alpha = slices.Clone(c.Alpha)
		vec.Affine(c.Alpha, 1, c.Alpha, 3)
		return c
	}
	want, _ := Outcomes(t.Context(), w.Data, thriftier, 2)
	got, err := b.NationalGains(t.Context(), thriftier)
	if err != nil || len(got) != 2 {
		t.Fatal(got, err)
	}
	for k, gain := range got {
		if o := want[2+k]; gain.Name != o.Name || !(math.Abs(gain.Value-o.Value) < 1e-7) || o == b.Outcomes[2+k] {
			t.Errorf("%v, want %v, and not the baseline's %v", gain, o, b.Outcomes[2+k])
		}
	}
}
