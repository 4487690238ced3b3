// Package condense replaces many weighted points in the plane by a few, over which a smooth
// function has very nearly the same weighted sum.
//
// The few are a grid. Its lines are the Gauss nodes of the points' own distribution along each
// axis, and its weights sum the grid's interpolating polynomial over the points. So it is exact
// for every polynomial that the grid determines, and for twice the degree in either axis alone.
package condense

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// Points holds a weight and two coordinates for each point.
type Points struct{ Weights, X, Y []float64 }

// Grid returns at most across × up points that stand for p, whose weights must be positive and
// coordinates finite. Some of the new weights may be negative. It returns p if that has no more.
func Grid(p Points, across, up int) Points {
	if len(p.Weights) <= across*up {
		return p
	}
	xs, ys := gaussNodes(p.Weights, p.X, across), gaussNodes(p.Weights, p.Y, up)
	grid := Points{Weights: make([]float64, len(xs)*len(ys))}
	vec.MatMulT(grid.Weights, lagrange(xs, p.X), p.Weights, lagrange(ys, p.Y), len(xs), len(p.Weights), len(ys))
	for _, x := range xs {
		grid.X = append(grid.X, slices.Repeat([]float64{x}, len(ys))...)
		grid.Y = append(grid.Y, ys...)
	}
	return grid
}

// gaussNodes returns the roots of the n-th polynomial that is orthogonal under the weighted
// values, by Stieltjes's recurrence and Golub and Welsch's matrix. There are fewer if the values
// have fewer distinct ones.
func gaussNodes(weights, values []float64, n int) []float64 {
	previous, current := make([]float64, len(values)), make([]float64, len(values))
	vec.Fill(current, 1/math.Sqrt(vec.Sum(weights)))
	weighted := make([]float64, len(values))
	vec.Mul(weighted, weights, values)
	jacobi, link := mat.NewSymDense(n, nil), 0.0
	for k := range n {
		centre := vec.Dot3(weighted, current, current)
		jacobi.SetSym(k, k, centre)
		next := previous
		vec.Scale(next, -link, previous)
		vec.MulAdd(next, values, current)
		vec.Axpy(next, -centre, current)
		link = math.Sqrt(vec.Dot3(weights, next, next))
		if k == n-1 || link <= 1e-10*vec.MaxAbs(values) {
			n = k + 1
			break
		}
		jacobi.SetSym(k, k+1, link)
		vec.Scale(next, 1/link, next)
		previous, current = current, next
	}
	var eigen mat.EigenSym
	eigen.Factorize(jacobi.SliceSym(0, n), false)
	return eigen.Values(nil)
}

// lagrange returns a row for each node: at each value, the polynomial that is one at that node
// and zero at the others.
func lagrange(nodes, values []float64) []float64 {
	rows, factor := make([]float64, len(nodes)*len(values)), make([]float64, len(values))
	vec.Fill(rows, 1)
	for a, node := range nodes {
		row := rows[a*len(values) : (a+1)*len(values)]
		for b, other := range nodes {
			if b != a {
				vec.Affine(factor, 1, values, -other)
				vec.MulScale(row, 1/(node-other), row, factor)
			}
		}
	}
	return rows
}
