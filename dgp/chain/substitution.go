package chain

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// CrossElasticities returns the J × J matrix, row by row, whose entry [j][k] is the elasticity
// of product j's share in product k's price, in one market at d's prices.
func CrossElasticities(d *Data, demand Demand, market int) []float64 {
	slopes, shares := slopesAndShares(d, demand, market)
	n, start := len(shares), d.Markets[market].Start
	for j, share := range shares {
		row := slopes[j*n : (j+1)*n]
		vec.MulScale(row, 1/share, row, d.Price[start:start+n])
	}
	return slopes
}

// Diversion returns the J × J matrix whose entry [j][k] is the part of the sales that j loses
// by a small rise in its price which goes to k. The diagonal holds the part that goes to the
// outside good, so each row sums to one.
func Diversion(d *Data, demand Demand, market int) []float64 {
	slopes, shares := slopesAndShares(d, demand, market)
	n := len(shares)
	ratios := make([]float64, n*n)
	for j := range n {
		row := ratios[j*n : (j+1)*n]
		for k := range row {
			row[k] = -slopes[k*n+j] / slopes[j*n+j]
		}
		row[j] = -vec.Sum(row)
	}
	return ratios
}

// RemovalDiversion is Diversion for the sales that j loses by leaving, at unchanged prices
// and congestion.
func RemovalDiversion(d *Data, demand Demand, market int) []float64 {
	c, prices := demand(market), d.Price[d.Markets[market].Start:d.Markets[market].End]
	var w counter
	w.visit(c, prices)
	before, n := slices.Clone(w.share), len(prices)
	c.Delta = slices.Clone(c.Delta)
	ratios := make([]float64, n*n)
	for j, delta := range c.Delta {
		c.Delta[j] = math.Inf(-1)
		w.visit(c, prices)
		c.Delta[j] = delta
		row := ratios[j*n : (j+1)*n]
		vec.Sub(row, w.share, before)
		vec.Scale(row, 1/before[j], row)
		row[j] = -vec.Sum(row)
	}
	return ratios
}

func slopesAndShares(d *Data, demand Demand, market int) (slopes, shares []float64) {
	m := d.Markets[market]
	var w counter
	w.visit(demand(market), d.Price[m.Start:m.End])
	slopes = make([]float64, len(w.share)*len(w.share))
	w.PriceJacobian(slopes)
	return slopes, w.share
}

// HHI returns each market's Herfindahl–Hirschman index at the given shares: 10,000 times the
// sum of the owners' squared shares of the market's sales, after the scenario's mergers. With
// stakes it is O'Brien and Salop's modified index, which adds each stake times the two shares.
func HHI(d *Data, s Scenario, shares []float64) ([]float64, error) {
	owners, err := s.owners(d)
	if err != nil {
		return nil, err
	}
	index := make([]float64, len(d.Markets))
	for m, market := range d.Markets {
		groups, count, weights := owners.inMarket(market)
		sales, total := make([]float64, count), vec.Sum(shares[market.Start:market.End])
		for j, group := range groups {
			sales[group] += 100 * shares[market.Start+j] / total
		}
		counted := slices.Clone(sales)
		if weights != nil {
			vec.MatVec(counted, weights, sales)
		}
		index[m] = vec.Dot(sales, counted)
	}
	return index, nil
}

// PricingPressure returns each row's gross upward pricing pressure, in money, from a change
// of ownership between two scenarios: for each sale that a higher price loses, the profit
// which the owner has come to gain on other products. It is taken at the data's prices, and
// under the ties and taxes of before. The rows of a tied price share one value.
func (e Economy) PricingPressure(before, after Scenario) ([]float64, error) {
	d := e.Data
	was, groups, err := e.conduct(before)
	if err != nil {
		return nil, err
	}
	now, err := after.owners(d)
	if err != nil {
		return nil, err
	}
	pressure, lost := make([]float64, d.Rows()), make([]float64, d.Rows())
	for _, group := range groups {
		tiedGain, tiedLoss := make([]float64, group.Count), make([]float64, group.Count)
		for i, m := range group.Markets {
			market, slopes := d.Markets[m], PriceJacobian(d, e.Demand, m)
			n := market.End - market.Start
			for j, tie := range group.Ties[i] {
				row := market.Start + j
				for k := range n {
					other := market.Start + k
					margin := before.Revenue(other, d.Price[other]) - e.Cost[other]
					gained := now.weight(row, other) - was.weight(row, other)
					pressure[row] += market.Buyers() * gained * margin * slopes[k*n+j]
				}
				lost[row] = -market.Buyers() * slopes[j*n+j]
				if tie >= 0 {
					tiedGain[tie] += pressure[row]
					tiedLoss[tie] += lost[row]
				}
			}
		}
		for i, m := range group.Markets {
			for j, tie := range group.Ties[i] {
				if row := d.Markets[m].Start + j; tie >= 0 {
					pressure[row], lost[row] = tiedGain[tie], tiedLoss[tie]
				}
			}
		}
	}
	vec.Div(pressure, pressure, lost)
	return pressure, nil
}
