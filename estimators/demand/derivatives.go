package demand

import (
	"github.com/pricelab/pricelab/internal/num/vec"
)

// derivatives holds one market's blocks of the Jacobians and Hessians of Appendix B.
// J, I, K, P and G count products, agents, characteristics, parameters and micro groups.
type derivatives struct {
	sharesByTheta []float64 // J x P, equation 29
	purchases     []float64 // G, equation 13
	microByDelta  []float64 // G x J, equation 35
	microByTheta  []float64 // G x P, equation 34

	deltaDelta []float64 // J x J, equations 40 and 41
	deltaTheta []float64 // J x P, equations 38 and 39
	thetaTheta []float64 // P x P, equations 36 and 37

	// means is (K+1) x I: each agent's expected characteristics, then their expected price term.
	means []float64

	tilted, tiltedMeans, tiltedTerms, seconds []float64
	rows, sums, perAgent, perProduct          []float64
}

// average fills the (K+1) x I matrix dst with the sums over products of weights times each
// characteristic, and times any price term. weights is J x I.
func (w *market) average(dst, weights []float64) {
	k := len(w.characteristics)
	vec.MatMul(dst[:k*w.agents], w.across, weights, k, w.products, w.agents)
	if w.onPrice > 0 {
		last := rowOf(dst, k, w.agents)
		clear(last)
		for j := range w.products {
			vec.MulAdd(last, rowOf(weights, j, w.agents), rowOf(w.terms, j, w.agents))
		}
	}
}

func (w *market) findMeans() {
	w.means = vec.Resize(w.means, (len(w.characteristics)+1)*w.agents)
	w.average(w.means, w.choices.Probabilities())
}

// centred sets the J x P matrix dst to the sum over agents of weight·b_ij·(x_ijp - mean_ip)·v_ip.
// With the probabilities for b, that is the Jacobian of the shares in theta. It leaves
// weight·v_p·mean_p in the P rows of w.rows.
func (w *market) centred(dst, b []float64) {
	j, i, p, k := w.products, w.agents, len(w.parameters), len(w.characteristics)
	w.rows, w.sums = vec.Resize(w.rows, p*i), vec.Resize(w.sums, 2*p*j)
	for a, param := range w.parameters {
		vec.Mul(rowOf(w.rows, a, i), rowOf(w.weighted, a, i), rowOf(w.means, param.on, i))
	}
	// The price term differs between agents, so its rows take b∘terms in place of b.
	priced, others := w.onPrice, p-w.onPrice
	ofMeans, plain, ofTerms := w.sums[:j*p], w.sums[j*p:j*(p+others)], w.sums[j*(p+others):]
	vec.MatMulT(ofMeans, b, nil, w.rows, j, i, p)
	vec.MatMulT(plain, b, nil, w.weighted[priced*i:], j, i, others)
	if priced > 0 {
		w.tiltedTerms = vec.Resize(w.tiltedTerms, j*i)
		vec.Mul(w.tiltedTerms, b, w.terms)
		vec.MatMulT(ofTerms, w.tiltedTerms, nil, w.weighted[:priced*i], j, i, priced)
	}
	for row := range j {
		out, x := rowOf(dst, row, p), rowOf(w.x, row, k+1)
		copy(out, rowOf(ofTerms, row, priced))
		for a, sum := range rowOf(plain, row, others) {
			out[priced+a] = x[w.parameters[priced+a].on] * sum
		}
	}
	vec.Sub(dst, dst, ofMeans)
}

// differentiate computes the Jacobians in theta, and the micro moments' values and Jacobians.
func (w *market) differentiate() {
	j, i, p := w.products, w.agents, len(w.parameters)
	g := len(w.pop.groups) / i
	w.sharesByTheta, w.microByTheta = vec.Resize(w.sharesByTheta, j*p), vec.Resize(w.microByTheta, g*p)
	if w.choices.Nested() {
		w.differentiateAlong()
		return
	}
	w.findMeans()
	w.centred(w.sharesByTheta, w.choices.Probabilities())
	if g > 0 {
		w.differentiateMicro()
		vec.MatMulT(w.microByTheta, w.pop.groups, w.choices.Outside(), w.rows, g, i, p)
	}
}

// differentiateMicro computes each group's purchases, and their Jacobian in delta.
func (w *market) differentiateMicro() {
	j, i := w.products, w.agents
	g, none := len(w.pop.groups)/i, w.choices.Outside()
	w.purchases, w.microByDelta, w.perAgent = vec.Resize(w.purchases, g), vec.Resize(w.microByDelta, g*j), vec.Resize(w.perAgent, i)
	vec.Affine(w.perAgent, -1, none, 1)
	vec.MatMulT(w.purchases, w.pop.groups, w.pop.weights, w.perAgent, g, i, 1)
	vec.Mul(w.perAgent, w.pop.weights, none)
	vec.MatMulT(w.microByDelta, w.pop.groups, w.perAgent, w.choices.Probabilities(), g, i, j)
}

