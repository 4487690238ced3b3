package indirect

import (
	"fmt"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/internal/searchfit"
)

// statistics is the auxiliary model: regressions on search efforts, each weighted by whether an
// effort belongs to it (section O.4). A regression on intercepts alone is a set of shares.
//
// The appendix names these regressions but defines only the last, so their forms are ours. A price is
// p_f − p̄, less its mean and over its SD; the premium is p_g/p̄ − 1 at the first purchase, over its SD.
type statistics struct {
	design
	stores   int
	prices   searchfit.Prices
	extended bool

	visit, purchase, breadth, sameFirst, crossVisit      regression
	inertia, laggedPrice, priceResponse, visitsElsewhere regression
	byState, afterSwitch, buysAgain, revisit             regression
	buysAtOrigin, visitsRival                            regression

	// fixed holds the part of the panel's sums that no outcome changes. A history's sums leave it out.
	fixed []float64

	standard []float64 // the current consumer's standardised prices, from the first purchase on
	premium  float64
}

func newStatistics(panel *search.Panel, extended bool) *statistics {
	s := &statistics{stores: len(panel.Stores), prices: searchfit.DescribePrices(panel), extended: extended}
	each := func(format string) []string {
		var names []string
		for _, store := range panel.Stores {
			names = append(names, fmt.Sprintf(format, search.StoreSlug(store)))
		}
		return names
	}
	s.visit = s.declare(each("visit_%s"))
	s.purchase = s.declare(each("purchase_%s"))
	s.breadth = s.declare([]string{"several_stores", "all_stores"})
	s.sameFirst = s.declare([]string{"same_first_store"})
	var pairs []string
	for _, last := range panel.Stores {
		pairs = append(pairs, each("visit_%s_after_"+search.StoreSlug(last))...)
	}
	s.crossVisit = s.declare(pairs) // the diagonal gets no rows, and so is left out
	s.inertia = s.declare(each("inertia_%s"), "inertia_lag_1", "inertia_lag_2")
	s.laggedPrice = s.declare([]string{"lagged_price_intercept"}, "lagged_price_0", "lagged_price_1", "lagged_price_2")
	s.priceResponse = s.declare(each("price_%s"), "price_slope", "price_slope_income")
	s.visitsElsewhere = s.declare([]string{"elsewhere_intercept"}, "elsewhere_premium")
	if extended {
		s.byState = s.declare(append(each("repurchase_%s"), each("several_after_%s")...))
		s.afterSwitch = s.declare([]string{"switched_first_visit", "switched_repurchase", "switched_visit_origin", "switched_buy_origin"})
		s.buysAgain = s.declare([]string{"buys_intercept"}, "buys_earlier_share")
		s.revisit = s.declare([]string{"revisit_after_visit"})
		s.buysAtOrigin = s.declare(append(each("origin_%s"), each("origin_%s_high_income")...), "origin_premium", "origin_price", "origin_price_income")
		s.visitsRival = s.declare(append(each("rival_%s"), each("rival_%s_high_income")...), "rival_premium", "rival_price", "rival_price_income")
	}
	s.fixed = make([]float64, s.size)
	for i := range panel.Consumers {
		s.meet(&panel.Consumers[i])
		s.addFixedRows(&panel.Consumers[i])
	}
	return s
}

// meet prepares for the histories of one consumer.
func (s *statistics) meet(c *search.Consumer) {
	s.standard, s.premium = s.standard[:0], c.InitialPremium()/s.prices.PremiumScale
	add := func(prices []float64) {
		level := search.MeanPrice(prices)
		for f, price := range prices {
			s.standard = append(s.standard, (price-level-s.prices.MeanGap[f])/s.prices.GapSD)
		}
	}
	add(c.InitialPrices)
	for t := range c.Efforts {
		add(c.Efforts[t].Prices)
	}
}

// price returns the current consumer's standardised price at store f, in effort t. The first purchase's is t = −1.
func (s *statistics) price(t, f int) float64 { return s.standard[(t+1)*s.stores+f] }

// addFixedRows adds the rows whose regressors do not depend on the history, with responses of zero.
func (s *statistics) addFixedRows(c *search.Consumer) {
	income := is(c.HighIncome)
	group := int(income) * s.stores
	for t := range c.Efforts {
		own := s.price(t, c.Initial)
		for f := range s.stores {
			price := s.price(t, f)
			s.visit.row(s.fixed, f)
			s.purchase.row(s.fixed, f)
			s.priceResponse.row(s.fixed, f, price, price*income)
			if s.extended && f != c.Initial {
				s.visitsRival.row(s.fixed, group+f, s.premium, price-own, (price-own)*income)
			}
		}
		if t > 0 {
			s.laggedPrice.row(s.fixed, 0, s.price(t, 0), s.price(t-1, 0), s.price(t-2, 0))
		}
		s.visitsElsewhere.row(s.fixed, 0, s.premium)
		if s.extended {
			s.buysAtOrigin.row(s.fixed, group+c.Initial, s.premium, own, own*income)
		}
	}
}

