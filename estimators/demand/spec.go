package demand

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A Problem is data with its specification. The estimators take a *Problem, or a bare
// *chain.Data, which they fit with SimulatorSpec.
type Problem struct {
	Data *chain.Data
	Spec Spec
}

// A Spec says what to estimate. Its zero value is a plain logit in price, with a constant.
type Spec struct {
	// Utility is "linear" (the default) or "log-income", for log(1 - price/income).
	Utility string `toml:"utility"`
	// IncomePeriods divides annual income into the budget that a price is set against.
	// The default is 12.
	IncomePeriods float64 `toml:"income_periods"`
	// Linear names the characteristics in mean utility. Price always enters, and so does
	// a constant unless effects are absorbed. A trailing * matches any ending.
	Linear []string `toml:"linear"`
	// Exogenous names columns that CheckTerms is to accept, though they look as if they
	// were computed from price or shares.
	Exogenous []string `toml:"exogenous"`
	// NoMeanPrice leaves price to its random coefficient alone, as in alpha·price/income.
	NoMeanPrice bool `toml:"no_mean_price"`
	// Absorb and Dummies name labels, or several joined by "+", that get fixed effects.
	// Those of Dummies are reported.
	Absorb  []string `toml:"absorb"`
	Dummies []string `toml:"dummies"`
	// Congestion is "none" (the default), "log" or "bounded" (section 3.3).
	Congestion string `toml:"congestion_term"`

	// Instruments names excluded instruments among the columns. A trailing * matches any ending.
	Instruments []string `toml:"instruments"`
	// InstrumentSets names instruments to build: "sums", "distances", "squares", "income".
	InstrumentSets []string `toml:"instrument_sets"`

	Random []Random `toml:"random"`
	// Tiers holds the annual incomes at which the price coefficient changes (equation 5).
	Tiers []float64 `toml:"tiers"`
	// Alpha holds starting values for the price coefficients that are not linear: one,
	// or one a tier. Without it they start from the plain logit.
	Alpha []float64 `toml:"alpha"`
	// Draws is the number of Sobol agents to generate. If it is zero, markets that have
	// agents use them and the others get 2,000.
	Draws int `toml:"draws"`
	// Seed scrambles the generated agents, and places any further starts.
	Seed uint64 `toml:"seed"`

	Micro []Micro `toml:"micro"`
	// SurveyMoments is "pooled" or "scaled" (Appendix C). The default is scaled for a
	// fit by market, and otherwise pooled.
	SurveyMoments string `toml:"survey_moments"`

	// Method is "nested" (the default) or "mpec".
	Method string `toml:"method"`
	// Steps is 1 or 2. The default is 1 for 2sls and 2 with random coefficients.
	Steps int `toml:"steps"`
	// Starts is the number of starting points to try. The default is 3 to 11, by the number
	// of standard deviations, or 2 by market; and twice that if they end at different optima.
	Starts int `toml:"starts"`
	// Pooling is "pooled" (the default) or "by-market", which fits each area alone.
	Pooling string `toml:"pooling"`
	// Errors is "robust", "clustered" or "unadjusted". It governs the second step's weights
	// too. The default is clustered if Cluster names a label, and otherwise robust.
	Errors  string `toml:"errors"`
	Cluster string `toml:"cluster"`
}

// Random describes how the coefficient on one characteristic varies between agents.
type Random struct {
	// Name is a column, "constant" or "prices".
	Name string `toml:"name"`
	// Sigma starts the standard deviation. Nil starts it from the data. Zero leaves it
	// out, and the coefficient then uses up no column of nodes.
	Sigma *float64 `toml:"sigma"`
	// Demographics starts the coefficient on each demographic that it names.
	Demographics map[string]float64 `toml:"demographics"`
	// Correlated starts the entries of the Cholesky root below its diagonal: the
	// loading on the draw of each earlier coefficient that it names.
	Correlated map[string]float64 `toml:"correlated"`
}

// A Micro moment is the probability that an agent of some group buys any product,
// over all markets.
type Micro struct {
	Name string `toml:"name"`
	// The group has From <= Demographic < Below. A nil bound is open.
	Demographic string   `toml:"demographic"`
	From        *float64 `toml:"from"`
	Below       *float64 `toml:"below"`
	Value       float64  `toml:"value"`
	// Exactly one of Variance and Respondents gives Value's sampling error.
	Variance    float64 `toml:"variance"`
	Respondents int     `toml:"respondents"`
}

