package pricedata

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/sim"
)

// explain tells each rejected fit, whose tests are given by estimator, the likely cause.
func (f *File) explain(fits []sim.Result, rejected map[string][]mixture.Test, s *mixture.Sample, topMass bool) {
	if len(rejected) == 0 {
		return
	}
	var heap string
	if top := s.Top(); top.Heaped() && !topMass {
		heap = fmt.Sprintf("%.0f%% of prices sit at the highest (try --set top_mass=true)",
			100*float64(top.Ties)/float64(s.Prices))
	}
	features := []string{heap, f.unlikeProducts(), f.unlikeMarkets(), f.unlikeSellers(), f.persistence(), f.matching(s)}
	features = slices.DeleteFunc(features, func(text string) bool { return text == "" })
	deniesListings := func(t mixture.Test) bool { return t.Rejects && t.Hypothesis == mixture.OfListings }
	for i, r := range fits {
		tests, ok := rejected[r.Estimator]
		if !ok {
			continue
		}
		cause := strings.Join(features, "; ")
		switch {
		case cause != "":
		case r.Estimator == "naive":
			cause = "markets have more firms than listings, which the other estimators allow for"
		case slices.ContainsFunc(tests, deniesListings):
			cause = "firms do not list with the equilibrium's chance (iterated does not assume that they do)"
		default:
			cause = "none that is checked for stands out. Prices may drift over time or have another shape, a " +
				"value that you set may be wrong, or it is chance, as in one true model in a hundred"
		}
		fits[i].Warnings = append(r.Warnings, "the likely cause of the rejection: "+cause)
	}
}

// homogenisedPrices returns the price of each kept row, as the fits see it.
func (f *File) homogenisedPrices() []float64 {
	var prices []float64
	for _, m := range f.Markets {
		prices = append(prices, m.Prices...)
	}
	return prices
}

// unlikeProducts looks for products whose prices end at different places, or spread over different ranges.
func (f *File) unlikeProducts() string {
	const fewestPrices, far = 30, 0.15
	var tops, spreads []float64
	for _, markets := range f.marketsBy(f.product.Codes) {
		var prices []float64
		for _, t := range markets {
			prices = append(prices, f.Markets[t].Prices...)
		}
		if len(prices) >= fewestPrices {
			tops, spreads = append(tops, stats.Quantile(prices, 0.95)), append(spreads, stats.SD(prices))
		}
	}
	if len(tops) < 2 {
		return ""
	}
	all := f.homogenisedPrices()
	unevenSpread := stats.Quantile(spreads, 0.9) / stats.Quantile(spreads, 0.1)
	switch {
	case unevenSpread > 1.6 && !f.ratio:
		return fmt.Sprintf("products differ in scale, some spreading %.2g times as widely as others (try --set "+
			"effects=product --set homogenise=ratio)", unevenSpread)
	case unevenSpread > 1.6:
		return fmt.Sprintf("even by ratio some products' prices spread %.2g times as widely as others' (select "+
			"similar ones with --where)", unevenSpread)
	case stats.Quantile(tops, 0.9)-stats.Quantile(tops, 0.1) > far*(slices.Max(all)-slices.Min(all)):
		return "products differ in their highest prices (try --set effects=product)"
	}
	return ""
}

// explained is the share of the prices' variance, adjusted for chance, that some effects explain. It is NaN
// if that fails.
func explained(prices []float64, effects ...[]int) float64 {
	fit, err := regress.Fit(regress.Model{Y: prices, Intercept: true, Absorb: effects})
	if err != nil {
		return math.NaN()
	}
	return fit.AdjustedR2
}

// unlikeMarkets looks for more variance between markets than their numbers of firms could make.
func (f *File) unlikeMarkets() string {
	share := explained(f.homogenisedPrices(), gather(f, f.market.Codes))
	if !(share > 0.35) {
		return ""
	}
	return fmt.Sprintf("markets differ in level, which explains %.0f%% of the variance of prices, and the model "+
		"has one cost and one reservation price (set characteristics or effects, perhaps with "+
		"homogenise=ratio)", 100*share)
}

// unlikeSellers looks for sellers that are dear or cheap time after time.
func (f *File) unlikeSellers() string {
	if f.seller.Codes == nil {
		return ""
	}
	prices, markets, sellers := f.homogenisedPrices(), gather(f, f.market.Codes), gather(f, f.seller.Codes)
	if slices.Contains(sellers, -1) {
		return ""
	}
	share := 1 - (1-explained(prices, markets, sellers))/(1-explained(prices, markets))
	if !(share > 0.1) {
		return ""
	}
	return fmt.Sprintf("persistent differences between sellers explain %.0f%% of the variance of prices within a "+
		"market, and the model's firms are all alike", 100*share)
}

// persistence looks for prices that stay from date to date, if clusters do not allow for that.
func (f *File) persistence() string {
	if f.Groups != nil {
		return ""
	}
	same, all := 0, 0
	for _, markets := range f.histories() {
		for k := 1; k < len(markets); k++ {
			before := f.rowsOf(markets[k-1])
			for _, i := range f.rowsOf(markets[k]) {
				all++
				if slices.ContainsFunc(before, func(j int) bool { return f.price[j] == f.price[i] }) {
					same++
				}
			}
		}
	}
	if 4*same <= all {
		return ""
	}
	return fmt.Sprintf("%.0f%% of prices are unchanged from their product's last date, so markets are not "+
		"independent (try --column cluster=product)",
		100*float64(same)/float64(all))
}

// matching looks for more ties within markets than the same prices would make if they were shuffled.
func (f *File) matching(s *mixture.Sample) string {
	ties, pairs, counts := 0.0, 0.0, map[float64]float64{}
	for _, m := range s.Markets {
		for k, p := range m.Prices {
			counts[p]++
			for _, q := range m.Prices[:k] {
				pairs++
				if p == q {
					ties++
				}
			}
		}
	}
	tied := 0.0 // a sum of whole numbers, so the map's order cannot change it
	for _, count := range counts {
		tied += count * (count - 1)
	}
	chance := tied / float64(s.Prices) / float64(s.Prices-1)
	if ties/pairs < 2*chance+0.05 {
		return ""
	}
	return fmt.Sprintf("%.0f%% of pairs of prices in a market are equal, as when sellers match each other or rows "+
		"are repeated, and the model's firms draw their prices independently", 100*ties/pairs)
}
