package search

import "github.com/pricelab/pricelab/internal/num/vec"

// purchaseSums computes the chances of a sale for many sets of Weights at once. Its matrices have a row for each
// store, and a column for each set.
//
// Without the compulsory first visit, the consumer buys where min(u_f, r_f) is highest. That
// minimum has the CDF G(U) + G(R) − G(U+R), with G the Gumbel CDF of a given weight, so the
// chances are a signed sum of logits. The compulsory visit adds the chain u_f > u_0 > r_f > r̄.
type purchaseSums struct {
	stores, columns int

	// These have three rows for each store, for its weights U, R and U + R.
	weights, denominators, terms []float64
	ones, zeros, work            []float64
}

func newPurchaseSums(stores, columns int) purchaseSums {
	room := func(rows int) []float64 { return make([]float64, rows*columns) }
	p := purchaseSums{
		stores: stores, columns: columns, weights: room(3 * stores), denominators: room(3 * stores),
		terms: room(3 * stores), ones: room(1), zeros: room(stores), work: room(3),
	}
	vec.Fill(p.ones, 1)
	return p
}

func (p *purchaseSums) row(matrix []float64, j int) []float64 {
	return matrix[j*p.columns:][:p.columns]
}

func (p *purchaseSums) three(matrix []float64, f int) []float64 {
	return matrix[3*f*p.columns:][:3*p.columns]
}

// purchases writes the chances, given the weights u and r.
func (p *purchaseSums) purchases(chances, u, r []float64) {
	reserve, hidden, work := p.row(p.work, 0), p.row(p.work, 1), p.row(p.work, 2)
	copy(reserve, p.row(r, 0))
	for f := 1; f < p.stores; f++ {
		vec.Add(reserve, reserve, p.row(r, f))
	}
	vec.Add(hidden, reserve, p.ones)
	vec.Mul(reserve, reserve, hidden)
	for f := range p.stores {
		own, u, r := p.row(chances, f), p.row(u, f), p.row(r, f)
		vec.Add(work, u, hidden)
		vec.Div(own, u, work)
		vec.Div(work, r, reserve)
		vec.Mul(own, own, work)
		copy(p.row(p.weights, 3*f), u)
		copy(p.row(p.weights, 3*f+1), r)
		vec.Add(p.row(p.weights, 3*f+2), u, r)
	}
	p.signedLogits(0, 1, p.ones, chances, work)
	vec.Max(chances, chances, p.zeros)
}

// signedLogits adds to chances the logits that complete a choice of weights for the stores
// before f. It writes the signed sum of their reciprocal denominators to sum.
func (p *purchaseSums) signedLogits(f int, sign float64, denominator, chances, sum []float64) {
	weights, denominators, terms := p.three(p.weights, f), p.three(p.denominators, f), p.three(p.terms, f)
	signs := [3]float64{sign, sign, -sign}
	for j := range signs {
		vec.Add(p.row(denominators, j), denominator, p.row(weights, j))
	}
	if f == p.stores-1 {
		vec.Recip(terms, denominators)
	} else {
		for j, sign := range signs {
			p.signedLogits(f+1, sign, p.row(denominators, j), chances, p.row(terms, j))
		}
		signs = [3]float64{1, 1, 1} // the terms have theirs
	}
	vec.MatTVec(sum, terms, signs[:])
	vec.Mul(terms, terms, weights)
	vec.AddMatTVec(p.row(chances, f), 1, terms, signs[:])
}
