package clearinghouse

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

var b1 = Params{Fee: 4.88, Reservation: 415.26, Cost: 250.09, Loyals: 26.04, Shoppers: 13.16, Conversion: 0.15, ClickFee: 0.2}

type failer interface {
	Helper()
	Fatalf(string, ...any)
}

func near(t failer, what string, got, want, tol float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tol) {
		t.Fatalf("%s = %.12g, want %.12g ± %g", what, got, want, tol)
	}
}

func mustSolve(t failer, p Params, n int) Equilibrium {
	t.Helper()
	e, err := p.Equilibrium(n)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return e
}

func anyEquilibrium(t *rapid.T) Equilibrium {
	between := func(name string, lo, hi float64) float64 { return rapid.Float64Range(lo, hi).Draw(t, name) }
	p := Params{
		Cost: between("m", 0, 300), Loyals: between("M", 0, 100), Shoppers: between("S", 1, 100),
		Conversion: between("γ", 0.05, 1), LoyalConversion: between("λ", 0.05, 1),
		LoyalsPerFirm: rapid.Bool().Draw(t, "per firm"),
	}
	p.Reservation = p.Cost + between("margin", 10, 300)
	n := rapid.IntRange(2, 30).Draw(t, "N")
	p.ClickFee = between("c", 0, 0.9) * p.gainPerClick(n)
	p.Fee = between("φ", 0.001, 0.99) * p.MaxFee(n)
	return mustSolve(t, p, n)
}

// The payoffs are written from the model's story, not from Proposition 1.
func TestNoDeviationPays(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := anyEquilibrium(t)
		n := float64(e.Firms)
		loyals := e.Loyals * e.LoyalConversion
		if !e.LoyalsPerFirm {
			loyals /= n
		}
		tol := 1e-9 * (1 + e.Profit())
		for i := 0; i <= 200; i++ {
			p := e.Cost + (e.Reservation-e.Cost)*float64(i)/200
			wins := math.Pow(1-e.Listing*e.CDF(p), n-1)
			listed := (p-e.Cost)*loyals + wins*e.Shoppers*((p-e.Cost)*e.Conversion-e.ClickFee) - e.Fee
			unlisted := (p - e.Cost) * (loyals + math.Pow(1-e.Listing, n-1)*e.Shoppers*e.Conversion/n)
			if max(listed, unlisted) > e.Profit()+tol {
				t.Fatalf("at price %g listing earns %g and not listing %g, above the equilibrium's %g", p, listed, unlisted, e.Profit())
			}
			if p >= e.Lowest {
				near(t, "profit on the support", listed, e.Profit(), tol)
			}
		}
		near(t, "Proposition 1(d)", e.Profit(),
			(e.Reservation-e.Cost)*loyals+e.Fee/(n*(1-e.ClickFee/((e.Reservation-e.Cost)*e.Conversion))-1), tol)
	})
}

func TestDistributionIsCoherent(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := anyEquilibrium(t)
		u := rapid.Float64Range(0.01, 0.99).Draw(t, "u")
		p := e.Quantile(u)
		near(t, "F(Q(u))", e.CDF(p), u, 1e-7)
		near(t, "Q(0)", e.Quantile(0), e.Lowest, 1e-9)
		near(t, "Q(1)", e.Quantile(1), e.Reservation, 1e-7)
		lo, hi := e.Quantile(u-1e-4), e.Quantile(u+1e-4)
		near(t, "density over slope", e.Density(p)*(hi-lo)/2e-4, 1, 1e-3)
		total := 0.0
		for a := 2; a <= e.Firms; a++ {
			total += e.ListingsChance(a)
		}
		near(t, "Pr(A ≥ 2)", e.ContestedChance()/total, 1, 1e-10)
	})
}

// Consumers pay for the firms' costs, fees and profits, which gives the average
// transaction price without an integral.
func TestOverallPriceBalancesTheBooks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := anyEquilibrium(t)
		n := float64(e.Firms)
		sales := n*e.loyalSales(e.Firms) + e.Shoppers*e.Conversion
		fees := n*e.Listing*e.Fee + (1-e.ListingsChance(0))*e.Shoppers*e.ClickFee
		near(t, "overall price", e.Prices().Overall, e.Cost+(n*e.Profit()+fees)/sales, 1e-8)
	})
}

