package salesdata

import (
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/results"
)

// A question is one number that a study was asked for, as the long table names it.
type question struct{ scenario, policy, firm, quantity string }

// An answer is a question's value in one study. It is NaN if there is none.
type answer struct {
	question
	value float64
}

// The quantities that get intervals, and are compared between rules for costs.
const (
	profitChange  = "profit_change_percent"
	priceChange   = "mean_price_change_percent"
	surplusChange = "surplus_change_percent"
	nationalGain  = "national_gain_percent"
	meanMargin    = "mean_margin"
	taxRevenue    = "tax_revenue"
	isEquilibrium = "equilibrium"
)

// answers lists the study's headline numbers. Studies of one request list the same questions.
func (s *study) answers() []answer {
	var all []answer
	base := s.cases[0]
	incumbents := base.Data.Firms()
	all = append(all, answer{question{base.name, base.policy, everyFirm, meanMargin}, s.totals(base, everyFirm).margin})
	for _, c := range s.cases[1:] {
		add := func(firm, quantity string, value float64) {
			all = append(all, answer{question{c.name, c.policy, firm, quantity}, value})
		}
		for _, firm := range append(c.Data.Firms(), everyFirm) {
			totals := s.totals(c, firm)
			if firm != everyFirm && !slices.Contains(incumbents, firm) {
				add(firm, "profit", totals.profit)
				continue
			}
			add(firm, profitChange, totals.profitChange)
			add(firm, priceChange, totals.priceChange)
		}
		if c.Tax != nil {
			add(everyFirm, taxRevenue, s.totals(c, everyFirm).tax)
		}
		add(everyFirm, surplusChange, percent(c.consumerSurplus(), base.consumerSurplus()))
	}
	for _, g := range s.games {
		undecided := 0.0
		if g.Err() != nil {
			undecided = math.NaN()
		}
		for _, firm := range g.Players {
			all = append(all, answer{question{g.name, g.AllNational(), firm, nationalGain}, g.NationalGain(firm) + undecided})
		}
		for _, profile := range g.Profiles {
			stable := map[bool]float64{true: 1}[g.IsEquilibrium(profile)]
			all = append(all, answer{question{g.name, profile, everyFirm, isEquilibrium}, stable + undecided})
		}
	}
	return all
}

// shown reports whether a table for reading lists q. With one firm, the industry repeats it.
func (s *study) shown(q question) bool {
	repeats := q.firm == everyFirm && (q.quantity == profitChange || q.quantity == priceChange)
	return !repeats || len(s.cases[0].Data.Firms()) > 1
}

// words spells q's quantity for reading.
func (q question) words() string {
	return strings.NewReplacer("_percent", " %", "mean_price", "price", "_", " ").Replace(q.quantity)
}

// addAnswers completes the long table with the answers that it lacks, their intervals, and
// their values under other costs.
func (s *study) addAnswers(t *results.Table) {
	for k, a := range s.answers() {
		add := func(suffix string, value float64) { t.Add(a.scenario, a.policy, a.firm, a.quantity+suffix, value) }
		if a.quantity == surplusChange || a.quantity == nationalGain {
			add("", a.value)
		}
		for _, other := range s.underOtherCosts {
			add("_"+other.rule+"_costs", other.answers[k].value)
		}
		if s.sampled == nil {
			continue
		}
		spread := s.sampled.spreadOf(k, a)
		if a.quantity == isEquilibrium {
			add("_share", spread.mean)
			continue
		}
		add("_lower", spread.lower)
		add("_upper", spread.upper)
	}
}
