package cellfit

import (
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A group is markets that share one distribution of N. Its derivatives are in the logs of the weights.
type group struct {
	first  int // the place of share[0] among the candidates
	share  []float64
	chunks []*chunk
	// known is set if N is known, so that there is nothing to estimate.
	known bool

	// centre multiplies the weights. It is all ones unless a first step has estimated them.
	centre []float64
	// traits has a row for each tilt of the mixture, and a column for each weight.
	traits   []float64
	deviates bool
	// deviation is this group's own part of the log weights, and step Newton's step in it. Both may be empty.
	deviation, step []float64

	// gradient has room for a row for each of mostStatistics.
	gradient  []float64
	curvature []float64 // H, the outer product of the scores
	factor    []float64 // the Cholesky factor of H + R, where R is the deviations' precision
	absorbed  []float64 // (H + R)⁻¹·H: the part of a change in the log weights that the deviations would undo
}

func newGroup(first, k int) *group {
	return &group{
		first: first, share: make([]float64, k), centre: slices.Repeat([]float64{1}, k),
		gradient: make([]float64, k, mostStatistics*k), curvature: make([]float64, k*k),
		factor: make([]float64, k*k), absorbed: make([]float64, k*k),
	}
}

// skipped is how many of the weights come first that a chunk has no use for, since its markets have more listings.
func (g *group) skipped(c *chunk) int { return len(g.share) - len(c.share) }

// value is the log-likelihood at the current weights, less that under the largest N.
func (g *group) value(work []float64) float64 {
	total := 0.0
	for _, c := range g.chunks {
		logs := work[:c.size()]
		vec.MatTVec(logs, c.like, c.share)
		vec.Recip(c.invMix, logs)
		vec.Log(logs, logs)
		total += vec.Dot(c.weight, logs)
	}
	return total
}

// cross sets dst, which has a row for each statistic, to the sum over markets of the scores times
// that statistic. If stats is nil there is one, which is all ones.
func (g *group) cross(dst []float64, stats func(*chunk) []float64, work, part []float64) {
	k := len(g.share)
	d := len(dst) / k
	clear(dst)
	for _, c := range g.chunks {
		n, rows := c.size(), len(c.share)
		w := work[:n]
		vec.Mul(w, c.weight, c.invMix)
		if stats == nil {
			vec.MatVec(part[:rows], c.like, w)
		} else {
			vec.MatMulT(part[:d*rows], stats(c), w, c.like, d, n, rows)
		}
		for i := range d {
			tail := dst[(i+1)*k-rows : (i+1)*k]
			vec.Add(tail, tail, part[i*rows:(i+1)*rows])
		}
	}
	// A rise in one weight is a fall in the others.
	for row := range slices.Chunk(dst, k) {
		vec.Affine(row, 1, row, -vec.Dot(row, g.share))
		vec.Mul(row, row, g.share)
	}
}

// measureCurvature fills curvature, and what follows from it if the group has deviations of that precision.
func (g *group) measureCurvature(precision float64, work, part []float64) error {
	k := len(g.share)
	clear(g.curvature)
	for _, c := range g.chunks {
		like, skip := c.like, g.skipped(c)
		w, rows := work[:c.size()], k-skip
		vec.Mul(w, c.weight, c.invMix)
		vec.Mul(w, w, c.invMix)
		vec.Gram(part[:rows*rows], like, w, rows, c.size())
		for i := range rows {
			row := g.curvature[(skip+i)*k+skip : (skip+i+1)*k]
			vec.Add(row, row, part[i*rows:(i+1)*rows])
		}
	}
	mean := part[:k]
	vec.MatVec(mean, g.curvature, g.share)
	overall := vec.Dot(mean, g.share)
	for i, share := range g.share {
		row, offset := g.curvature[i*k:][:len(mean)], overall-mean[i]
		for j, other := range g.share[:len(mean)] {
			row[j] = share * other * (row[j] - mean[j] + offset)
		}
	}
	if len(g.deviation) == 0 {
		return nil
	}
	copy(g.factor, g.curvature)
	for j := range k {
		g.factor[j*k+j] += precision
	}
	if err := linalg.Cholesky(g.factor, k); err != nil {
		return err
	}
	copy(g.absorbed, g.curvature)
	linalg.CholeskySolve(g.factor, k, g.absorbed)
	return nil
}

// subtractFitted takes from each market's statistics its scores times a change in the log weights.
// changes has a row for each statistic, and is overwritten.
func (g *group) subtractFitted(stats func(*chunk) []float64, changes, work, part []float64) {
	k := len(g.share)
	d := len(changes) / k
	for row := range slices.Chunk(changes, k) {
		vec.Affine(row, 1, row, -vec.Dot(row, g.share))
		vec.MulScale(row, -1, row, g.share)
	}
	for _, c := range g.chunks {
		n, rows := c.size(), len(c.share)
		for i := range d {
			copy(part[i*rows:], changes[(i+1)*k-rows:(i+1)*k])
		}
		vec.MatMul(work[:d*n], part[:d*rows], c.like, d, rows, n)
		values := stats(c)
		for i := range d {
			vec.MulAdd(values[i*n:(i+1)*n], work[i*n:(i+1)*n], c.invMix)
		}
	}
}
