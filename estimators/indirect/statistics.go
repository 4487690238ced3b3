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
	extended bool

	visit, purchase, breadth, sameFirst, crossVisit      regression
	inertia, laggedPrice, priceResponse, visitsElsewhere regression
	byState, afterSwitch, buysAgain, revisit             regression
	buysAtOrigin, visitsRival                            regression

	subjects []subject // one for each consumer
}

// A subject is a consumer, with the regressors that do not depend on their history.
type subject struct {
	initial int
	stores  int
	prices  []float64 // standardised, from the first purchase on
	premium float64
	income  float64 // 1 if high
	group   int     // the first of the intercepts for that income
}

func newStatistics(panel *search.Panel, extended bool) *statistics {
	s := &statistics{stores: len(panel.Stores), extended: extended}
	each := func(format string) []string {
		var names []string
		for _, store := range panel.Stores {
			names = append(names, fmt.Sprintf(format, search.StoreSlug(store)))
		}
		return names
	}
	s.visit = s.declare(fixedRows, each("visit_%s"))
	s.purchase = s.declare(fixedRows, each("purchase_%s"))
	s.breadth = s.declare(fixedRows, []string{"several_stores", "all_stores"})
	s.sameFirst = s.declare(fixedRows, []string{"same_first_store"})
	var pairs []string
	for _, last := range panel.Stores {
		pairs = append(pairs, each("visit_%s_after_"+search.StoreSlug(last))...)
	}
	s.crossVisit = s.declare(variableRows, pairs) // the diagonal gets no rows, and so is left out
	s.inertia = s.declare(variableRows, each("inertia_%s"), "inertia_lag_1", "inertia_lag_2")
	s.laggedPrice = s.declare(fixedRows, []string{"lagged_price_intercept"},
		"lagged_price_0", "lagged_price_1", "lagged_price_2")
	s.priceResponse = s.declare(fixedRows, each("price_%s"), "price_slope", "price_slope_income")
	s.visitsElsewhere = s.declare(fixedRows, []string{"elsewhere_intercept"}, "elsewhere_premium")
	if extended {
		s.byState = s.declare(variableRows, append(each("repurchase_%s"), each("several_after_%s")...))
		s.afterSwitch = s.declare(variableRows,
			[]string{"switched_first_visit", "switched_repurchase", "switched_visit_origin", "switched_buy_origin"})
		s.buysAgain = s.declare(variableRows, []string{"buys_intercept"}, "buys_earlier_share")
		s.revisit = s.declare(variableRows, []string{"revisit_after_visit"})
		s.buysAtOrigin = s.declare(fixedRows, append(each("origin_%s"), each("origin_%s_high_income")...),
			"origin_premium", "origin_price", "origin_price_income")
		s.visitsRival = s.declare(fixedRows, append(each("rival_%s"), each("rival_%s_high_income")...),
			"rival_premium", "rival_price", "rival_price_income")
	}
	s.describeSubjects(panel)
	for i := range s.subjects {
		s.addFixedRows(&s.subjects[i], len(panel.Consumers[i].Efforts))
	}
	return s
}

func (s *statistics) describeSubjects(panel *search.Panel) {
	scales := searchfit.DescribePrices(panel)
	standard := make([]float64, 0, (panel.Clusters()+panel.Efforts())*s.stores)
	add := func(prices []float64) {
		level := search.MeanPrice(prices)
		for f, price := range prices {
			standard = append(standard, (price-level-scales.MeanGap[f])/scales.GapSD)
		}
	}
	s.subjects = make([]subject, len(panel.Consumers))
	for i := range panel.Consumers {
		c, from := &panel.Consumers[i], len(standard)
		add(c.InitialPrices)
		for t := range c.Efforts {
			add(c.Efforts[t].Prices)
		}
		income := is(c.HighIncome)
		s.subjects[i] = subject{
			initial: c.Initial, stores: s.stores, prices: standard[from:],
			premium: c.InitialPremium() / scales.PremiumScale, income: income, group: int(income) * s.stores,
		}
	}
}

// price returns the standardised price at store f, in effort t. The first purchase's is t = −1.
func (c *subject) price(t, f int) float64 { return c.prices[(t+1)*c.stores+f] }

// addFixedRows adds the rows whose regressors do not depend on the history, with responses of zero.
func (s *statistics) addFixedRows(c *subject, efforts int) {
	for t := range efforts {
		own := c.price(t, c.initial)
		for f := range s.stores {
			price := c.price(t, f)
			s.visit.row(s.fixed, f)
			s.purchase.row(s.fixed, f)
			s.priceResponse.row(s.fixed, f, price, price*c.income)
			if s.extended && f != c.initial {
				s.visitsRival.row(s.fixed, c.group+f, c.premium, price-own, (price-own)*c.income)
			}
		}
		s.breadth.row(s.fixed, 0)
		if s.stores > 2 {
			s.breadth.row(s.fixed, 1)
		}
		if t > 0 {
			s.sameFirst.row(s.fixed, 0)
			s.laggedPrice.row(s.fixed, 0, c.price(t, 0), c.price(t-1, 0), c.price(t-2, 0))
		}
		s.visitsElsewhere.row(s.fixed, 0, c.premium)
		if s.extended {
			s.buysAtOrigin.row(s.fixed, c.group+c.initial, c.premium, own, own*c.income)
		}
	}
}
