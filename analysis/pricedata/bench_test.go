package pricedata

import (
	"math/rand/v2"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/sim"
)

// BenchmarkEstimate times the whole of estimate on files of Table B1's design: reading, the usual
// estimators and their tests.
func BenchmarkEstimate(b *testing.B) {
	sampler := must(b1.Sampler())
	for i := range b.N {
		data := sampler.Draw(1229, rand.New(rand.NewPCG(uint64(i), 0)))
		request := analysis.EstimateRequest{Set: pairs("click_fee=0.2"), Fit: sim.FitOptions{Workers: 1}}
		must(analysis.EstimateSample(b.Context(), Model(), sim.Sample{Data: data, Latent: data}, false, request))
	}
}
