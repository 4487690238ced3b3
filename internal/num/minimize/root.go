package minimize

import (
	"errors"
	"fmt"
	"math"
)

// ErrNoBracket says that a function has one sign at both ends of an interval.
var ErrNoBracket = errors.New("the function does not change sign")

// Root returns a point within tol of where f changes sign between lo and hi, by
// Brent's method. A tol of zero asks for full precision.
func Root(f func(float64) float64, lo, hi, tol float64) (float64, error) {
	// The root stays between b, the best guess, and c; a is the guess before b.
	a, b, fa, fb := lo, hi, f(lo), f(hi)
	if !(fa <= 0 && fb >= 0 || fa >= 0 && fb <= 0) {
		return math.NaN(), fmt.Errorf("%w: it is %g at %g and %g at %g", ErrNoBracket, fa, a, fb, b)
	}
	c, fc := a, fa
	step, previous := b-a, b-a
	for range 5000 {
		if math.Abs(fc) < math.Abs(fb) {
			a, b, c, fa, fb, fc = b, c, b, fb, fc, fb
		}
		least, half := 0x1p-52*math.Abs(b)+tol/2+math.SmallestNonzeroFloat64, (c-b)/2
		if fb == 0 || math.Abs(half) <= least {
			return b, nil
		}
		guess := -fb * (b - a) / (fb - fa) // secant
		if a != c {                        // inverse quadratic
			guess = (a-b)*fb*fc/((fa-fb)*(fa-fc)) + (c-b)*fa*fb/((fc-fa)*(fc-fb))
		}
		if share := guess / half; share > 0 && share < 1.5 && math.Abs(previous) >= least && math.Abs(guess) < math.Abs(previous)/2 {
			previous, step = step, guess
		} else {
			previous, step = half, half
		}
		a, fa = b, fb
		b += math.Copysign(max(math.Abs(step), least), half)
		if fb = f(b); math.IsNaN(fb) {
			return math.NaN(), fmt.Errorf("the function is not a number at %g", b)
		}
		if (fb > 0) == (fc > 0) {
			c, fc, step, previous = a, fa, b-a, b-a
		}
	}
	return math.NaN(), errors.New("the search for a root did not converge")
}
