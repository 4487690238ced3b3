// Package tied solves the linear equations of markets that share some unknowns, as they do
// when one price holds in them all.
//
// Each market is a block, with an equation and an unknown for each of its rows. The rows of a
// tie share one unknown, and their equations are summed. A block's own unknowns are first
// written in terms of its tied ones, which leaves one small system in those. So time and
// memory grow only in proportion to the blocks.
package tied

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A System is used in the order Reset, Add for each block, Factor, and then any solves.
// It keeps its memory between uses.
type System struct {
	blocks []block
	ties   int
	shared square // the equations of the ties
	sums   []float64
	work   []float64
}

// A block has L local rows and T tied ones.
type block struct {
	local, tied []int
	ties        []int // T: the tie of each tied row
	own         square
	// onLocal is T x L: the tied equations' coefficients on the local unknowns.
	onLocal []float64
	// byTied is L x T: how far each local unknown falls as a tied one rises.
	byTied []float64
}

// Reset empties the system, which is to have the given number of ties.
func (s *System) Reset(ties int) {
	s.blocks, s.ties = s.blocks[:0], ties
	s.shared.a = vec.Resize(s.shared.a, ties*ties)
	clear(s.shared.a)
}

// Add appends a block with the square matrix a. ties numbers each row's tie, or is -1 for none.
func (s *System) Add(a []float64, ties []int) error {
	s.blocks = slices.Grow(s.blocks, 1)[:len(s.blocks)+1]
	b := &s.blocks[len(s.blocks)-1]
	b.local, b.tied, b.ties = b.local[:0], b.tied[:0], b.ties[:0]
	for j, tie := range ties {
		if tie < 0 {
			b.local = append(b.local, j)
		} else {
			b.tied, b.ties = append(b.tied, j), append(b.ties, tie)
		}
	}
	n := len(ties)
	b.own.a = part(b.own.a, a, n, b.local, b.local)
	b.onLocal = part(b.onLocal, a, n, b.tied, b.local)
	b.byTied = part(b.byTied, a, n, b.local, b.tied)
	if err := b.own.factor(len(b.local)); err != nil {
		return err
	}
	b.own.solve(b.byTied)
	s.work = part(s.work, a, n, b.tied, b.tied)
	for r, tie := range b.ties {
		equation := row(s.work, r, len(b.tied))
		b.eliminate(equation, r, b.byTied)
		for k, other := range b.ties {
			s.shared.a[tie*s.ties+other] += equation[k]
		}
	}
	return nil
}

// eliminate subtracts from dst what the local unknowns, a row each, add to tied equation r.
func (b *block) eliminate(dst []float64, r int, locals []float64) {
	for l, coefficient := range row(b.onLocal, r, len(b.local)) {
		if coefficient != 0 {
			vec.Axpy(dst, -coefficient, row(locals, l, len(dst)))
		}
	}
}

// Factor completes the system.
func (s *System) Factor() error { return s.shared.factor(s.ties) }

// Solve overwrites each block's right-hand sides, a row for each of its rows and width columns,
// with its unknowns.
func (s *System) Solve(sides [][]float64, width int) {
	s.sums = vec.Resize(s.sums, s.ties*width)
	clear(s.sums)
	for k, side := range sides {
		s.Reduce(k, side, s.sums)
	}
	s.SolveTies(s.sums)
	for k, side := range sides {
		s.Expand(k, side, s.sums)
	}
}

// Reduce is Solve's first part: it adds block k's part of the ties' right-hand sides to sums,
// and leaves side ready for Expand.
func (s *System) Reduce(k int, side, sums []float64) {
	b := &s.blocks[k]
	width := len(side) / (len(b.local) + len(b.tied))
	s.work = s.work[:0]
	for _, j := range b.local {
		s.work = append(s.work, row(side, j, width)...)
	}
	b.own.solve(s.work)
	for l, j := range b.local {
		copy(row(side, j, width), row(s.work, l, width))
	}
	for r, j := range b.tied {
		sum := row(sums, b.ties[r], width)
		b.eliminate(row(side, j, width), r, s.work)
		vec.Add(sum, sum, row(side, j, width))
	}
}

// SolveTies overwrites sums with the ties' unknowns.
func (s *System) SolveTies(sums []float64) { s.shared.solve(sums) }

// Expand is Solve's last part: given the ties' unknowns, it overwrites side with block k's.
func (s *System) Expand(k int, side, solved []float64) {
	b := &s.blocks[k]
	width := len(side) / (len(b.local) + len(b.tied))
	for r, j := range b.tied {
		copy(row(side, j, width), row(solved, b.ties[r], width))
	}
	for l, j := range b.local {
		for r, other := range b.tied {
			fall := b.byTied[l*len(b.tied)+r]
			for c := range width {
				side[j*width+c] -= fall * side[other*width+c]
			}
		}
	}
}

// A square is a matrix, and then its LU factor.
type square struct {
	a, scales []float64
	pivots    []int
}

func (q *square) factor(n int) error {
	q.scales, q.pivots = vec.Resize(q.scales, n), slices.Grow(q.pivots[:0], n)[:n]
	if n == 0 {
		return nil
	}
	// Sales differ by orders of magnitude, which would mislead the choice of pivots.
	for j := range n {
		q.scales[j] = 1 / math.Abs(q.a[j*n+j])
		vec.Scale(row(q.a, j, n), q.scales[j], row(q.a, j, n))
	}
	if !vec.AllFinite(q.a) {
		return linalg.ErrNotFinite
	}
	return linalg.LU(q.a, n, q.pivots)
}

func (q *square) solve(b []float64) {
	if len(b) == 0 {
		return
	}
	n := len(q.scales)
	for j, scale := range q.scales {
		vec.Scale(row(b, j, len(b)/n), scale, row(b, j, len(b)/n))
	}
	linalg.LUSolve(q.a, n, q.pivots, b)
}

// part returns, in dst's memory, the given rows and columns of the n x n matrix a.
func part(dst, a []float64, n int, rows, columns []int) []float64 {
	dst = slices.Grow(dst[:0], len(rows)*len(columns))
	for _, j := range rows {
		for _, k := range columns {
			dst = append(dst, a[j*n+k])
		}
	}
	return dst
}

func row(matrix []float64, k, columns int) []float64 { return matrix[k*columns : (k+1)*columns] }