const (
	priceName    = "prices"
	constantName = "constant"

	logIncome  = "log-income"
	byMarket   = "by-market"
	clustered  = "clustered"
	unadjusted = "unadjusted"
	scaled     = "scaled"
)

// The values of the settings that are a choice.
var (
	utilities      = []string{"linear", logIncome}
	congestions    = []string{"none", "log", "bounded"}
	instrumentSets = []string{"sums", "distances", "squares", "income"}
	surveyForms    = []string{"pooled", scaled}
	methods        = []string{"nested", "mpec"}
	poolings       = []string{"pooled", byMarket}
	errorForms     = []string{"robust", clustered, unadjusted}
)

// SimulatorSpec returns the specification of Table 5, in the chain simulator's columns.
func SimulatorSpec() Spec {
	return Spec{
		Utility:        logIncome,
		Linear:         []string{"megapixels", "zoom", "thickness", "display", "nov_dec", "june"},
		Absorb:         []string{"chain+brand", "year"},
		Congestion:     "log",
		Instruments:    []string{"cost_shifter"},
		InstrumentSets: instrumentSets[:len(instrumentSets):len(instrumentSets)],
		Random:         []Random{{Name: "megapixels"}},
		Cluster:        "offer",
	}
}

// Check reports the first fault that can be seen without the data.
func (s *Spec) Check() error {
	for _, c := range []struct {
		key    string
		values []string
		valid  []string
	}{
		{"utility", []string{s.Utility}, utilities},
		{"congestion_term", []string{s.Congestion}, congestions},
		{"instrument set", s.InstrumentSets, instrumentSets},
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
	case s.NoMeanPrice && !slices.ContainsFunc(s.Random, func(r Random) bool { return r.Name == priceName }):
		return errors.New("no_mean_price leaves price out altogether, since it has no random coefficient")
	case !vec.AllFinite(s.Alpha):
		return errors.New("alpha must hold finite numbers")
	case !increasing(s.Tiers):
		return errors.New("tiers must be incomes in increasing order")
	}
	if err := s.checkRandom(); err != nil {
		return err
	}
	for k, m := range s.Micro {
		if err := m.check(); err != nil {
			return fmt.Errorf("micro moment %s: %w", m.label(k), err)
		}
	}
	return nil
}

func (s *Spec) checkRandom() error {
	var seen, drawn []string
	for _, r := range s.Random {
		if r.Name == "" {
			return errors.New("a random coefficient has no name")
		}
		if slices.Contains(seen, r.Name) {
			return fmt.Errorf("the random coefficient on %s is listed twice", r.Name)
		}
		if !r.drawn() && len(r.Demographics)+len(r.Correlated) == 0 {
			return fmt.Errorf("the random coefficient on %s has sigma = 0 and no demographics, so nothing varies: remove it, or give sigma a start", r.Name)
		}
		for _, other := range sortedKeys(r.Correlated) {
			if !slices.Contains(drawn, other) {
				return fmt.Errorf("%s is correlated with %s, which is not an earlier random coefficient with a sigma", r.Name, other)
			}
		}
		if seen = append(seen, r.Name); r.drawn() {
			drawn = append(drawn, r.Name)
		}
	}
	return nil
}

func (r Random) drawn() bool { return r.Sigma == nil || *r.Sigma != 0 }

func (m Micro) check() error {
	switch {
	case m.Demographic == "":
		return errors.New("it needs a demographic to define its group")
	case !(m.Value > 0 && m.Value < 1):
		return fmt.Errorf("value is %g, but must be a probability between 0 and 1", m.Value)
	case (m.Variance != 0) == (m.Respondents != 0) || m.Variance < 0 || m.Respondents < 0 || !vec.Finite(m.Variance):
		return errors.New("give either a positive variance or a positive number of respondents")
	}
	return nil
}

func (m Micro) label(index int) string {
	if m.Name != "" {
		return m.Name
	}
	return fmt.Sprintf("micro_%d", index+1)
}

func increasing(x []float64) bool {
	for k := 1; k < len(x); k++ {
		if x[k] <= x[k-1] {
			return false
		}
	}
	return vec.AllFinite(x)
}
