package weitzman

import (
	"math"
	"math/bits"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// Unordered sums Ordered's chance over every order of the visits. The zero value is ready for use.
// It reuses its memory, so it is not safe for concurrent use.
//
// Write each shock as an exponential clock, t = exp(−value), whose rate is its weight. The consumer ends with
// the option whose slower clock, of u and r, is the first to ring. At that time every visited option's r has rung,
// and no other clock has. So the chance is an integral over one time.
type Unordered struct {
	rates, slopes, atNode []float64 // an entry for each visit
	sets                  []float64
}

// LogChance returns the log of the chance, and its derivative in unvisited.
func (w *Unordered) LogChance(visits []Visit, unvisited float64, purchase int) (logChance, byUnvisited float64) {
	k := len(visits)
	w.rates, w.slopes, w.atNode = vec.Resize(w.rates, k), vec.Resize(w.slopes, k), vec.Resize(w.atNode, k)
	silent := 1 + unvisited // the rate of the outside good and of the clocks that must not ring
	for j, v := range visits {
		w.rates[j] = v.R
		if j != purchase {
			silent += v.U
		}
	}
	if purchase == NoPurchase {
		logChance, byUnvisited = w.allRing(silent)
		for j := range visits {
			visits[j].ByU, visits[j].ByR = visits[j].U*byUnvisited, w.slopes[j]
		}
		return logChance, byUnvisited
	}

	// Either of the bought option's clocks can be the slower.
	bought := &visits[purchase]
	logUtilityLast, byUtilityLast := w.allRing(silent + bought.U)
	logUtilityLast += math.Log(bought.U)
	for j := range visits {
		visits[j].ByR = w.slopes[j]
	}
	w.rates[purchase] = bought.U
	logReserveLast, byReserveLast := w.allRing(silent + bought.R)
	logReserveLast += math.Log(bought.R)

	top := max(logUtilityLast, logReserveLast)
	utilityLast, reserveLast := math.Exp(logUtilityLast-top), math.Exp(logReserveLast-top)
	total := utilityLast + reserveLast
	utilityLast, reserveLast = utilityLast/total, reserveLast/total
	byUnvisited = utilityLast*byUtilityLast + reserveLast*byReserveLast
	byBoughtR := utilityLast*bought.ByR + reserveLast*(1+bought.R*byReserveLast)
	for j := range visits {
		visits[j].ByU = visits[j].U * byUnvisited
		visits[j].ByR = utilityLast*visits[j].ByR + reserveLast*w.slopes[j]
	}
	bought.ByU = utilityLast*(1+bought.U*byUtilityLast) + reserveLast*w.slopes[purchase]
	bought.ByR = byBoughtR
	return top + math.Log(total), byUnvisited
}

// allRing returns the log of ∫ exp(−decay·t) Π (1 − exp(−rate·t)) dt, and its derivative in decay. It leaves
// the derivatives in each log rate in w.slopes.
func (w *Unordered) allRing(decay float64) (logIntegral, byDecay float64) {
	if len(w.rates) <= fewVisits {
		return w.bySubsets(decay)
	}
	return w.byQuadrature(decay)
}

// fewVisits is the most for which bySubsets is the quicker.
const fewVisits = 7

// bySubsets is allRing in closed form, with no terms that cancel. For a set S of clocks, integration by parts
// gives I(S) = Σ rate_j·I(S without j) / (decay + Σ rate_j). The derivatives run back through that recursion.
func (w *Unordered) bySubsets(decay float64) (logIntegral, byDecay float64) {
	sets := 1 << len(w.rates)
	w.sets = vec.Resize(w.sets, 3*sets)
	integral, inverseRate, byIntegral := w.sets[:sets], w.sets[sets:2*sets], w.sets[2*sets:]
	integral[0] = 1 / decay
	for set := 1; set < sets; set++ {
		sum, rate := 0.0, decay
		for left := uint(set); left != 0; left &= left - 1 {
			j := bits.TrailingZeros(left)
			sum += w.rates[j] * integral[set&^(1<<j)]
			rate += w.rates[j]
		}
		inverseRate[set] = 1 / rate
		integral[set] = sum * inverseRate[set]
	}
	clear(w.slopes)
	clear(byIntegral)
	byIntegral[sets-1] = 1 / integral[sets-1]
	for set := sets - 1; set > 0; set-- {
		bySum := byIntegral[set] * inverseRate[set]
		byDecay -= bySum * integral[set]
		for left := uint(set); left != 0; left &= left - 1 {
			j := bits.TrailingZeros(left)
			byIntegral[set&^(1<<j)] += bySum * w.rates[j]
			w.slopes[j] += bySum * w.rates[j] * (integral[set&^(1<<j)] - integral[set])
		}
	}
	return math.Log(integral[sets-1]), byDecay - byIntegral[0]*integral[0]/decay
}

// byQuadrature is allRing by the trapezoid rule in log t, which converges exponentially: this step leaves
// a relative error near 1e-12. The integrand has one peak, at decay·t ≤ k + 1.
func (w *Unordered) byQuadrature(decay float64) (logIntegral, byDecay float64) {
	const negligible = 30 // in logarithms, below the peak
	k := float64(len(w.rates))
	step := 1 / math.Sqrt(9+2*k)
	top, mass, meanTime := math.Inf(-1), 0.0, 0.0
	clear(w.slopes)
	for logTime := math.Log(35 + k + 9*math.Sqrt(k)); ; logTime -= step {
		time := math.Exp(logTime) // in units of 1/decay
		logTerm, product := logTime-time, 1.0
		for j, rate := range w.rates {
			x := rate * time / decay
			rung := -math.Expm1(-x)
			w.atNode[j] = x * (1 - rung) / rung
			product *= rung
			if product < Tiny {
				logTerm += math.Log(product)
				product = 1
			}
		}
		logTerm += math.Log(product)
		if !(logTerm > top-negligible) { // true too if a weight is zero or not a number
			break
		}
		if logTerm > top {
			shrink := math.Exp(top - logTerm)
			top, mass, meanTime = logTerm, mass*shrink, meanTime*shrink
			vec.Scale(w.slopes, shrink, w.slopes)
		}
		term := math.Exp(logTerm - top)
		mass += term
		meanTime += term * time
		vec.Axpy(w.slopes, term, w.atNode)
	}
	vec.Scale(w.slopes, 1/mass, w.slopes)
	return top + math.Log(mass*step/decay), -meanTime / mass / decay
}
