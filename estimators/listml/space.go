package listml

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

const (
	// mostEffects keeps a Newton step to seconds.
	mostEffects = 2000
	// far, in utils, stands in for infinity. It is the value of a parameter that would run off for ever.
	far = 30
	// fewEvents is the count below which a normal interval is not to be trusted. An option's constant
	// needs more, since the options that pass would otherwise be those that were lucky.
	fewEvents, fewOptionEvents = 5, 15
	// Above these ratios of option effects to the root of the visits, a bias passes half a standard error or so.
	crowdedForCosts, crowdedForSlopes = 3, 8
)

// A space lays out a fit's parameters, in the order of Preferences.Vector. The optimiser sees them for
// columns that are centred and have unit variance, so that a change of one moves utility by about one.
type space struct {
	data *searchlist.Data // the lists with a visit
	searchlist.Variation
	logit, effects, mustBuy, mayDecline bool

	slopes                     int // price and the characteristics
	lower, upper, scale, start []float64
	// verdicts holds the status and note of each parameter that the fit cannot or need not estimate well.
	verdicts []sim.Estimate
}

// The places of the parameters that follow the slopes.
func (s *space) kappa() int         { return s.slopes }
func (s *space) kappaPosition() int { return s.slopes + 1 }
func (s *space) constant() int      { return s.slopes + 2 } // the first, with effects

func newSpace(data *searchlist.Data, params sim.Params, logit bool) (*space, error) {
	if err := data.Validate(); err != nil {
		return nil, err
	}
	s := &space{
		data: data.Searched(), logit: logit, mustBuy: data.AlwaysBuys(), slopes: 1 + len(data.Characteristics),
		effects:    params.Has("effects") && params.Text("effects") == "option",
		mayDecline: params.Has("first_visit") && params.Text("first_visit") == "optional",
	}
	p := s.constant() + 1
	if s.effects {
		if len(data.Options) > mostEffects {
			return nil, fmt.Errorf("there are %d options, and effects=option allows %d: "+
				"choose one market with --where, or use characteristics in place of effects", len(data.Options),
				mostEffects)
		}
		p = s.constant() + len(data.Options)
	}
	var err error
	if s.Variation, err = s.data.Variation(s.effects); err != nil {
		return nil, err
	}
	s.lower, s.upper = slices.Repeat([]float64{math.Inf(-1)}, p), slices.Repeat([]float64{math.Inf(1)}, p)
	s.scale, s.start, s.verdicts = slices.Repeat([]float64{1}, p), make([]float64, p), make([]sim.Estimate, p)
	c := s.takeCensus()
	if logit && c.bought == 0 {
		return nil, errors.New("no list ends in a purchase")
	}
	s.guess(c)
	s.inspect(c)
	s.inspectOptions(c)
	s.fix(params)
	return s, nil
}

// A census counts the events that inform the parameters.
type census struct {
	lists, rows, visits int
	bought              int
	several, partial    int // lists with two visits or more, and with an option unvisited
	// byOption counts each option's visits, or its purchases for the logit.
	byOption []int
}

func (s *space) takeCensus() census {
	c := census{lists: len(s.data.Lists), byOption: make([]int, len(s.data.Options))}
	for i := range s.data.Lists {
		l := &s.data.Lists[i]
		c.rows += len(l.Prices)
		c.visits += len(l.Visits)
		if l.Purchase != searchlist.NoPurchase {
			c.bought++
		}
		if len(l.Visits) > 1 {
			c.several++
		}
		if len(l.Visits) < len(l.Prices) {
			c.partial++
		}
		for _, row := range l.Visits {
			if !s.logit || row == l.Purchase {
				c.byOption[l.Options[row]]++
			}
		}
	}
	return c
}

// guess starts where like options would give roughly the data's visits and purchases.
func (s *space) guess(c census) {
	seen, length := float64(c.visits)/float64(c.lists), float64(c.rows)/float64(c.lists)
	if s.logit {
		seen = length
	}
	odds := (float64(c.bought) + 0.5) / (float64(c.lists-c.bought) + 0.5)
	constant := math.Log(odds / seen)
	s.start[s.kappa()] = constant - math.Log(seen*(1+odds)/length)
	switch {
	case s.mustBuy:
		constant = 0
	case c.bought == 0:
		s.start[s.kappa()] -= constant + far
		constant = -far
	}
	for k := s.constant(); k < len(s.start); k++ {
		s.start[k] = constant
	}
}

func (s *space) hold(k int, value float64, status results.Status, note string) {
	s.lower[k], s.upper[k], s.start[k] = value, value, value
	s.verdicts[k] = sim.Estimate{Status: status, Note: note}
}

