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

// A past is what a history has shown before an effort, and the set of stores that the effort visits.
type past struct {
	visited      uint64
	last, before int // the stores of the last two purchases
	previous     search.Outcome
	efforts      int
	purchases    int
}

func (p *past) visits(f int) float64 {
	return float64(int(p.visited >> (uint(f) % search.MaxStores) & 1))
}

// tally adds one history of the consumer last met to the regressions' sums.
func (s *statistics) tally(sums []float64, c *search.Consumer, history []search.Outcome) {
	p := past{last: c.Initial, before: search.NoPurchase}
	for _, o := range history {
		p.visited = 0
		for _, f := range o.Visits {
			p.visited |= 1 << (f % search.MaxStores)
		}
		s.tallyAppendix(sums, c, &p, o)
		if s.extended {
			s.tallyExtension(sums, c, &p, o)
		}
		if o.Purchase != search.NoPurchase {
			p.last, p.before = o.Purchase, p.last
			p.purchases++
		}
		p.previous = o
		p.efforts++
	}
}

func (s *statistics) tallyAppendix(sums []float64, c *search.Consumer, p *past, o search.Outcome) {
	n, income := s.stores, is(c.HighIncome)
	now := (p.efforts + 1) * n
	for f, price := range s.standard[now:][:n] {
		visited, bought := p.visits(f), is(o.Purchase == f)
		s.visit.share(sums, f, visited)
		s.purchase.share(sums, f, bought)
		if f != p.last {
			s.crossVisit.share(sums, p.last*n+f, visited)
		}
		s.priceResponse.row2(sums, f, bought, price, price*income)
		if o.Purchase != search.NoPurchase && p.before != search.NoPurchase {
			s.inertia.row2(sums, f, bought, is(p.last == f), is(p.before == f))
		}
	}
	s.breadth.share(sums, 0, is(len(o.Visits) > 1))
	if n > 2 {
		s.breadth.share(sums, 1, is(len(o.Visits) == n))
	}
	if p.efforts > 0 {
		s.sameFirst.share(sums, 0, is(o.Visits[0] == p.previous.Visits[0]))
		s.laggedPrice.row3(sums, 0, is(o.Purchase == 0), s.standard[now], s.standard[now-n], s.standard[now-2*n])
	}
	s.visitsElsewhere.row1(sums, 0, is(len(o.Visits) > 1 || int(o.Visits[0]) != c.Initial), s.premium)
}

// tallyExtension adds statistics that tell state dependence from persistent tastes in a short panel,
// where few consumers have two earlier purchases at different stores, and price sensitivity from λ.
func (s *statistics) tallyExtension(sums []float64, c *search.Consumer, p *past, o search.Outcome) {
	s.byState.share(sums, p.last, is(o.Purchase == p.last))
	s.byState.share(sums, s.stores+p.last, is(len(o.Visits) > 1))
	if p.last != c.Initial {
		s.afterSwitch.share(sums, 0, is(int(o.Visits[0]) == p.last))
		s.afterSwitch.share(sums, 1, is(o.Purchase == p.last))
		s.afterSwitch.share(sums, 2, p.visits(c.Initial))
		s.afterSwitch.share(sums, 3, is(o.Purchase == c.Initial))
	}
	if p.efforts > 0 {
		s.buysAgain.row1(sums, 0, is(o.Purchase != search.NoPurchase), float64(p.purchases)/float64(p.efforts))
	}
	for _, f := range p.previous.Visits {
		if int(f) != p.last && int(f) != c.Initial {
			s.revisit.share(sums, 0, p.visits(int(f)))
		}
	}
	// A high price at the first store also signals a taste for it, so these hold the premium constant.
	prices, income := s.standard[(p.efforts+1)*s.stores:][:s.stores], is(c.HighIncome)
	group, own := int(income)*s.stores, prices[c.Initial]
	s.buysAtOrigin.row3(sums, group+c.Initial, is(o.Purchase == c.Initial), s.premium, own, own*income)
	for f, price := range prices {
		if f != c.Initial {
			s.visitsRival.row3(sums, group+f, p.visits(f), s.premium, price-own, (price-own)*income)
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