// curve computes the Hessian of lambda'shares + nu'purchases in delta and theta.
//
// Agent i adds weight·Σ_j c_ij·P_ij to that function, with c_ij = lambda_j + nu of i's groups.
// In the agent's own utilities its gradient is b_j = P_j·(c_j - Σ_k P_k·c_k), and its Hessian
// diag(b) - b·P' - P·b'. Equations 36 to 41 are the chain rule on that one matrix.
func (w *market) curve(lambda, nu []float64) {
	j, i, p, k := w.products, w.agents, len(w.parameters), len(w.characteristics)
	prob := w.choices.Probabilities()
	w.tilt(lambda, nu)
	w.findMeans()
	w.tiltedMeans = vec.Resize(w.tiltedMeans, (k+1)*i)
	w.average(w.tiltedMeans, w.tilted)

	w.deltaDelta, w.perProduct = vec.Resize(w.deltaDelta, j*j), vec.Resize(w.perProduct, j)
	vec.MatMulT(w.deltaDelta, w.tilted, w.pop.weights, prob, j, i, j)
	vec.MatVec(w.perProduct, w.tilted, w.pop.weights)
	for a := range j {
		for b := range a + 1 {
			v := -w.deltaDelta[a*j+b] - w.deltaDelta[b*j+a]
			w.deltaDelta[a*j+b], w.deltaDelta[b*j+a] = v, v
		}
		w.deltaDelta[a*j+a] += w.perProduct[a]
	}

	w.deltaTheta = vec.Resize(w.deltaTheta, j*p)
	w.centred(w.deltaTheta, w.tilted)
	w.thetaTheta = vec.Resize(w.thetaTheta, p*p)
	w.curveInTheta()
	plain, withMeans := w.weighted, w.rows
	for a, param := range w.parameters {
		vec.Mul(rowOf(withMeans, a, i), rowOf(plain, a, i), rowOf(w.tiltedMeans, param.on, i))
	}
	vec.MatMulT(w.sums[:j*p], prob, nil, withMeans, j, i, p)
	vec.Sub(w.deltaTheta, w.deltaTheta, w.sums[:j*p])
	if last := p - 1; w.parameters[last].variable == crowding {
		// Utility is not linear in gamma: its second derivative is minus its slope squared.
		w.thetaTheta[p*p-1] -= w.crowded[0] * vec.Sum(rowOf(withMeans, last, i))
	}
}

// tilt sets the J x I matrix tilted to curve's b.
func (w *market) tilt(lambda, nu []float64) {
	i, prob := w.agents, w.choices.Probabilities()
	w.tilted, w.perAgent = vec.Resize(w.tilted, len(prob)), vec.Resize(w.perAgent, i)
	vec.MatTVec(w.perAgent, prob, lambda)
	if len(nu) > 0 {
		own := w.tilted[:i]
		vec.MatTVec(own, w.pop.groups, nu)
		vec.Mul(own, own, w.choices.Outside())
		vec.Sub(w.perAgent, w.perAgent, own)
	}
	for j, l := range lambda {
		row := rowOf(w.tilted, j, i)
		vec.Affine(row, -1, w.perAgent, l)
		vec.Mul(row, row, rowOf(prob, j, i))
	}
}

// curveInTheta fills thetaTheta, one characteristic's columns at a time.
func (w *market) curveInTheta() {
	j, i, p, k := w.products, w.agents, len(w.parameters), len(w.characteristics)
	w.seconds, w.tiltedTerms = vec.Resize(w.seconds, (k+1)*i), vec.Resize(w.tiltedTerms, j*i)
	for on := range k + min(1, w.onPrice) {
		// Row l of seconds becomes Σ_j b_j·x_jl·x_j,on, less the two products of means.
		if on == k {
			vec.Mul(w.tiltedTerms, w.tilted, w.terms)
		} else {
			for row := range j {
				vec.Scale(rowOf(w.tiltedTerms, row, i), w.x[row*(k+1)+on], rowOf(w.tilted, row, i))
			}
		}
		w.average(w.seconds, w.tiltedTerms)
		for l := range k + min(1, w.onPrice) {
			vec.Mul(w.perAgent, rowOf(w.tiltedMeans, l, i), rowOf(w.means, on, i))
			vec.MulAdd(w.perAgent, rowOf(w.means, l, i), rowOf(w.tiltedMeans, on, i))
			vec.Sub(rowOf(w.seconds, l, i), rowOf(w.seconds, l, i), w.perAgent)
		}
		for a, first := range w.parameters {
			for b := 0; first.on == on && b <= a; b++ {
				v := vec.Dot3(rowOf(w.weighted, a, i), w.variables[b], rowOf(w.seconds, w.parameters[b].on, i))
				w.thetaTheta[a*p+b], w.thetaTheta[b*p+a] = v, v
			}
		}
	}
}
