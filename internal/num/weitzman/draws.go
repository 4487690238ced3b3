package weitzman

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// Chances holds a product of chances at each of many draws, as Product·exp(Log).
type Chances struct{ Product, Log []float64 }

// Reset makes so many empty products.
func (c *Chances) Reset(draws int) {
	c.Product, c.Log = vec.Resize(c.Product, draws), vec.Resize(c.Log, draws)
	vec.Fill(c.Product, 1)
	clear(c.Log)
}

// AvoidUnderflow moves any product below Tiny into its logarithm.
func (c *Chances) AvoidUnderflow() {
	for d, product := range c.Product {
		if product < Tiny {
			c.Log[d] += math.Log(product)
			c.Product[d] = 1
		}
	}
}

// Draws evaluates one search at many draws of the weights, in vector arithmetic. Its zero value is ready, and
// keeps its memory between calls.
type Draws struct {
	memory []float64
}

// Ordered is the function Ordered for every draw, and multiplies its result into chances. u and r have a row
// for each visit, and unvisited is one row. Each is replaced by its derivatives.
func (w *Draws) Ordered(chances *Chances, u, r, unvisited []float64, purchase int) {
	draws := len(unvisited)
	k := len(u) / draws
	w.memory = vec.Resize(w.memory, (3*k+8)*draws)
	row := func(matrix []float64, j int) []float64 { return matrix[j*draws:][:draws] }
	with, without, chain, rest := w.memory, w.memory[k*draws:], w.memory[2*k*draws:], w.memory[3*k*draws:]
	left, end, ratio, chains, work := row(rest, 0), row(rest, 1), row(rest, 2), row(rest, 3), row(rest, 4)
	last, buysLast := row(u, k-1), purchase == k-1

	vec.Affine(left, 1, unvisited, 1)
	for j := range k - 1 {
		vec.Add(left, left, row(u, j))
	}
	vec.Add(end, left, last)
	vec.Recip(end, end)
	copy(chains, end)
	vec.Fill(ratio, 1)
	for j := k - 1; j >= 0; j-- {
		vec.Add(left, left, row(r, j))
		vec.Add(work, left, last)
		vec.Recip(row(with, j), work)
		vec.Mul(work, row(r, j), row(with, j))
		vec.Mul(chances.Product, chances.Product, work)
		if j > 1 {
			chances.AvoidUnderflow()
		}
		if buysLast {
			vec.Recip(row(without, j), left)
			vec.Mul(work, last, row(without, j))
			vec.MulAdd(ratio, ratio, work)
			vec.Mul(row(chain, j), row(with, j), ratio)
			vec.Add(chains, chains, row(chain, j))
		}
	}
	copy(work, chains)
	if purchase != NoPurchase {
		vec.Mul(work, work, row(u, purchase))
	}
	vec.Mul(chances.Product, chances.Product, work)

	// These two gather minus the slopes, in the last option's U and in every other weight.
	byLast, byOthers, earlier := row(rest, 5), row(rest, 6), row(rest, 7)
	clear(rest[5*draws:])
	if buysLast {
		vec.Recip(chains, chains)
	}
	for j := range k {
		through := row(with, j)
		if buysLast {
			vec.Affine(work, -1, earlier, 1)
			vec.Mul(through, through, work)
			vec.MulAdd(earlier, row(chain, j), chains)
			vec.MulAdd(byOthers, earlier, row(without, j))
		}
		vec.Add(byLast, byLast, through)
		vec.Add(byOthers, byOthers, through)
		vec.Mul(row(r, j), row(r, j), byOthers)
	}
	vec.Affine(r, -1, r, 1)
	if buysLast {
		vec.Mul(work, end, chains)
		vec.Mul(end, end, work)
	}
	vec.Add(byLast, byLast, end)
	vec.Add(byOthers, byOthers, end)
	for j := range k - 1 {
		vec.MulScale(row(u, j), -1, row(u, j), byOthers)
	}
	vec.MulScale(last, -1, last, byLast)
	if purchase != NoPurchase {
		vec.Affine(row(u, purchase), 1, row(u, purchase), 1)
	}
	vec.Scale(unvisited, -1, byOthers)
}
