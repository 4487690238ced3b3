package instruments

import (
	"math"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/regress"
)

// Local is Gandhi and Houde's (2019) count of the products that are close in each
// characteristic: first the firm's others, then its rivals'. Close is nearer than the root mean
// square of the gaps between products that share a market.
func Local(d *chain.Data, characteristics []regress.Column) []regress.Column {
	var measures []measure
	for _, c := range characteristics {
		x, squares, pairs := c.Values, 0.0, 0.0
		eachPair(d, func(a, b int) {
			squares += (x[a] - x[b]) * (x[a] - x[b])
			pairs++
		})
		threshold := math.Sqrt(squares / pairs)
		measures = append(measures, measure{"near_" + c.Name, func(a, b int) float64 {
			if math.Abs(x[a]-x[b]) < threshold {
				return 1
			}
			return 0
		}})
	}
	return sumOverOthers(d, measures)
}

// Quadratic is their sum of the squared gaps in each characteristic: first over the firm's other
// products, then over its rivals'. interacted adds the products of the gaps in each two.
func Quadratic(d *chain.Data, characteristics []regress.Column, interacted bool) []regress.Column {
	var measures []measure
	for k, first := range characteristics {
		for l, second := range characteristics {
			if l != k && (l < k || !interacted) {
				continue
			}
			x, y := first.Values, second.Values
			measures = append(measures, measure{"gaps_" + first.Name + "_" + second.Name, func(a, b int) float64 {
				return (x[a] - x[b]) * (y[a] - y[b])
			}})
		}
	}
	return sumOverOthers(d, measures)
}

// A measure compares two rows, in either order.
type measure struct {
	name    string
	between func(a, b int) float64
}

func sumOverOthers(d *chain.Data, measures []measure) []regress.Column {
	firm, _ := regress.Codes(d.Firm)
	columns := make([]regress.Column, 2*len(measures))
	for k, m := range measures {
		own, rival := make([]float64, d.Rows()), make([]float64, d.Rows())
		eachPair(d, func(a, b int) {
			sum, value := rival, m.between(a, b)
			if firm[a] == firm[b] {
				sum = own
			}
			sum[a] += value
			sum[b] += value
		})
		columns[k] = regress.Column{Name: "own_" + m.name, Values: own}
		columns[len(measures)+k] = regress.Column{Name: "rival_" + m.name, Values: rival}
	}
	return columns
}

// eachPair calls f once for each two rows that share a market.
func eachPair(d *chain.Data, f func(a, b int)) {
	for _, m := range d.Markets {
		for a := m.Start; a < m.End; a++ {
			for b := m.Start; b < a; b++ {
				f(a, b)
			}
		}
	}
}

// NestSums returns, for each characteristic, its sum over the other products of the row's nest
// and market. nests numbers each row's nest.
func NestSums(d *chain.Data, nests []int, characteristics []regress.Column) []regress.Column {
	var columns []regress.Column
	for _, c := range characteristics {
		sums := nestTotals(d, nests, func(row int) float64 { return c.Values[row] })
		for row, own := range c.Values {
			sums[row] -= own
		}
		columns = append(columns, regress.Column{Name: "nest_" + c.Name, Values: sums})
	}
	return columns
}

// NestCount is the number of products in the row's nest and market, itself included.
func NestCount(d *chain.Data, nests []int) regress.Column {
	return regress.Column{Name: "nest_count", Values: nestTotals(d, nests, func(int) float64 { return 1 })}
}

func nestTotals(d *chain.Data, nests []int, value func(row int) float64) []float64 {
	values, totals := make([]float64, d.Rows()), map[int]float64{}
	for _, m := range d.Markets {
		clear(totals)
		for row := m.Start; row < m.End; row++ {
			totals[nests[row]] += value(row)
		}
		for row := m.Start; row < m.End; row++ {
			values[row] = totals[nests[row]]
		}
	}
	return values
}
