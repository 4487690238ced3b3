package cellfit

import "math"

// A search is a long chain of steps along a nearly level ridge. It can magnify a difference in the last bit,
// such as CPUs have, until it stops at other points. So every step is rounded, far below what matters to the
// likelihood and far above that bit. Almost every search then takes the very same steps on any CPU.

// roundPoint moves search coordinates to a fine grid.
func roundPoint(z []float64) {
	const step = 0x1p-21
	for i, v := range z {
		z[i] = math.RoundToEven(v/step) * step
	}
}

// roundStep keeps ten bits of each relative change in the weights, and fewer of a small one.
func roundStep(changes []float64) {
	const small, dropped = 0x1p-6, 1<<(52-10) - 1
	for i, v := range changes {
		bits := math.Float64bits(math.Abs(v) + small)
		changes[i] = math.Copysign(math.Float64frombits((bits+dropped/2)&^dropped)-small, v)
	}
}
