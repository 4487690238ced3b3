package cellfit

import (
	"math"
	"testing"

	"github.com/pricelab/pricelab/estimators/internal/pricefit"
)

// An early stage sees few markets, and can hand on only a peak at which 13 firms cover the prices of 15.
func TestStretchLeavesAPeakWithTooFewFirms(t *testing.T) {
	const markets = 20000
	sample := must(pricefit.NewSample(draw(b1, markets, 1)))
	spec := blind(b1, sample, Binomial)
	wrong := Theta{Params: b1.Params}
	wrong.Cost, wrong.Loyals, wrong.Fee = 245, 27.65, 5.29
	start := newSpace(sample, spec).point(wrong)
	search := must(job{t.Context(), sample, spec, nil}.begin(usualStage(spec, cellCount(markets)), [][]float64{start}))
	miss := func() float64 { return math.Abs(search.theta(search.best.z).Cost - b1.Cost) }
	if miss() < 2 {
		t.Fatalf("a plain climb ends %.2f from the true cost, so the start is on no other peak", miss())
	}
	if err := search.stretch(); err != nil || miss() > 0.5 {
		t.Errorf("the best peak is %.2f from the true cost, with the error %v", miss(), err)
	}
}
