// Package weitzman gives the exact chance of one sequential search under Gumbel shocks. The panel
// model and the list model share it.
//
// An option has two weights: U = exp(mean utility) and R = exp(mean reservation utility). The outside
// good has U = 1. Options that were not visited matter only through the sum of their R, so the time
// grows with the visits alone. Each chain of inequalities among Gumbel variables is a rank-ordered
// logit (Sullivan 2024, section O.3).
package weitzman

import "math"

// NoPurchase stands for the outside good, where a purchase is a place among the visits.
const NoPurchase = -1

// Tiny is the size below which a product of chances is moved into a logarithm, lest it underflow.
const Tiny = 1e-100

// A Visit is an option that the consumer looked at.
type Visit struct {
	U, R float64
	// ByU and ByR receive the derivatives of the log of the chance in log U and log R.
	ByU, ByR float64

	// Ordered's working values. 1/with is the weight left in the ranking at this visit, and 1/without
	// leaves out the last option's utility. chain is for that utility standing just before this visit.
	with, without, chain float64
}

// Only returns the chance that a consumer who must visit something visits one option and stops, with
// the derivatives of its log in log u, in log r, and in unvisited itself.
//
// The visit is made whatever the outside good is worth. Its three chains sum to this: both the option's
// reservation utility and the better of its utility and the outside good's exceed every other reservation utility.
func Only(u, r, unvisited float64, bought bool) (chance, byU, byR, byUnvisited float64) {
	all := 1 / (1 + u + r + unvisited)
	overReserve := 1 / (r + unvisited)
	overHand := 1 / (1 + u + unvisited)
	sum := 1 / (1 + u + r + 2*unvisited)
	var buys int // arithmetic, because a branch on a purchase cannot be predicted
	if bought {
		buys = 1
	}
	chance = r * all * (overReserve + overHand) * (float64(buys)*u + float64(1-buys))
	byU = u*(sum-all-overHand) + float64(buys)
	return chance, byU, 1 + r*(sum-all-overReserve), 2*sum - all - overReserve - overHand
}

// Ordered returns the chance of the visits in their order and of the purchase, as chance·exp(logFactor).
// logFactor is zero unless the chance is below Tiny. byUnvisited is the derivative of the log in unvisited.
// A single visit is taken to be one that the consumer chose to make; for one that had to be made, see Only.
//
// It sums the chains r_1 > … > r_k > (all else), over the places that the chosen utility can take in them.
// That can stand anywhere if it is the last option's. Otherwise it stands after r_k, or search would have
// stopped sooner.
func Ordered(visits []Visit, unvisited float64, purchase int) (chance, logFactor, byUnvisited float64) {
	k := len(visits)
	last := visits[k-1].U
	left := 1 + unvisited
	for j := range k - 1 {
		left += visits[j].U
	}
	// Every chain has the factor common, which is kept apart.
	end := 1 / (left + last)
	common, ratio, chains := 1.0, 1.0, end
	for j := k - 1; j >= 0; j-- {
		v := &visits[j]
		left += v.R
		v.with, v.without, v.chain = 1/(left+last), 0, 0
		common *= v.R * v.with
		if common < Tiny {
			logFactor += math.Log(common)
			common = 1
		}
		if purchase == k-1 {
			v.without = 1 / left
			ratio *= 1 + last*v.without
			v.chain = v.with * ratio
			chains += v.chain
		}
	}

	// A weight's slope sums over the denominators that hold it, each by the share of the chains that use it.
	earlier, byLast, perChain := 0.0, 0.0, 1/chains
	for j := range visits {
		v := &visits[j]
		through := -(1 - earlier) * v.with
		earlier += v.chain * perChain
		byLast += through
		byUnvisited += through - earlier*v.without
		v.ByR = 1 + v.R*byUnvisited
	}
	through := -end * perChain * end
	byUnvisited += through
	for j := range visits {
		visits[j].ByU = visits[j].U * byUnvisited
	}
	visits[k-1].ByU = last * (byLast + through)
	if purchase != NoPurchase {
		chains *= visits[purchase].U
		visits[purchase].ByU++
	}
	return common * chains, logFactor, byUnvisited
}
