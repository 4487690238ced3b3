package clearinghouse

import (
	"math"
	"math/rand/v2"
)

// An Equilibrium is the symmetric equilibrium of Proposition 1. A firm lists with
// probability Listing, at a price drawn from [Lowest, Reservation], and otherwise
// charges Reservation on its own site. A listed price p wins the shoppers with probability
//
//	(1 − αF(p))^(N−1) = ((r − p)·l + k) / (p − m')
//
// which is equation 1 of the journal paper divided through by Sγ.
type Equilibrium struct {
	Params
	Firms   int     // N
	Listing float64 // α
	Lowest  float64 // p₀

	ClickCost  float64 // m' = m + c/γ, the cost of a sale to a shopper
	LoyalRatio float64 // l, one firm's sales to loyals over all sales to shoppers
	Rent       float64 // k = (1−α)^(N−1)·(r − m'), the profit a shopper's sale of listing at r
}

// Equilibrium solves the market with n firms. A monopolist does not list.
func (p Params) Equilibrium(n int) (Equilibrium, error) {
	if err := p.Check(n); err != nil {
		return Equilibrium{}, err
	}
	return p.solve(n), nil
}

// solve also covers fees beyond Proposition 1's bound, at which no firm lists.
func (p Params) solve(n int) Equilibrium {
	e := Equilibrium{
		Params: p, Firms: n, Lowest: p.Reservation,
		ClickCost:  p.Cost + p.ClickFee/p.Conversion,
		LoyalRatio: p.loyalSales(n) / (p.Shoppers * p.Conversion),
	}
	if n == 1 || p.Fee >= p.MaxFee(n) {
		return e
	}
	noRival := p.Fee / p.MaxFee(n)
	e.Listing = -math.Expm1(math.Log(noRival) * e.exponent())
	e.Rent = noRival * (p.Reservation - e.ClickCost)
	e.Lowest = e.priceWinning(1)
	return e
}

func (e Equilibrium) exponent() float64 { return 1 / float64(e.Firms-1) }

// winChance is the probability that no rival lists a price under p.
func (e Equilibrium) winChance(p float64) float64 {
	return ((e.Reservation-p)*e.LoyalRatio + e.Rent) / (p - e.ClickCost)
}

// priceWinning inverts winChance.
func (e Equilibrium) priceWinning(chance float64) float64 {
	return (e.Reservation*e.LoyalRatio + e.Rent + chance*e.ClickCost) / (chance + e.LoyalRatio)
}

// CDF is F(p), the distribution of a listed price.
func (e Equilibrium) CDF(p float64) float64 {
	switch {
	case p >= e.Reservation:
		return 1
	case p <= e.Lowest:
		return 0
	}
	return -math.Expm1(math.Log(e.winChance(p))*e.exponent()) / e.Listing
}

// Density is f(p), equation 8 of the journal paper:
//
//	f(p) = DensityScale · ((r − p)·l + k)^(1/(N−1) − 1) · (p − m')^(−1/(N−1) − 1)
func (e Equilibrium) Density(p float64) float64 {
	if e.Listing == 0 || p < e.Lowest || p > e.Reservation {
		return 0
	}
	margin := p - e.ClickCost
	return e.DensityScale() * math.Pow(e.winChance(p), e.exponent()-1) / (margin * margin)
}

// DensityScale is the factor of Density that does not depend on the price.
func (e Equilibrium) DensityScale() float64 {
	return e.exponent() * (e.LoyalRatio*(e.Reservation-e.ClickCost) + e.Rent) / e.Listing
}

// Quantile inverts CDF for u in [0, 1].
func (e Equilibrium) Quantile(u float64) float64 {
	if e.Listing == 0 {
		return e.Reservation
	}
	return min(e.priceWinning(math.Pow(1-e.Listing*u, float64(e.Firms-1))), e.Reservation)
}

// Rand draws a listed price.
func (e Equilibrium) Rand(rng *rand.Rand) float64 { return e.Quantile(rng.Float64()) }

// Profit is a firm's expected profit. It equals the profit of not listing: the
// firm keeps its loyals, and a share of the shoppers if no rival lists.
func (e Equilibrium) Profit() float64 {
	noRival := math.Pow(1-e.Listing, float64(e.Firms-1))
	return (e.Reservation - e.Cost) * (e.loyalSales(e.Firms) + noRival*e.Shoppers*e.Conversion/float64(e.Firms))
}

// ListingsChance is the binomial probability that exactly a firms list.
func (e Equilibrium) ListingsChance(a int) float64 {
	if a < 0 || a > e.Firms {
		return 0
	}
	ways := 1.0
	for i := range a {
		ways *= float64(e.Firms-i) / float64(i+1)
	}
	return ways * math.Pow(e.Listing, float64(a)) * math.Pow(1-e.Listing, float64(e.Firms-a))
}

// ContestedChance is the probability that at least two firms list, the denominator
// of equation 2.
func (e Equilibrium) ContestedChance() float64 {
	n := float64(e.Firms)
	if n*e.Listing > 0.1 {
		return 1 - math.Pow(1-e.Listing, n-1)*(1+(n-1)*e.Listing)
	}
	// The complement would cancel.
	total := 0.0
	for a := 2; a <= min(e.Firms, 14); a++ {
		total += e.ListingsChance(a)
	}
	return total
}
