package searchlist

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// A Forecast is what the model expects of one list, by integration and not by simulation.
// The zero value is ready for use. It reuses its memory, so it is not safe for concurrent use.
type Forecast struct {
	// Visits and Purchases hold each row's chance.
	Visits, Purchases []float64
	// AnyVisit is the chance of at least one visit.
	AnyVisit float64
	// Surplus is the expected utility of the choice, less the costs of the visits, less that of the outside
	// good alone. Without an outside good its level is arbitrary, and only changes in it mean anything.
	Surplus float64

	weights []float64 // U = exp ū for each row, then R = exp(ū − κ)
	silent  []float64 // exp(−weight·t)
	below   []float64 // each row's chance that the lower of u and r is under the threshold
}

// Compute takes each row's ū and κ.
//
// A consumer who may decline to search ends with the option whose lower of u and r is highest, and that
// maximum is the value of the search (Choi, Dai and Kim 2018). An option is visited if its r beats every
// rival's lower value. So each quantity is one integral over that threshold x, here in t = exp(−x).
func (f *Forecast) Compute(p *Preferences, utilities, kappas []float64) {
	n := len(utilities)
	f.weights, f.silent, f.below = vec.Resize(f.weights, 2*n), vec.Resize(f.silent, 2*n), vec.Resize(f.below, n)
	f.Visits, f.Purchases = vec.Resize(f.Visits, n), vec.Resize(f.Purchases, n)
	copy(f.weights, utilities)
	vec.Sub(f.weights[n:], utilities, kappas)
	vec.Exp(f.weights, f.weights)
	f.AnyVisit = 1
	if p.MustBuy {
		f.integrate(0)
		return
	}
	f.integrate(1)
	if reserve := vec.Sum(f.weights[n:]); p.MayDecline {
		f.AnyVisit = reserve / (1 + reserve)
	} else {
		f.addForcedVisit(reserve)
	}
}

// integrate applies the trapezoid rule in log t, which converges exponentially. This step leaves an error near 1e-6.
// outside is the outside good's weight.
func (f *Forecast) integrate(outside float64) {
	const step, negligible = 0.35, 1e-12
	n := len(f.below)
	u, r, growth := f.weights[:n], f.weights[n:], math.Exp(step)
	t := 1e-4 / (1 + vec.Sum(f.weights))
	// Before the first node the integrands are linear in t, or smaller.
	earlier := step * t / (growth - 1)
	vec.Scale(f.Visits, earlier, r)
	clear(f.Purchases)
	f.Surplus = (outside - 1) * earlier
	// allBelow is the chance that every lower value, and the outside good, is under the threshold.
	for allBelow := 1.0; t > 0 && t < math.MaxFloat64 && (allBelow > negligible || t < 30); t *= growth {
		if allBelow > negligible {
			allBelow = f.chancesBelow(t) * math.Exp(-outside*t)
		}
		f.Surplus += step * (math.Exp(-t) - allBelow)
		if allBelow <= negligible {
			allBelow = 0
			continue
		}
		for row, below := range f.below {
			rivalsBelow, uSilent, rSilent := step*t*allBelow/below, f.silent[row], f.silent[n+row]
			f.Visits[row] += rivalsBelow * r[row] * rSilent
			f.Purchases[row] += rivalsBelow * (u[row]*uSilent*(1-rSilent) + r[row]*rSilent*(1-uSilent))
		}
	}
}

// chancesBelow fills in silent and below at t, and returns the product of the latter.
func (f *Forecast) chancesBelow(t float64) float64 {
	n, product := len(f.below), 1.0
	vec.Scale(f.silent, -t, f.weights)
	vec.Exp(f.silent, f.silent)
	for row := range f.below {
		uSilent, rSilent := f.silent[row], f.silent[n+row]
		f.below[row] = uSilent + rSilent - uSilent*rSilent
		product *= f.below[row]
	}
	return product
}

// addForcedVisit adds the first visit of a consumer whose outside good beats every reservation utility.
// That visit costs more than it is expected to bring. reserve is the sum of R.
func (f *Forecast) addForcedVisit(reserve float64) {
	n := len(f.below)
	for row, u := range f.weights[:n] {
		first := f.weights[n+row] / reserve
		f.Visits[row] += first / (1 + reserve)
		f.Purchases[row] += first / (1 + reserve) * u / (1 + u + reserve)
		f.Surplus -= first * math.Log1p(u/(reserve*(1+u+reserve)))
	}
}
