// Package instruments builds excluded instruments for demand from the products' characteristics.
// Some of the columns may be collinear, as rivals' sums are where no firm has a rival.
package instruments

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// Sums is the first set of Li's section 4.1, after Berry, Levinsohn and Pakes:
// the sums of each characteristic, and of ones, over the firm's other products and over its rivals'.
func Sums(d *chain.Data, characteristics []regress.Column) []regress.Column {
	firm, firms := regress.Codes(d.Firm)
	byFirm := make([]float64, firms)
	var out []regress.Column
	for _, c := range append([]regress.Column{{Name: "products",
		Values: slices.Repeat([]float64{1}, d.Rows())}}, characteristics...) {
		own, rival := make([]float64, d.Rows()), make([]float64, d.Rows())
		for _, m := range d.Markets {
			total := 0.0
			for row := m.Start; row < m.End; row++ {
				byFirm[firm[row]] += c.Values[row]
				total += c.Values[row]
			}
			for row := m.Start; row < m.End; row++ {
				own[row], rival[row] = byFirm[firm[row]]-c.Values[row], total-byFirm[firm[row]]
			}
			for _, f := range firm[m.Start:m.End] {
				byFirm[f] = 0
			}
		}
		out = append(out, regress.Column{Name: "own_" + c.Name, Values: own}, regress.Column{Name: "rival_" + c.Name,
			Values: rival})
	}
	return out
}

// Distances is the second set of Li's section 4.1: the mean Euclidean distance to the rivals'
// products, and to the firm's others. Characteristics count in standard deviations.
func Distances(d *chain.Data, characteristics []regress.Column) []regress.Column {
	firm, _ := regress.Codes(d.Firm)
	k := len(characteristics)
	points := make([]float64, d.Rows()*k)
	for a, c := range characteristics {
		sd := stats.SD(c.Values)
		for row, v := range c.Values {
			points[row*k+a] = v / sd
		}
	}
	own, rival := make([]float64, d.Rows()), make([]float64, d.Rows())
	owned, rivals := make([]float64, d.Rows()), make([]float64, d.Rows())
	for _, m := range d.Markets {
		for a := m.Start; a < m.End; a++ {
			for b := m.Start; b < a; b++ {
				square, other := 0.0, points[b*k:(b+1)*k]
				for c, v := range points[a*k : (a+1)*k] {
					square += (v - other[c]) * (v - other[c])
				}
				sum, count := rival, rivals
				if firm[a] == firm[b] {
					sum, count = own, owned
				}
				distance := math.Sqrt(square)
				sum[a], sum[b], count[a], count[b] = sum[a]+distance, sum[b]+distance, count[a]+1, count[b]+1
			}
		}
	}
	for row := range own {
		own[row], rival[row] = own[row]/max(1, owned[row]), rival[row]/max(1, rivals[row])
	}
	return []regress.Column{{Name: "rival_distance", Values: rival}, {Name: "own_distance", Values: own}}
}

// Squares identifies the spread of tastes for x, which to second order moves a share
// by x², and by the squared distance from x to the market's mean.
func Squares(d *chain.Data, name string, x []float64) []regress.Column {
	square := make([]float64, len(x))
	vec.Mul(square, x, x)
	apart := PerMarket(d, func(t int) float64 { return stats.Mean(x[d.Markets[t].Start:d.Markets[t].End]) })
	vec.Sub(apart, x, apart)
	vec.Mul(apart, apart, apart)
	return []regress.Column{{Name: name + "_squared", Values: square}, {Name: name + "_apart", Values: apart}}
}

// Income identifies how price sensitivity changes with income: the market's
// log mean income, and its product with each supplied instrument.
func Income(d *chain.Data, meanIncomes []float64, supplied []regress.Column) []regress.Column {
	income := PerMarket(d, func(t int) float64 { return math.Log(meanIncomes[t]) })
	out := []regress.Column{{Name: "log_mean_income", Values: income}}
	for _, c := range supplied {
		product := make([]float64, len(income))
		vec.Mul(product, income, c.Values)
		out = append(out, regress.Column{Name: "log_mean_income_by_" + c.Name, Values: product})
	}
	return out
}

// PerMarket returns a column that holds f of each row's market.
func PerMarket(d *chain.Data, f func(t int) float64) []float64 {
	values := make([]float64, d.Rows())
	for t, m := range d.Markets {
		vec.Fill(values[m.Start:m.End], f(t))
	}
	return values
}