// A past is what a history has shown before an effort.
type past struct {
	last, before int // the stores of the last two purchases
	previous     search.Outcome
	efforts      int
	purchases    int
	spell        int // the efforts since the store of the last purchase changed
}

// tally adds one history of the consumer last met to the regressions' sums. Its time grows with the
// visits, and hardly with the stores.
func (s *statistics) tally(sums []float64, c *search.Consumer, history []search.Outcome) {
	p := past{last: c.Initial, before: search.NoPurchase}
	for _, o := range history {
		s.tallyAppendix(sums, c, &p, o)
		if s.extended {
			s.tallyExtension(sums, c, &p, o)
		}
		p.spell++
		if o.Purchase != search.NoPurchase {
			if o.Purchase != p.last {
				s.endSpell(sums, &p)
			}
			p.last, p.before = o.Purchase, p.last
			p.purchases++
		}
		p.previous = o
		p.efforts++
	}
	s.endSpell(sums, &p)
	for f := range s.stores { // each purchase with two before it gives every store a row
		s.inertia.count(sums, f, 2, float64(max(p.purchases-1, 0)))
	}
}

// endSpell counts the chances to visit other stores, over the efforts that followed purchases at one.
func (s *statistics) endSpell(sums []float64, p *past) {
	for f := range s.stores {
		if f != p.last {
			s.crossVisit.count(sums, p.last*s.stores+f, 0, float64(p.spell))
		}
	}
	p.spell = 0
}

func (s *statistics) tallyAppendix(sums []float64, c *search.Consumer, p *past, o search.Outcome) {
	n, t := s.stores, p.efforts
	for _, f := range o.Visits {
		s.visit.respond(sums, int(f))
		if int(f) != p.last {
			s.crossVisit.respond(sums, p.last*n+int(f))
		}
	}
	if f := o.Purchase; f != search.NoPurchase {
		s.purchase.respond(sums, f)
		s.priceResponse.respond(sums, f, s.price(t, f), s.price(t, f)*is(c.HighIncome))
		if p.before != search.NoPurchase {
			s.inertia.regressors(sums, p.last, 1, is(p.before == p.last))
			if p.before != p.last {
				s.inertia.regressors(sums, p.before, 0, 1)
			}
			s.inertia.respond(sums, f, is(p.last == f), is(p.before == f))
		}
	}
	s.breadth.share(sums, 0, is(len(o.Visits) > 1))
	if n > 2 {
		s.breadth.share(sums, 1, is(len(o.Visits) == n))
	}
	if t > 0 {
		s.sameFirst.share(sums, 0, is(o.Visits[0] == p.previous.Visits[0]))
		if o.Purchase == 0 {
			s.laggedPrice.respond(sums, 0, s.price(t, 0), s.price(t-1, 0), s.price(t-2, 0))
		}
	}
	if len(o.Visits) > 1 || int(o.Visits[0]) != c.Initial {
		s.visitsElsewhere.respond(sums, 0, s.premium)
	}
}

// tallyExtension adds statistics that tell state dependence from persistent tastes in a short panel,
// where few consumers have two earlier purchases at different stores, and price sensitivity from λ.
func (s *statistics) tallyExtension(sums []float64, c *search.Consumer, p *past, o search.Outcome) {
	var set uint64
	for _, f := range o.Visits {
		set |= 1 << (f % search.MaxStores)
	}
	visited := func(f int) float64 { return float64(int(set >> (uint(f) % search.MaxStores) & 1)) }

	s.byState.share(sums, p.last, is(o.Purchase == p.last))
	s.byState.share(sums, s.stores+p.last, is(len(o.Visits) > 1))
	if p.last != c.Initial {
		s.afterSwitch.share(sums, 0, is(int(o.Visits[0]) == p.last))
		s.afterSwitch.share(sums, 1, is(o.Purchase == p.last))
		s.afterSwitch.share(sums, 2, visited(c.Initial))
		s.afterSwitch.share(sums, 3, is(o.Purchase == c.Initial))
	}
	if p.efforts > 0 {
		earlier := float64(p.purchases) / float64(p.efforts)
		s.buysAgain.row(sums, 0, earlier)
		if o.Purchase != search.NoPurchase {
			s.buysAgain.respond(sums, 0, earlier)
		}
	}
	for _, f := range p.previous.Visits {
		if int(f) != p.last && int(f) != c.Initial {
			s.revisit.share(sums, 0, visited(int(f)))
		}
	}
	// A high price at the first store also signals a taste for it, so these hold the premium constant.
	income, own := is(c.HighIncome), s.price(p.efforts, c.Initial)
	group := int(income) * s.stores
	if o.Purchase == c.Initial {
		s.buysAtOrigin.respond(sums, group+c.Initial, s.premium, own, own*income)
	}
	for _, f := range o.Visits {
		if int(f) != c.Initial {
			gap := s.price(p.efforts, int(f)) - own
			s.visitsRival.respond(sums, group+int(f), s.premium, gap, gap*income)
		}
	}
}

// is returns 1 or 0, without a branch.
func is(condition bool) float64 {
	var one int
	if condition {
		one = 1
	}
	return float64(one)
}
