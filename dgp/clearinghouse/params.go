package clearinghouse

import (
	"errors"
	"fmt"
)

// Params are the primitives of a market, with the papers' symbols.
type Params struct {
	Fee         float64 // φ, paid to list a price
	Reservation float64 // r, the most that a consumer will pay
	Cost        float64 // m, marginal cost
	Loyals      float64 // M, shared evenly among the firms
	Shoppers    float64 // S
	Conversion  float64 // γ, the share of a shopper's clicks that end in a sale
	ClickFee    float64 // c
	// LoyalConversion is the 2010 version's λ. Zero means Conversion.
	LoyalConversion float64
	// LoyalsPerFirm makes Loyals each firm's own number L, so the total grows with N.
	LoyalsPerFirm bool
}

// Check reports the first of Proposition 1's conditions that fails with n firms.
// If they hold for some n ≥ 2, they hold for every larger n.
//
// A zero Fee passes: it is the limit in which every firm lists. With no click fee
// that is Varian's (1980) model, or Rosenthal's (1980) if LoyalsPerFirm is set.
func (p Params) Check(n int) error {
	switch {
	case n < 1:
		return fmt.Errorf("a market needs at least one firm, not %d", n)
	case !(p.Cost >= 0):
		return fmt.Errorf("the model needs cost ≥ 0, but cost = %g", p.Cost)
	case !(p.Reservation > p.Cost):
		return fmt.Errorf("the model needs cost < reservation, but %g ≥ %g", p.Cost, p.Reservation)
	case !(p.Shoppers > 0):
		return fmt.Errorf("the model needs shoppers > 0, but shoppers = %g", p.Shoppers)
	case !(p.Loyals >= 0):
		return fmt.Errorf("the model needs loyals ≥ 0, but loyals = %g", p.Loyals)
	case !(p.Conversion > 0 && p.Conversion <= 1):
		return fmt.Errorf("the model needs 0 < conversion ≤ 1, but conversion = %g", p.Conversion)
	case !(p.LoyalConversion >= 0 && p.LoyalConversion <= 1):
		return fmt.Errorf("the model needs 0 < loyal_conversion ≤ 1, but loyal_conversion = %g", p.LoyalConversion)
	case !(p.ClickFee >= 0):
		return fmt.Errorf("the equilibrium (Proposition 1) needs 0 ≤ click_fee, but click_fee = %g", p.ClickFee)
	case !(p.Fee >= 0):
		return fmt.Errorf("the equilibrium (Proposition 1) needs 0 < fee, but fee = %g", p.Fee)
	case n == 1:
		return nil
	case p.Fee == 0 && p.Loyals == 0:
		return errors.New("with fee = 0 and loyals = 0 all firms price at cost: make one of them positive")
	case !(p.MaxFee(n) > 0):
		return fmt.Errorf("the equilibrium (Proposition 1) needs click_fee < (reservation − cost)·conversion·(N−1)/N, but with N = %d firms %g ≥ %.6g",
			n, p.ClickFee, p.gainPerClick(n))
	case !(p.Fee < p.MaxFee(n)):
		return fmt.Errorf("the equilibrium (Proposition 1) needs fee < shoppers·((reservation − cost)·conversion·(N−1)/N − click_fee), but with N = %d firms %g ≥ %.6g",
			n, p.Fee, p.MaxFee(n))
	}
	return nil
}

// MaxFee is the listing fee at which none of n firms would list.
func (p Params) MaxFee(n int) float64 { return p.Shoppers * (p.gainPerClick(n) - p.ClickFee) }

// gainPerClick is what the only listed firm earns from a shopper, less the
// one in n that it would have had if no firm listed.
func (p Params) gainPerClick(n int) float64 {
	return (p.Reservation - p.Cost) * p.Conversion * float64(n-1) / float64(n)
}

// loyalSales is the number of loyals who buy from one of n firms.
func (p Params) loyalSales(n int) float64 {
	sales := p.Loyals * p.Conversion
	if p.LoyalConversion > 0 {
		sales = p.Loyals * p.LoyalConversion
	}
	if p.LoyalsPerFirm {
		return sales
	}
	return sales / float64(n)
}

// ShopperShare is S/(S+M). With LoyalsPerFirm it is the share when there are n firms.
func (p Params) ShopperShare(n int) float64 {
	if p.LoyalsPerFirm {
		return p.Shoppers / (p.Shoppers + p.Loyals*float64(n))
	}
	return p.Shoppers / (p.Shoppers + p.Loyals)
}

// Field returns the place in p of the number with the given name, such as "cost", or nil if there is none.
func (p *Params) Field(name string) *float64 {
	return map[string]*float64{
		"fee": &p.Fee, "reservation": &p.Reservation, "cost": &p.Cost, "loyals": &p.Loyals,
		"shoppers": &p.Shoppers, "conversion": &p.Conversion, "click_fee": &p.ClickFee,
		"loyal_conversion": &p.LoyalConversion,
	}[name]
}
