package search

// Weights are one effort's exponentiated mean utilities: U_f = exp ū_f and
// R_f = exp(ū_f − κ̄_f). The outside good has weight 1.
type Weights struct {
	U, R []float64
}

// NewWeights returns zero weights for so many stores.
func NewWeights(stores int) Weights {
	return Weights{U: make([]float64, stores), R: make([]float64, stores)}
}

// Probability returns the exact chance of an outcome (section O.3), in time linear in the
// number of stores. If score is not nil, it receives the derivatives of the log of that
// chance in log U and log R.
//
// Each chain of inequalities among Gumbel variables is a rank-ordered logit. The appendix's
// r̄ is taken over the stores not visited, and its ū includes the outside good.
func (w *Weights) Probability(o Outcome, score *Weights) float64 {
	var visited uint64
	for _, f := range o.Visits {
		visited |= 1 << (f % MaxStores)
	}
	unvisited := 0.0
	for f, r := range w.R {
		unvisited += r * float64(int(^visited>>(uint(f)%MaxStores)&1))
	}
	if len(o.Visits) > 1 {
		return w.severalVisits(o, unvisited, score)
	}

	// One visit is made whatever the outside good is worth. Its three chains sum to this:
	// both r_f and the better of u_0 and u_f exceed every other reservation utility.
	f := o.Visits[0]
	u, r := w.U[f], w.R[f]
	all, overReserve, overHand := 1/(1+u+r+unvisited), 1/(r+unvisited), 1/(1+u+unvisited)
	chance, bought := r*all*(overReserve+overHand), 0.0
	if o.Purchase != NoPurchase {
		chance, bought = chance*u, 1
	}
	if score != nil {
		sum := 1 / (1 + u + r + 2*unvisited)
		score.setUnvisited(w, 2*sum-all-overReserve-overHand)
		score.U[f], score.R[f] = bought+u*(sum-all-overHand), 1+r*(sum-all-overReserve)
	}
	return chance
}

// setUnvisited fills in every store's score as if it were not visited, from the slope in R.
func (w *Weights) setUnvisited(at *Weights, slope float64) {
	u, r := w.U[:len(at.R)], w.R[:len(at.R)]
	for f, weight := range at.R {
		u[f], r[f] = 0, weight*slope
	}
}

// severalVisits sums the chains r_1 > … > r_k > (all else), over the places m that the chosen
// utility can take in them. It can stand anywhere if it is the last store's; otherwise it
// stands after r_k, or search would have stopped sooner.
func (w *Weights) severalVisits(o Outcome, unvisited float64, score *Weights) float64 {
	k := len(o.Visits)
	var small [3 * 8]float64
	room := small[:]
	if 3*(k+1) > len(room) {
		room = make([]float64, 3*(k+1))
	}
	// 1/with[j] is the weight left in the ranking at visit j; 1/sans[j] leaves out the last store's u.
	with, sans, chains := room[:k+1], room[k+1:][:k+1], room[2*(k+1):][:k+1]
	last := o.Visits[k-1]
	left := 1 + unvisited
	for _, f := range o.Visits[:k-1] {
		left += w.U[f]
	}
	with[k], chains[k] = 1/(left+w.U[last]), 1
	for j := k - 1; j >= 0; j-- {
		r := w.R[o.Visits[j]]
		left += r
		with[j] = 1 / (left + w.U[last])
		if o.Purchase == int(last) {
			sans[j] = 1 / left
			chains[j] = chains[j+1] * r * sans[j]
		}
	}
	total, head := 0.0, 1.0
	for m := range chains {
		chains[m] *= head * with[m]
		total += chains[m]
		if m < k {
			head *= w.R[o.Visits[m]] * with[m]
		}
	}
	chosen := 1.0
	if o.Purchase != NoPurchase {
		chosen = w.U[o.Purchase]
	}
	if score == nil {
		return chosen * total
	}

	// A weight's slope sums over the denominators that hold it, each by the share of the
	// chains that use that denominator. chains is reused for the running sum.
	earlier, slope, lastSlope, scale := 0.0, 0.0, 0.0, 1/total
	for j := range chains {
		through := -(1 - earlier) * with[j]
		earlier += chains[j] * scale
		lastSlope += through
		slope += through - earlier*sans[j]
		chains[j] = slope
	}
	score.setUnvisited(w, slope)
	for j, f := range o.Visits {
		score.U[f], score.R[f] = w.U[f]*slope, 1+w.R[f]*chains[j]
	}
	score.U[last] = w.U[last] * lastSlope
	if o.Purchase != NoPurchase {
		score.U[o.Purchase]++
	}
	return chosen * total
}

// Purchases writes each store's exact chance of a sale, whatever the visits. Its time grows
// as 3 to the number of stores, and its error is absolute, not relative.
//
// Without the compulsory first visit, the consumer buys where min(u_f, r_f) is highest. That
// minimum has the CDF G(U) + G(R) − G(U+R), with G the Gumbel CDF of a given weight, so the
// chances are a signed sum of logits. The compulsory visit adds the chain u_f > u_0 > r_f > r̄.
func (w *Weights) Purchases(chances []float64) {
	reserve := 0.0
	for _, r := range w.R {
		reserve += r
	}
	for f, u := range w.U {
		chances[f] = u / (u + 1 + reserve) / (1 + reserve) * w.R[f] / reserve
	}
	w.signedLogits(0, 1, 1, chances)
	for f := range chances {
		chances[f] = max(chances[f], 0)
	}
}

// signedLogits adds to chances the logits that complete a choice of weights for the stores
// before f. It returns the signed sum of their reciprocal denominators.
func (w *Weights) signedLogits(f int, sign, denominator float64, chances []float64) float64 {
	u, r := w.U[f], w.R[f]
	var a, b, c float64
	if f == len(w.U)-1 {
		a, b, c = sign/(denominator+u), sign/(denominator+r), -sign/(denominator+u+r)
	} else {
		a = w.signedLogits(f+1, sign, denominator+u, chances)
		b = w.signedLogits(f+1, sign, denominator+r, chances)
		c = w.signedLogits(f+1, -sign, denominator+u+r, chances)
	}
	chances[f] += u*a + r*b + (u+r)*c
	return a + b + c
}
