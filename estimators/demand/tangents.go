package demand

import "github.com/pricelab/pricelab/internal/num/vec"

// along sets w.tangent to the derivative of the choices in parameter a, as delta moves by
// byDelta. A nil byDelta keeps delta as it is.
func (w *market) along(a int, byDelta []float64) {
	param, k := w.parameters[a], len(w.characteristics)
	var rho []float64
	if param.variable == nest {
		w.rhoChange = vec.Resize(w.rhoChange, w.products)
		rho = w.rhoChange
		clear(rho)
		for j := range rho {
			if w.nests.governs(param.index, w.start+j) {
				rho[j] = 1
			}
		}
	}
	w.choices.Along(&w.tangent, rho, func(change []float64) {
		for j := range w.products {
			row, shift := rowOf(change, j, w.agents), 0.0
			if byDelta != nil {
				shift = byDelta[j]
			}
			switch {
			case param.variable == nest:
				vec.Fill(row, shift)
			case param.on == k:
				vec.Mul(row, rowOf(w.terms, j, w.agents), w.variables[a])
				vec.Affine(row, 1, row, shift)
			default:
				vec.Affine(row, w.x[j*(k+1)+param.on], w.variables[a], shift)
			}
		}
	})
}

// alongShares is along, in the direction that keeps the shares.
func (w *market) alongShares(a int, at *point) {
	w.along(a, rowOf(at.slope, a, len(at.delta))[w.start:w.start+w.products])
}

// differentiateAlong is differentiate for any choices, one parameter at a time.
func (w *market) differentiateAlong() {
	i, p := w.agents, len(w.parameters)
	groups := len(w.pop.groups) / i
	if groups > 0 {
		w.differentiateMicro()
		vec.Mul(w.perAgent, w.pop.weights, w.choices.Outside())
	}
	for a := range p {
		w.along(a, nil)
		for j := range w.products {
			w.sharesByTheta[j*p+a] = w.choices.ShareChange(&w.tangent, j)
		}
		for g := range groups {
			w.microByTheta[g*p+a] = vec.Dot3(rowOf(w.pop.groups, g, i), w.perAgent, w.tangent.Inclusive)
		}
	}
}
