package chain

import (
	"context"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// A stepper fills move with the change that it proposes to x, and returns the residual at x.
type stepper func(x, move []float64) float64

// findFixedPoint iterates from start until the residual is within tolerance or it gives
// up. The last call of step is at the result. Each attempt is slower and surer than
// the one before: plain steps climb each firm's profit, where extrapolation may stray.
func findFixedPoint(ctx context.Context, start []float64, tolerance float64, step stepper) error {
	for _, attempt := range []struct {
		steps, memory int
		damping       float64
	}{{100, 6, 1}, {1000, 0, 1}, {1000, 0, 0.3}} {
		x, move, last := slices.Clone(start), make([]float64, len(start)), slices.Clone(start)
		mixer := anderson{memory: attempt.memory}
		for i := range attempt.steps {
			if err := ctx.Err(); err != nil {
				return err
			}
			residual := step(x, move)
			if residual <= tolerance {
				return nil
			}
			if math.IsNaN(residual) || !vec.AllFinite(move) {
				if i == 0 {
					return nil
				}
				// Nobody buys at these prices, so go halfway back.
				vec.Add(x, x, last)
				vec.Scale(x, 0.5, x)
				mixer.forget()
				continue
			}
			copy(last, x)
			vec.Scale(move, attempt.damping, move)
			// Far from the solution the map is not near enough to linear.
			if residual > 0.2 {
				mixer.forget()
			}
			mixer.advance(x, move)
		}
	}
	return nil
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