func TestAveragesMatchBruteForce(t *testing.T) {
	p := b1
	p.Fee = 40
	e, rng := mustSolve(t, p, 4), rand.New(rand.NewPCG(1, 2))
	const days = 200_000
	var sum Prices
	var listings, listedDays float64
	for range days {
		best := e.Reservation
		for range e.Firms {
			price := e.Reservation
			if rng.Float64() < e.Listing {
				price = e.Rand(rng)
				sum.Listed, listings = sum.Listed+price, listings+1
			}
			sum.Loyals, best = sum.Loyals+price, min(best, price)
		}
		if sum.Shoppers += best; best < e.Reservation {
			sum.Minimum, listedDays = sum.Minimum+best, listedDays+1
		}
	}
	got, tol := e.Prices(), 4*35/math.Sqrt(days)
	near(t, "listed", got.Listed, sum.Listed/listings, tol)
	near(t, "minimum", got.Minimum, sum.Minimum/listedDays, tol)
	near(t, "loyals", got.Loyals, sum.Loyals/days/4, tol)
	near(t, "shoppers", got.Shoppers, sum.Shoppers/days, tol)
}

func TestVarianAndRosenthalLimits(t *testing.T) {
	p := Params{Reservation: 10, Cost: 2, Loyals: 6, Shoppers: 4, Conversion: 1}
	e := mustSolve(t, p, 3)
	near(t, "listing", e.Listing, 1, 0)
	near(t, "Varian's F", e.CDF(7), 1-math.Sqrt((10-7)*2.0/((7-2)*4)), 1e-14)
	near(t, "Varian's profit", e.Profit(), 8*2, 1e-14)
	near(t, "Varian's average", e.Prices().Overall, 2+8*0.6, 1e-10)
	p.Fee = 1e-20
	near(t, "a vanishing fee", mustSolve(t, p, 3).Prices().Listed, e.Prices().Listed, 1e-8)

	p.Fee, p.LoyalsPerFirm = 0, true
	for n := 2; n < 10; n++ {
		few, many := mustSolve(t, p, n).Prices(), mustSolve(t, p, n+1).Prices()
		if many.Shoppers <= few.Shoppers || many.Loyals <= few.Loyals {
			t.Errorf("Rosenthal's prices should rise with entry, but %d firms give %+v and one more %+v", n, few, many)
		}
	}
}

func TestMonopolyAndMerger(t *testing.T) {
	e := mustSolve(t, b1, 1)
	near(t, "profit", e.Profit(), (415.26-250.09)*0.15*(26.04+13.16), 1e-10)
	near(t, "price", e.Prices().Shoppers, 415.26, 0)
	m, err := b1.Merger(3)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "shoppers, as in the 2012 paper", m.Shoppers, 2.88, 0.005)
	near(t, "loyals, as in the 2012 paper", m.Loyals, -1.37, 0.01)
}

func TestScaleIsNotIdentified(t *testing.T) {
	scaled := b1
	scaled.Fee, scaled.Loyals, scaled.Shoppers = 7*b1.Fee, 7*b1.Loyals, 7*b1.Shoppers
	a, b := mustSolve(t, b1, 5), mustSolve(t, scaled, 5)
	near(t, "α", b.Listing, a.Listing, 1e-14)
	near(t, "F", b.CDF(350), a.CDF(350), 1e-14)
	near(t, "profit", b.Profit(), 7*a.Profit(), 1e-10)
}

func TestBrokenConditionsAreNamed(t *testing.T) {
	for want, change := range map[string]func(*Params){
		"500 ≥ 160.391":  func(p *Params) { p.Fee = 500 },
		"20 ≥ 12.38":     func(p *Params) { p.ClickFee = 20 },
		"500 ≥ 415.26":   func(p *Params) { p.Cost = 500 },
		"conversion = 2": func(p *Params) { p.Conversion = 2 },
		"fee = NaN":      func(p *Params) { p.Fee = math.NaN() },
	} {
		p := b1
		change(&p)
		if _, err := p.Equilibrium(2); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
