package demand

import (
	"errors"
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// measure sets shares, and gap to the log of observed over predicted shares. It returns
// the largest gap, which is NaN if negative weights have made a share negative.
func (w *market) measure() float64 {
	w.choices.Shares(w.shares)
	vec.Div(w.gap, w.observed, w.shares)
	vec.Log(w.gap, w.gap)
	return vec.MaxAbs(w.gap)
}

// factor computes and factors ds/ddelta at the choices last measured.
func (w *market) factor() bool {
	w.choices.DeltaJacobian(w.jacobian, w.shares)
	if w.pivoted = linalg.Cholesky(w.jacobian, w.products) != nil; !w.pivoted {
		return true
	}
	w.choices.DeltaJacobian(w.jacobian, w.shares)
	if len(w.pivots) != w.products {
		w.pivots = make([]int, w.products)
	}
	return linalg.LU(w.jacobian, w.products, w.pivots) == nil
}

// solve multiplies the columns of b by the inverse of ds/ddelta.
func (w *market) solve(b []float64) {
	if w.pivoted {
		linalg.LUSolve(w.jacobian, w.products, w.pivots, b)
	} else {
		linalg.CholeskySolve(w.jacobian, w.products, b)
	}
}

// newtonStep sets step to the change in delta that closes the gaps in log shares, to
// first order, and returns its largest entry.
func (w *market) newtonStep() float64 {
	vec.Mul(w.step, w.shares, w.gap)
	w.solve(w.step)
	return vec.MaxAbs(w.step)
}

// plainStep is newtonStep as if all buyers divided their purchases alike. ds/ddelta is then
// diagonal but for a part of rank one, and needs no factor.
func (w *market) plainStep() float64 {
	buying := w.choices.BuyersChance()
	meanGap := vec.Dot(w.shares, w.gap) / vec.Sum(w.shares)
	vec.Affine(w.step, 1, w.gap, meanGap*buying/(1-buying))
	return vec.MaxAbs(w.step)
}

const (
	// lastStep is a Newton step so short that it leaves only rounding error.
	lastStep = 2e-8
	// lastShortcut is shorter, since the slopes are as far from exact as the last step is long.
	lastShortcut = 1e-9
	roundingGap  = 1e-14
	// longestStep keeps a step within the range where its linear model means something.
	longestStep   = 10
	maxInversions = 500
)

var errInversion = errors.New("no mean utilities give its shares")

// invert solves the share equations by a safeguarded Newton method, from the given delta.
// It stops one step short: the solution is delta + w.step, and the choices and the
// factored Jacobian are those at delta.
func (w *market) invert(delta []float64) error {
	w.set(delta)
	gap, travelled := w.measure(), 0.0
	// A shortcut is a step without a new factor. It serves while it leaves only so much of the gap.
	shortcut, leftOver := w.firstShortcut(gap)
	for range maxInversions {
		length := math.NaN()
		if shortcut != nil {
			length = shortcut(w)
		}
		if fresh := !(length > lastShortcut && gap > roundingGap); fresh && vec.Finite(gap) && w.factor() {
			if length = w.newtonStep(); length <= lastStep || gap < roundingGap && length < 1e-5 {
				return nil
			}
			shortcut = (*market).newtonStep
		}
		before := gap
		if gap, length = w.descend(delta, gap, length); math.IsNaN(gap) {
			break
		}
		if !(gap < leftOver*before && vec.Finite(before)) {
			shortcut = nil
		}
		if travelled += length; travelled > 50 {
			w.set(delta)
			gap, travelled = w.measure(), 0
		}
	}
	return errInversion
}

// firstShortcut chooses how an inversion begins, from the given gap. It may be nil.
func (w *market) firstShortcut(gap float64) (shortcut func(*market) float64, leftOver float64) {
	recalled := w.recalled
	w.recalled = false
	switch {
	case recalled && gap < 0.5:
		return (*market).newtonStep, 0.25
	case w.choices.Nested():
		return nil, 0.03
	default:
		return (*market).plainStep, 0.1
	}
}

// descend takes as much of the Newton step as narrows the largest gap. Failing that it
// takes a step of Berry's contraction, which always does. It returns the new gap, and a
// bound on the distance moved.
func (w *market) descend(delta []float64, gap, length float64) (narrowed, moved float64) {
	if vec.Finite(length) {
		vec.Scale(w.step, min(1, longestStep/length), w.step)
		w.shift(delta, w.step)
		for range 6 {
			if narrowed = w.measure(); narrowed < gap {
				return narrowed, min(length, longestStep)
			}
			vec.Scale(w.back, -0.75, w.step)
			vec.Scale(w.step, 0.25, w.step)
			w.shift(delta, w.back)
		}
		w.measure()
	}
	for j, g := range w.gap {
		if math.IsNaN(g) { // a negative share: too small, like a zero one
			g = 1
		}
		// Under nests only a step damped by 1 - rho is a contraction (Grigolon and Verboven 2014).
		w.step[j] = (1 - w.nested.RhoOf(j)) * min(max(g, -4*longestStep), 4*longestStep)
	}
	if !vec.AllFinite(w.shares) {
		return math.NaN(), 0
	}
	vec.Add(delta, delta, w.step)
	w.set(delta)
	if narrowed = w.measure(); math.IsNaN(narrowed) {
		narrowed = math.Inf(1)
	}
	return narrowed, 0
}

func (w *market) shift(delta, step []float64) {
	vec.Add(delta, delta, step)
	w.choices.Shift(step)
}

// settle takes the last step of an inversion, for the moments that need the choices exactly.
func (w *market) settle(delta []float64) {
	w.shift(delta, w.step)
	clear(w.step)
}
