package demand

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// Check reports the first fault that can be seen without the data.
func (s *Spec) Check() error {
	supply := cmp.Or(s.Supply, &Supply{})
	for _, c := range []struct {
		key    string
		values []string
		valid  []string
	}{
		{"utility", []string{s.Utility}, utilities},
		{"congestion_term", []string{s.Congestion}, congestions},
		{"instrument set", slices.Concat(s.InstrumentSets, supply.InstrumentSets), instrumentSets},
		{"optimal_instruments", []string{s.OptimalInstruments}, optimalForms},
		{"form of costs", []string{supply.Costs}, []string{"linear", logCosts}},
		{"survey_moments", []string{s.SurveyMoments}, surveyForms},
		{"method", []string{s.Method}, methods},
		{"pooling", []string{s.Pooling}, poolings},
		{"errors", []string{s.Errors}, errorForms},
	} {
		for _, v := range c.values {
			if v != "" && !slices.Contains(c.valid, v) {
				return suggest.Unknown(c.key, v, c.valid)
			}
		}
	}
	switch {
	case s.Steps < 0 || s.Steps > 2:
		return fmt.Errorf("steps is %d, but must be 1 or 2", s.Steps)
	case s.Draws < 0 || s.Draws > maxDraws:
		return fmt.Errorf("draws is %d, but must be from 1 to %d", s.Draws, maxDraws)
	case s.Starts < 0 || s.Starts > maxStarts:
		return fmt.Errorf("starts is %d, but must be from 1 to %d", s.Starts, maxStarts)
	case s.IncomePeriods < 0 || !vec.Finite(s.IncomePeriods):
		return fmt.Errorf("income_periods is %g, but must be positive", s.IncomePeriods)
	case s.Errors == clustered && s.Cluster == "":
		return errors.New("clustered errors need cluster, the column that holds the clusters")
	case s.NoMeanPrice && !slices.ContainsFunc(s.Random, func(r Random) bool {
		return strings.Contains(r.Name, priceName)
	}):
		return errors.New("no_mean_price leaves price out altogether, since it has no random coefficient")
	case !vec.AllFinite(s.Alpha):
		return errors.New("alpha must hold finite numbers")
	case !increasing(s.Tiers):
		return errors.New("tiers must be incomes in increasing order")
	case s.RhoByNest && s.Nests == "":
		return errors.New("rho_by_nest needs nests, the column that holds them")
	case supply.Floor != nil && (!vec.Finite(*supply.Floor) || supply.Costs == logCosts && *supply.Floor <= 0):
		return fmt.Errorf("the floor on costs is %g, but must be finite, and positive under log costs", *supply.Floor)
	}
	for _, name := range s.Endogenous {
		if slices.Contains(s.Exogenous, name) {
			return fmt.Errorf("%s is listed as both endogenous and exogenous", name)
		}
	}
	isDifferentiation := func(set string) bool { return strings.HasPrefix(set, "differentiation_") }
	sets := slices.Concat(s.InstrumentSets, supply.InstrumentSets)
	if len(s.Differentiate) > 0 && !slices.ContainsFunc(sets, isDifferentiation) {
		return errors.New("differentiate has no effect without a differentiation set among the instrument_sets")
	}
	return cmp.Or(s.checkRandom(), s.checkMicro(), s.checkLimits())
}

func (s *Spec) checkRandom() error {
	var seen, drawn []string
	for _, r := range s.Random {
		if r.Name == "" {
			return errors.New("a random coefficient has no name")
		}
		if forms := []string{"normal", lognormal}; r.Distribution != "" && !slices.Contains(forms, r.Distribution) {
			return suggest.Unknown("distribution", r.Distribution, forms)
		}
		if slices.Contains(seen, r.Name) {
			return fmt.Errorf("the random coefficient on %s is listed twice", r.Name)
		}
		if !r.drawn() && len(r.Demographics)+len(r.Correlated) == 0 {
			return fmt.Errorf("the random coefficient on %s has sigma = 0 and no demographics, so nothing varies: "+
				"remove it, or give sigma a start", r.Name)
		}
		for _, other := range sortedKeys(r.Correlated) {
			if !slices.Contains(drawn, other) {
				return fmt.Errorf("%s is correlated with %s, which is not an earlier random coefficient with a sigma",
					r.Name, other)
			}
		}
		if seen = append(seen, r.Name); r.drawn() {
			drawn = append(drawn, r.Name)
		}
	}
	return nil
}

func (r Random) drawn() bool { return r.Sigma == nil || *r.Sigma != 0 }

func increasing(x []float64) bool {
	for k := 1; k < len(x); k++ {
		if x[k] <= x[k-1] {
			return false
		}
	}
	return vec.AllFinite(x)
}

// checkCombination declines, by name, the features that do not work together.
func (p *plan) checkCombination() error {
	isLognormal := func(r Random) bool { return r.Distribution == lognormal }
	switch {
	case p.Supply != nil && p.Errors == unadjusted:
		return errors.New("supply moments do not take errors = unadjusted: use robust or clustered")
	case p.Supply != nil && p.Pooling == byMarket:
		return errors.New("a fit by market does not take supply moments: pool the areas")
	case p.Evaluate && p.Pooling == byMarket:
		return errors.New("a fit by market does not take evaluate: pool the areas")
	case p.RhoByNest && p.Pooling == byMarket:
		return errors.New("a fit by market does not take rho_by_nest: use one rho, or pool the areas")
	case len(p.Tiers) > 0 && (p.Utility == logPrice || p.lognormalPrice()):
		return errors.New("tiers do not go with log-price utility or a lognormal price coefficient: give that " +
			"coefficient a demographic for each tier")
	case p.Method != "mpec" || !p.heterogeneous && p.Congestion != "bounded":
		return nil
	}
	for _, c := range []struct {
		has     bool
		feature string
	}{
		{p.Nests != "", "nests"},
		{p.Supply != nil, "supply moments"},
		{slices.ContainsFunc(p.Random, isLognormal), "a lognormal coefficient"},
		{p.micro && slices.ContainsFunc(p.Micro, func(m Micro) bool { return !m.isPurchaseRate() }),
			"micro moments other than purchase rates"},
		{len(p.Fix)+len(p.Bounds) > 0, "fixed or bounded parameters"},
	} {
		if c.has {
			return fmt.Errorf("mpec does not take %s: use method = nested", c.feature)
		}
	}
	return nil
}
