package pricefit

import (
	"context"
	"testing"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
)

// shortfall is how far the search, which knows nothing, ends below one started at the truth.
func shortfall(d clearinghouse.Design, n int, seed uint64, mixing Mixing) float64 {
	r := fitBlind(d, draw(d, n, seed), mixing)
	return -must(searcher{r.like, context.Background(), nil}.polish(r.like.point(d.Params))).F - r.LogLikelihood
}

// A single start misses the best optimum in a quarter to two thirds of these samples.
func TestSearchFindsTheOptimumOnOtherDesigns(t *testing.T) {
	mostlyFew, costlyListing := b1, b1
	for i := range 14 {
		mostlyFew.FirmWeights = append(mostlyFew.FirmWeights, 1/float64(1+i*i))
	}
	costlyListing.MaxFirms, costlyListing.Fee = 6, 30
	misses := 0
	for seed := range uint64(8) {
		for _, gap := range []float64{
			shortfall(mostlyFew, 1229, seed, Free), shortfall(mostlyFew, 1229, seed, Binomial),
			shortfall(costlyListing, 1229, seed, Free), shortfall(b1, 8000, seed, Free),
		} {
			if !(gap < 0.5) {
				misses++
			}
		}
	}
	if misses > 1 {
		t.Errorf("%d of 32 searches end below one started at the truth", misses)
	}
}

func BenchmarkAgainstTrueStart(b *testing.B) {
	within := 0.0
	for seed := range uint64(b.N) {
		if shortfall(b1, 1229, 1000+seed, Binomial) < 0.5 {
			within++
		}
	}
	b.ReportMetric(100*within/float64(b.N), "%within")
}