// flag marks parameter k as not identified, unless it has a status already.
func (s *space) flag(k int, note string) {
	if s.verdicts[k].Status == "" {
		s.verdicts[k] = sim.Estimate{Status: results.NotIdentified, Note: note}
	}
}

// needs flags parameter k if the events that it rests on are too few.
func (s *space) needs(k, count int, events string) {
	if count == 0 {
		s.flag(k, "the sample has no "+events)
	} else if count < fewEvents {
		s.flag(k, fmt.Sprintf("barely identified: it rests on %s, and the sample has %d", events, count))
	}
}

// inspect holds or flags what the log cannot inform. Purchases show the constants, and visits the constants less κ.
func (s *space) inspect(c census) {
	const purchases, several, partial = "purchases", "lists with a second visit", "lists with an option unvisited"
	if s.logit || !s.data.HasPositions() {
		s.hold(s.kappaPosition(), 0, results.Fixed, "the data has no positions")
	}
	switch kappa := s.kappa(); {
	case s.logit:
		s.hold(kappa, 0, results.Fixed, "")
	case c.several == 0:
		s.hold(kappa, s.start[kappa]+far/2, results.NotIdentified, "the sample has no "+several)
	case c.partial == 0:
		s.hold(kappa, s.start[kappa]-far/2, results.NotIdentified, "the sample has no "+partial)
	default:
		s.needs(kappa, c.several, several)
		s.needs(kappa, c.partial, partial)
		s.needs(kappa, c.bought, purchases)
	}
	for k := s.constant(); k < len(s.start); k++ {
		s.needs(k, c.bought, purchases)
		if !s.mustBuy {
			s.needs(k, c.lists-c.bought, "searches without a purchase")
		}
	}
	// Where the constants have no level, that of the commonest option is held.
	anchor := s.constant()
	if s.effects {
		anchor += slices.Index(c.byOption, slices.Max(c.byOption))
	}
	if s.mustBuy {
		s.hold(anchor, 0, results.Fixed, "every search ends in a purchase, so the fit has no outside good")
	} else if c.bought == 0 {
		s.hold(anchor, -far, results.NotIdentified, "the sample has no "+purchases)
	}
}

func (s *space) inspectOptions(c census) {
	if !s.effects {
		return
	}
	events, total, informed := "visits", c.visits, 0
	if s.logit {
		events, total = "purchases", c.bought
	}
	for option, count := range c.byOption {
		k := s.constant() + option
		if count == 0 {
			s.hold(k, s.start[k]-far, results.AtBound,
				"the option has no "+events+", so the best fit is minus infinity")
			continue
		}
		informed++
		if count < fewOptionEvents {
			s.flag(k, fmt.Sprintf("barely identified: the option has under %d %s", fewOptionEvents, events))
		}
	}
	// Each effect is fitted partly to noise, which biases the common parameters. In standard errors that bias
	// grows with this ratio: in simulations κ's is a fifth of it, and a slope's under a tenth.
	crowding := float64(informed) / math.Sqrt(float64(total))
	if crowding <= crowdedForCosts {
		return
	}
	why := fmt.Sprintf("%d option effects rest on %d %s, and so many bias it", informed, total, events)
	s.flag(s.kappa(), why)
	s.flag(s.kappaPosition(), why)
	for k := range s.slopes {
		if crowding > crowdedForSlopes {
			s.flag(k, why)
		}
	}
}

// fix holds the parameters that params has. An estimator sees one only if the user fixed it.
func (s *space) fix(params sim.Params) {
	if params.Has("alpha") {
		s.hold(0, -params.Float("alpha")*s.SDs[0], results.Fixed, "")
	}
	if params.Has("kappa") && !s.logit {
		s.hold(s.kappa(), params.Float("kappa"), results.Fixed, "")
	}
	if params.Has("kappa_position") && !s.logit && s.data.HasPositions() {
		s.hold(s.kappaPosition(), params.Float("kappa_position")*s.PositionSD, results.Fixed, "")
	}
}

// natural turns the optimiser's values into those of Preferences.Vector, in place. It is linear.
func (s *space) natural(x []float64) {
	atZero := 0.0
	for k := range s.slopes {
		x[k] /= s.SDs[k]
		atZero -= x[k] * s.Means[k]
	}
	x[0] = -x[0]
	if s.PositionSD > 0 {
		x[s.kappaPosition()] /= s.PositionSD
	}
	if s.mustBuy { // the constants' level means nothing, and the one that is held stays at zero
		return
	}
	for k := s.constant(); k < len(x); k++ {
		x[k] += atZero
	}
}
