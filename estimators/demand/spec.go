package demand

import "github.com/pricelab/pricelab/dgp/chain"

// A Problem is data with its specification. The estimators take a *Problem, or a bare
// *chain.Data, which they fit with SimulatorSpec.
type Problem struct {
	Data *chain.Data
	Spec Spec
}

// A Spec says what to estimate. Its zero value is a plain logit in price, with a constant.
type Spec struct {
	// Utility is "linear" in price (the default), "log-price", or "log-income" for
	// log(1 - price/income).
	Utility string `toml:"utility"`
	// IncomePeriods divides annual income into the budget that a price is set against.
	// The default is 12.
	IncomePeriods float64 `toml:"income_periods"`
	// Linear names the characteristics in mean utility. Price always enters, and so does
	// a constant unless effects are absorbed. A trailing * matches any ending.
	// Here and below, a term may stand for a column: columns or their logarithms, multiplied
	// and divided, as in "log(hpwt)" or "prices*sugar".
	Linear []string `toml:"linear"`
	// NoConstant leaves the constant out.
	NoConstant bool `toml:"no_constant"`
	// Endogenous names the characteristics that need instruments, beside price and its terms.
	Endogenous []string `toml:"endogenous"`
	// Exogenous names columns that CheckTerms is to accept, though they look as if they
	// were computed from price or shares. With "prices" among them, price needs no instrument.
	Exogenous []string `toml:"exogenous"`
	// NoMeanPrice leaves price to its random coefficient alone, as in alpha·price/income.
	NoMeanPrice bool `toml:"no_mean_price"`
	// Absorb and Dummies name labels, or several joined by "+", that get fixed effects.
	// Those of Dummies are reported.
	Absorb  []string `toml:"absorb"`
	Dummies []string `toml:"dummies"`
	// Congestion is "none" (the default), "log" or "bounded" (section 3.3).
	Congestion string `toml:"congestion_term"`
	// Nests names the label whose groups are nests. They share one nesting parameter, rho,
	// unless RhoByNest gives each its own, rho_NEST.
	Nests     string `toml:"nests"`
	RhoByNest bool   `toml:"rho_by_nest"`

	// Instruments names excluded instruments among the columns. A trailing * matches any ending.
	Instruments []string `toml:"instruments"`
	// InstrumentSets names instruments to build: "sums", "distances", "squares", "income",
	// "nest_count", "nest_sums", "differentiation_local", "differentiation_quadratic" and
	// "differentiation_interacted".
	InstrumentSets []string `toml:"instrument_sets"`
	// Differentiate names the characteristics of the differentiation instruments. The default is
	// the model's exogenous ones.
	Differentiate []string `toml:"differentiate"`
	// OptimalInstruments is "none" (the default), "after-fit" or "at-start". The last two replace
	// demand's excluded instruments by the feasible optimal ones: at a first fit, or at the
	// starting values.
	OptimalInstruments string `toml:"optimal_instruments"`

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

	// Supply, if not nil, adds the moments of a cost equation.
	Supply *Supply `toml:"supply"`

	// Start, Fix and Bounds hold, by the name of an estimate, its starting value, the value at
	// which it is held, and its lowest and highest values.
	Start  map[string]float64   `toml:"start"`
	Fix    map[string]float64   `toml:"fix"`
	Bounds map[string][]float64 `toml:"bounds"`
	// Evaluate leaves theta at its starting values, and fits only the linear coefficients.
	Evaluate bool `toml:"evaluate"`

	Micro []Micro `toml:"micro"`
	// MicroCovariance, if not nil, is the sampling covariance of the values of Micro.
	MicroCovariance [][]float64 `toml:"micro_covariance"`
	// SurveyMoments is "pooled" or "scaled" (Appendix C). The default is scaled for a
	// fit by market, and otherwise pooled.
	SurveyMoments string `toml:"survey_moments"`

	// Method is "nested" (the default) or "mpec".
	Method string `toml:"method"`
	// Steps is 1 or 2. The default is 2 with random coefficients or supply moments, and otherwise 1.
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
	// Name is a term, "constant", or "prices" for the price term of the Utility.
	Name string `toml:"name"`
	// Distribution is "normal" (the default) or "lognormal". A lognormal coefficient is the
	// exponential of mu_NAME plus the terms below. It is negative on a term in price, and
	// otherwise positive, and the characteristic has no linear coefficient.
	Distribution string `toml:"distribution"`
	// Sigma starts the standard deviation. Nil starts it from the data. Zero leaves it
	// out, and the coefficient then uses up no column of nodes.
	Sigma *float64 `toml:"sigma"`
	// Demographics starts the coefficient on each demographic that it names.
	Demographics map[string]float64 `toml:"demographics"`
	// Correlated starts the entries of the Cholesky root below its diagonal: the
	// loading on the draw of each earlier coefficient that it names.
	Correlated map[string]float64 `toml:"correlated"`
}

// Supply describes marginal costs, at which the observed prices are a Bertrand equilibrium under
// the data's ties. Their coefficients are called gamma_NAME.
type Supply struct {
	// Costs is "linear" (the default) or "log": whether cost or its logarithm is linear in the shifters.
	Costs string `toml:"costs"`
	// Linear names the cost shifters. A constant enters unless effects are absorbed.
	Linear []string `toml:"linear"`
	Absorb []string `toml:"absorb"`
	// Instruments and InstrumentSets are as in a Spec: what moves markups and not costs.
	Instruments    []string `toml:"instruments"`
	InstrumentSets []string `toml:"instrument_sets"`
	// Floor, if not nil, is the value to which any lower cost is raised in the moments.
	Floor *float64 `toml:"floor"`
}

const (
	priceName    = "prices"
	constantName = "constant"

	logIncome  = "log-income"
	logPrice   = "log-price"
	logCosts   = "log"
	lognormal  = "lognormal"
	afterFit   = "after-fit"
	atStart    = "at-start"
	none       = "none"
	byMarket   = "by-market"
	clustered  = "clustered"
	unadjusted = "unadjusted"
	scaled     = "scaled"
)

// The values of the settings that are a choice.
var (
	utilities      = []string{"linear", logPrice, logIncome}
	congestions    = []string{"none", "log", "bounded"}
	instrumentSets = []string{
		"sums", "distances", "squares", "income", "nest_count", "nest_sums",
		"differentiation_local", "differentiation_quadratic", "differentiation_interacted",
	}
	optimalForms = []string{none, afterFit, atStart}
	surveyForms  = []string{"pooled", scaled}
	methods      = []string{"nested", "mpec"}
	poolings     = []string{"pooled", byMarket}
	errorForms   = []string{"robust", clustered, unadjusted}
)

// SimulatorSpec returns the specification of Table 5, in the chain simulator's columns.
func SimulatorSpec() Spec {
	return Spec{
		Utility:        logIncome,
		Linear:         []string{"megapixels", "zoom", "thickness", "display", "nov_dec", "june"},
		Absorb:         []string{"chain+brand", "year"},
		Congestion:     "log",
		Instruments:    []string{"cost_shifter"},
		InstrumentSets: []string{"sums", "distances", "squares", "income"},
		Random:         []Random{{Name: "megapixels"}},
		Cluster:        "offer",
	}
}

// simulatorSupply is the simulator's cost equation. What moves its markups and not its costs is
// the competition, and the incomes of each area.
func simulatorSupply() *Supply {
	return &Supply{
		Costs:          logCosts,
		Linear:         []string{"megapixels", "cost_shifter"},
		Absorb:         []string{"chain"},
		InstrumentSets: []string{"sums", "income"},
	}
}
