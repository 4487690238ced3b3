package vec

import "math"

// The inner loops of the search model, with an element for each consumer or draw. All but OneVisit
// give the same bits on every path, for arguments that hold no NaN and no negative zero.

// Offer sets one store's utilities u and reservation values r, and raises top to r.
// Consumers whose state is this store have pull added to both.
func Offer(u, r, top, appeal, state, gap []float64, epsilon, eta []int32, alpha, store, pull, shift float64) {
	mustAllHave(len(u), len(r), len(top), len(appeal), len(state), len(gap), len(epsilon), len(eta))
	offer(u, r, top, appeal, state, gap, epsilon, eta, alpha, store, pull, shift)
}

func offerGo(u, r, top, appeal, state, gap []float64, epsilon, eta []int32, alpha, store, pull, shift float64) {
	for i := range u {
		mean := appeal[i] - math.Trunc(alpha*gap[i])
		if state[i] == store {
			mean += pull
		}
		u[i] = mean + float64(epsilon[i])
		r[i] = mean + float64(eta[i]) + shift
		top[i] = max(top[i], r[i])
	}
}

// Choose puts a store's effective value in best and its r in chosen, where it beats the best so far.
// The effective value is u, capped at r − tag unless r is top. The higher r wins a tie.
func Choose(best, chosen, u, r, top []float64, tag float64) {
	mustAllHave(len(best), len(chosen), len(u), len(r), len(top))
	chooseStore(best, chosen, u, r, top, tag)
}

func chooseStoreGo(best, chosen, u, r, top []float64, tag float64) {
	for i := range best {
		w := u[i]
		if r[i] != top[i] {
			w = min(w, r[i]-tag)
		}
		if w > best[i] || w == best[i] && r[i] > chosen[i] {
			best[i], chosen[i] = w, r[i]
		}
	}
}

// Mark sets bit in the set of each consumer who visits the store: where r reaches top, chosen or best + 1.
func Mark(set []uint64, r, top, best, chosen []float64, bit uint64) {
	mustAllHave(len(set), len(r), len(top), len(best), len(chosen))
	mark(set, r, top, best, chosen, bit)
}

func markGo(set []uint64, r, top, best, chosen []float64, bit uint64) {
	for i := range set {
		if r[i] >= min(top[i], chosen[i], best[i]+1) {
			set[i] |= bit
		}
	}
}

// AddTruncated adds the whole part of a·x[i] + b to dst[i]. The product is rounded before the sum.
func AddTruncated(dst []float64, a float64, x []float64, b float64) {
	mustHave(len(dst), x)
	addTruncated(dst, a, x, b)
}

func addTruncatedGo(dst []float64, a float64, x []float64, b float64) {
	for i := range dst {
		dst[i] += math.Trunc(float64(a*x[i]) + b)
	}
}

// Settle reads two stores, from 0 to last, in the sixty-fourths of top and chosen: the first visited
// and the one bought from. It sets ending to 64·bought + first, where bought is −1 unless best is
// positive. A buyer's state becomes the store.
func Settle(ending []int32, state, top, best, chosen []float64, last float64) {
	mustAllHave(len(ending), len(state), len(top), len(best), len(chosen))
	settle(ending, state, top, best, chosen, last)
}

func settleGo(ending []int32, state, top, best, chosen []float64, last float64) {
	for i := range ending {
		first := min(64*(top[i]-math.Floor(top[i])), last)
		bought := -1.0
		if best[i] > 0 {
			bought = min(64*(chosen[i]-math.Floor(chosen[i])), last)
			state[i] = bought
		}
		ending[i] = int32(64*bought + first)
	}
}

// OneVisit multiplies chance by the probability of visiting one store alone, and of buying there
// or not as bought is 1 or 0. The store has odds u = appeal·taste of a purchase and r = u·ease of a visit,
// and rest holds the other stores' odds of a visit. It sets byU and byR to the log probability's
// slopes in log u and log r, and rest to its slope in rest.
func OneVisit(chance, byU, byR, rest, taste []float64, appeal, ease, bought float64) {
	mustAllHave(len(chance), len(byU), len(byR), len(rest), len(taste))
	oneVisit(chance, byU, byR, rest, taste, appeal, ease, bought)
}

func oneVisitGo(chance, byU, byR, rest, taste []float64, appeal, ease, bought float64) {
	for i := range chance {
		u := appeal * taste[i]
		r, v := u*ease, rest[i]
		a, b, c, d := 1/(1+u+r+v), 1/(r+v), 1/(1+u+v), 1/(1+u+r+2*v)
		chance[i] *= r * a * (b + c) * (bought*u + (1 - bought))
		byU[i], byR[i], rest[i] = u*(d-a-c)+bought, 1+r*(d-a-b), 2*d-a-b-c
	}
}
