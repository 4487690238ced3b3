package clearinghouse

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestScrapeHasTheStatedFeatures(t *testing.T) {
	d := Design{
		Params: Params{Fee: 4.88, Reservation: 415.26, Cost: 250.09, Loyals: 26.04, Shoppers: 13.16,
			Conversion: 0.15},
		MinFirms: 2, MaxFirms: 6,
		Scrape: Scrape{Products: 7, Persistence: 0.6, Spread: 40, SecondOffers: 0.2},
	}
	sampler, err := d.Sampler()
	if err != nil {
		t.Fatal(err)
	}
	data := sampler.Draw(20_000, rand.New(rand.NewPCG(1, 0)))
	var prices, unchanged, offers, logScale float64
	scale := func(t int) float64 { return data.Offers[t][0].Price / data.Markets[t].Prices[0] }
	for t, m := range data.Markets {
		prices += float64(len(m.Prices))
		offers += float64(len(data.Offers[t]))
		logScale += math.Log(scale(t))
		for i, p := range m.Prices {
			if t >= 7 && i < len(data.Markets[t-7].Prices) && data.Markets[t-7].Prices[i] == p {
				unchanged++
			}
		}
	}
	for name, pair := range map[string][2]float64{
		"persistence": {unchanged / prices, 0.6}, "second offers": {offers/prices - 1, 0.2},
		"spread": {scale(6) / scale(0), 40}, "mean log scale": {logScale, 0}, "clusters": {float64(data.Clusters()), 7},
	} {
		if math.Abs(pair[0]-pair[1]) > 0.015 {
			t.Errorf("%s is %g, want %g", name, pair[0], pair[1])
		}
	}
}
