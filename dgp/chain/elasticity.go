package chain

import "github.com/pricelab/pricelab/internal/num/vec"

// Elasticities returns each row's own-price elasticity within its market.
func Elasticities(d *Data, demand Demand) []float64 {
	out := make([]float64, d.Rows())
	var w counter
	for m, market := range d.Markets {
		e, prices := out[market.Start:market.End], d.Price[market.Start:market.End]
		w.visit(demand(m), prices)
		w.OwnPriceSlopes(e)
		vec.Mul(e, e, prices)
		vec.Div(e, e, w.share)
	}
	return out
}

// TasteElasticities returns the elasticity of each row's share in its own value of
// the named characteristic. It is zero in a market whose consumers have no such Taste.
// It leaves out any PriceTaste that the characteristic enters.
func TasteElasticities(d *Data, demand Demand, name string) []float64 {
	out := make([]float64, d.Rows())
	var w counter
	for m, market := range d.Markets {
		c := demand(m)
		for _, t := range c.Tastes {
			if t.Name != name {
				continue
			}
			w.visit(c, d.Price[market.Start:market.End])
			agents := len(c.Weights)
			weighted := make([]float64, agents) // weight × coefficient
			vec.Scale(weighted, t.Mean, c.Weights)
			if t.Deviation != nil {
				vec.MulAdd(weighted, t.Deviation, c.Weights)
			}
			for j, x := range t.X {
				out[market.Start+j] = x * w.OwnResponse(j, weighted) / w.share[j]
			}
		}
	}
	return out
}

// PriceJacobian returns the J × J matrix of one market's ∂share_j/∂price_k, row by row.
// Cross-price elasticities and diversion ratios follow from it.
func PriceJacobian(d *Data, demand Demand, market int) []float64 {
	m := d.Markets[market]
	var w counter
	w.visit(demand(market), d.Price[m.Start:m.End])
	slopes := make([]float64, len(w.share)*len(w.share))
	w.PriceJacobian(slopes)
	return slopes
}
