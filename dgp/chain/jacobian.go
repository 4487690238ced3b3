package chain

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
