package chain

import (
	"context"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// A stepper fills move with the change that it proposes to x, and returns the residual at x.
type stepper func(x, move []float64) float64

// A method is one way to follow a stepper.
type method struct {
	steps   int
	memory  int // of Anderson's mixing, or zero for none
	damping float64
	// longest, unless zero, is the most that a step may change an unknown, as a share of it.
	longest float64
}

// Each method is slower and surer than the one before: plain steps climb each firm's
// profit, where extrapolation may stray.
var methods = []method{
	{steps: 100, memory: 6, damping: 1},
	{steps: 1000, damping: 1},
	{steps: 1000, damping: 0.3},
	{steps: 500, damping: 0.3, longest: 0.03},
}

// findFixedPoint iterates from start until the residual is within tolerance or it gives
// up. The last call of step is at the result.
func findFixedPoint(ctx context.Context, start []float64, tolerance float64, step stepper) error {
	if methods[0].goesStraight(ctx, start, tolerance, step) {
		return nil
	}
	for _, m := range methods {
		if m.arrives(ctx, start, tolerance, step) {
			break
		}
	}
	return ctx.Err()
}

// goesStraight reports whether the method converges without a long detour, as it nearly always does.
func (m method) goesStraight(ctx context.Context, start []float64, tolerance float64, step stepper) bool {
	const longestDetour = 3
	it, lowest, lowestAt := m.from(start), math.Inf(1), 0
	for i := 0; i < m.steps && i <= lowestAt+longestDetour && ctx.Err() == nil; i++ {
		residual := it.advance(step)
		if residual <= tolerance {
			return true
		}
		if residual < lowest {
			lowest, lowestAt = residual, i
		}
	}
	return false
}

// arrives reports whether the method converges, by a path that does not hang on rounding.
//
// Where profit has several peaks, an iteration that overshoots can be chaotic, and end at
// another peak on each CPU. So a twin is nudged at every step, and the two must stay together.
func (m method) arrives(ctx context.Context, start []float64, tolerance float64, step stepper) bool {
	const hair, apart = 1e-10, 1e-4
	it, twin := m.from(start), m.from(start)
	gap := make([]float64, len(start))
	for i := 0; i < m.steps && ctx.Err() == nil; i++ {
		for u := range twin.x {
			twin.x[u] *= 1 + hair*math.Cos(float64(i+u))
		}
		twin.advance(step)
		residual := it.advance(step)
		if residual <= tolerance {
			return true
		}
		vec.Sub(gap, it.x, twin.x)
		if i == 0 && math.IsNaN(residual) || vec.MaxAbs(gap) > apart*vec.MaxAbs(it.x) {
			break
		}
	}
	return false
}

// An iteration is a method under way.
type iteration struct {
	method
	// x is the next point to try, and last the latest at which there was a move.
	x, last, move []float64
	mixer         anderson
}

func (m method) from(start []float64) *iteration {
	return &iteration{m, slices.Clone(start), slices.Clone(start), make([]float64, len(start)), anderson{memory: m.memory}}
}

// advance returns the residual at x, which is NaN if there is no move from there, and moves on.
func (it *iteration) advance(step stepper) float64 {
	residual := step(it.x, it.move)
	if math.IsNaN(residual) || !vec.AllFinite(it.move) {
		// Nobody buys at these prices, so go halfway back.
		vec.Add(it.x, it.x, it.last)
		vec.Scale(it.x, 0.5, it.x)
		it.mixer.forget()
		return math.NaN()
	}
	copy(it.last, it.x)
	vec.Scale(it.move, it.damping, it.move)
	for u := 0; it.longest > 0 && u < len(it.x); u++ {
		limit := it.longest * math.Abs(it.x[u])
		it.move[u] = min(max(it.move[u], -limit), limit)
	}
	// Far from the solution the map is not near enough to linear.
	if residual > 0.2 {
		it.mixer.forget()
	}
	it.mixer.advance(it.x, it.move)
	return residual
}

// An anderson speeds a fixed-point iteration up by Anderson's mixing: it takes
// the combination of recent steps that would have left the least to move.
type anderson struct {
	memory int
	// lastMove and lastImage are the previous move, and the point that it proposed.
	lastMove, lastImage []float64
	// moves is an orthonormal basis of the changes in move, and images has the
	// matching changes in the proposed point.
	moves, images [][]float64
}

func (a *anderson) forget() {
	a.lastMove, a.lastImage, a.moves, a.images = a.lastMove[:0], a.lastImage[:0], a.moves[:0], a.images[:0]
}

// advance replaces x by the next point to try.
func (a *anderson) advance(x, move []float64) {
	vec.Add(x, x, move)
	if a.memory == 0 {
		return
	}
	if len(a.lastMove) > 0 {
		if len(a.moves) == a.memory {
			a.moves, a.images = a.moves[:0], a.images[:0]
		}
		dMove, dImage := slices.Clone(move), slices.Clone(x)
		vec.Sub(dMove, dMove, a.lastMove)
		vec.Sub(dImage, dImage, a.lastImage)
		before := math.Sqrt(vec.Dot(dMove, dMove))
		for k, basis := range a.moves {
			overlap := vec.Dot(basis, dMove)
			vec.Axpy(dMove, -overlap, basis)
			vec.Axpy(dImage, -overlap, a.images[k])
		}
		if norm := math.Sqrt(vec.Dot(dMove, dMove)); norm > 1e-4*before {
			vec.Scale(dMove, 1/norm, dMove)
			vec.Scale(dImage, 1/norm, dImage)
			a.moves, a.images = append(a.moves, dMove), append(a.images, dImage)
		} else {
			a.moves, a.images = a.moves[:0], a.images[:0]
		}
	}
	a.lastMove, a.lastImage = append(a.lastMove[:0], move...), append(a.lastImage[:0], x...)
	for k, basis := range a.moves {
		vec.Axpy(x, -vec.Dot(basis, move), a.images[k])
	}
}
