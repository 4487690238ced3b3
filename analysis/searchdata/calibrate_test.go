package searchdata

import (
	"math"
	"strconv"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/sim"
)

func TestCalibrationRecoversTheSpreadOfPrices(t *testing.T) {
	market := search.Market{
		Stores: []string{"a", "b", "c"}, Prices: []float64{30, 35, 40}, InitialShares: []float64{1, 1, 1},
		BrandSD: 3, StoreSD: 2, TimeSD: 1, Efforts: 2,
	}
	c := analysis.Calibration{Set: map[string]string{}}
	calibratePrices(market.Draw(4000, sim.Stream(1)), &c)
	for name, want := range map[string]float64{"brand_sd": 3, "store_sd": 2, "time_sd": 1} {
		if got, _ := strconv.ParseFloat(c.Set[name], 64); math.Abs(got/want-1) > 0.05 {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
}
