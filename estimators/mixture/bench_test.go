package mixture

import (
	"strconv"
	"testing"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/sim"
)

// BenchmarkFit times one fit, with its errors, on Table B1's design.
func BenchmarkFit(b *testing.B) {
	model := clearinghouse.Model{}
	all, err := sim.Resolve(append(model.Describe().Params, TwoStep().Describe().Options...), nil)
	if err != nil {
		b.Fatal(err)
	}
	simulate, _ := model.Prepare(all)
	known, _ := all.ForEstimators(model.Describe().Params, nil)
	samples := make([]sim.Sample, 50)
	for i := range samples {
		samples[i], _ = simulate(1229, sim.Stream(2, strconv.Itoa(i)))
	}
	for _, e := range All() {
		b.Run(e.Describe().Name, func(b *testing.B) {
			b.ReportAllocs()
			for i := range b.N {
				if _, err := e.Estimate(b.Context(), samples[i%len(samples)].Latent, sim.Inputs{Params: known}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
