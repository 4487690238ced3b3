package indirect

import "github.com/pricelab/pricelab/dgp/search"

// A past is what a history has shown before an effort.
type past struct {
	last, before int // the stores of the last two purchases
	previous     *search.Outcome
	efforts      int
	purchases    int
	spell        int // the efforts since the store of the last purchase changed
}

// tally adds one history of consumer i to the regressions' sums. Its time grows with the visits, and hardly
// with the stores.
func (s *statistics) tally(sums []float64, i int, history []search.Outcome) {
	c := &s.subjects[i]
	p := past{last: c.initial, before: search.NoPurchase}
	for t := range history {
		o := &history[t]
		s.tallyVisits(sums, c, &p, o)
		if s.extended {
			s.tallyLoyalty(sums, c, &p, o)
		}
		p.spell++
		if o.Purchase != search.NoPurchase {
			s.tallyPurchase(sums, c, &p, o.Purchase)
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
		s.crossVisit.count(sums, p.last*s.stores+f, 0, float64(p.spell)*is(f != p.last))
	}
	p.spell = 0
}

// tallyVisits adds the responses that an effort's visits decide.
func (s *statistics) tallyVisits(sums []float64, c *subject, p *past, o *search.Outcome) {
	t, first := p.efforts, int(o.Visits[0])
	if t > 0 {
		s.sameFirst.add(sums, 0, is(first == int(p.previous.Visits[0])))
	}
	if len(o.Visits) == 1 && first == c.initial && first == p.last { // most efforts, and nothing below applies
		s.visit.respond(sums, first)
		return
	}
	s.breadth.add(sums, 0, is(len(o.Visits) > 1))
	s.breadth.add(sums, 1, is(len(o.Visits) == s.stores))
	if len(o.Visits) > 1 || first != c.initial {
		s.visitsElsewhere.respond(sums, 0, c.premium)
	}
	for _, store := range o.Visits {
		f := int(store)
		s.visit.respond(sums, f)
		s.crossVisit.add(sums, p.last*s.stores+f, is(f != p.last))
		if s.extended && f != c.initial {
			gap := c.price(t, f) - c.price(t, c.initial)
			s.visitsRival.respond(sums, c.group+f, c.premium, gap, gap*c.income)
		}
	}
}

// tallyPurchase adds what a purchase at store f decides.
func (s *statistics) tallyPurchase(sums []float64, c *subject, p *past, f int) {
	t := p.efforts
	price := c.price(t, f)
	s.purchase.respond(sums, f)
	s.priceResponse.respond(sums, f, price, price*c.income)
	if p.before != search.NoPurchase {
		s.inertia.regressors(sums, p.last, 1, is(p.before == p.last))
		if p.before != p.last {
			s.inertia.regressors(sums, p.before, 0, 1)
		}
		s.inertia.respond(sums, f, is(p.last == f), is(p.before == f))
	}
	if t > 0 && f == 0 {
		s.laggedPrice.respond(sums, 0, price, c.price(t-1, 0), c.price(t-2, 0))
	}
	if !s.extended {
		return
	}
	if t > 0 {
		s.buysAgain.respond(sums, 0, p.shareBought())
	}
	// A high price at the first store also signals a taste for it, so this holds the premium constant.
	if f == c.initial {
		s.buysAtOrigin.respond(sums, c.group+f, c.premium, price, price*c.income)
	}
}

func (p *past) shareBought() float64 { return float64(p.purchases) / float64(p.efforts) }

// tallyLoyalty adds the statistics that tell state dependence from persistent tastes in a short panel,
// where few consumers have two earlier purchases at different stores.
func (s *statistics) tallyLoyalty(sums []float64, c *subject, p *past, o *search.Outcome) {
	s.byState.share(sums, p.last, is(o.Purchase == p.last))
	s.byState.share(sums, s.stores+p.last, is(len(o.Visits) > 1))
	if p.last != c.initial {
		s.afterSwitch.share(sums, 0, is(int(o.Visits[0]) == p.last))
		s.afterSwitch.share(sums, 1, is(o.Purchase == p.last))
		s.afterSwitch.share(sums, 2, is(o.Visited(c.initial)))
		s.afterSwitch.share(sums, 3, is(o.Purchase == c.initial))
	}
	if p.efforts == 0 {
		return
	}
	s.buysAgain.row(sums, 0, p.shareBought())
	for _, f := range p.previous.Visits {
		if int(f) != c.initial && int(f) != p.last {
			s.revisit.share(sums, 0, is(o.Visited(int(f))))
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
