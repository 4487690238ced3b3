package demand

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/sim"
)

// A plan is a Spec as one estimator reads it, with the options applied and the defaults filled in.
// Only Starts may still be zero, since the search itself settles it.
type plan struct {
	Spec
	utility logit.Utility
	// heterogeneous is false for the plain logit, which has one agent a market.
	heterogeneous bool
	// leastSquares takes every regressor to be exogenous.
	leastSquares bool
	micro        bool
	// unnested is set where nests were switched off, so that what refers to them is no fault.
	unnested bool
	// lenient drops a collinear characteristic, where the user did not choose it for these rows.
	lenient bool
	// policyMonths is the number of months over which to play the policy game.
	policyMonths int
	trace        io.Writer
	// resample is set when the data is a bootstrap resample.
	resample *resample
	// from, if not nil, is the theta to start from.
	from  []float64
	draws drawRequest
}

func newPlan(e *estimator, data sim.Data, options sim.Params) (*chain.Data, *plan, error) {
	p := &plan{heterogeneous: e.heterogeneous, leastSquares: e.leastSquares, micro: e.micro}
	var d *chain.Data
	switch data := data.(type) {
	case *Problem:
		d, p.Spec = data.Data, data.Spec
	case *chain.Data:
		d, p.Spec, p.lenient = data, SimulatorSpec(), true
		if !e.micro && !e.tiered && (!options.Has("price_tiers") || !options.Bool("price_tiers")) {
			// One alpha for all leaves income and the other products in the error, so
			// instruments built from those are not valid.
			p.InstrumentSets = []string{"squares"}
		}
	}
	if d == nil {
		return nil, nil, fmt.Errorf("demand estimators need a *chain.Data or a *demand.Problem with data, not %T", data)
	}
	if options.Has("congestion_form") && (p.lenient || options.Given("congestion_form")) {
		p.Congestion = options.Text("congestion_form")
	}
	if options.Has("nest_by") && options.Text("nest_by") != none {
		p.Nests = options.Text("nest_by")
	}
	if options.Has("policy_months") {
		p.policyMonths = options.Int("policy_months")
	}
	if err := p.applyOptions(options); err != nil {
		return nil, nil, err
	}
	if e.adjust != nil {
		e.adjust(&p.Spec)
	}
	if err := p.chooseParts(e, options); err != nil {
		return nil, nil, err
	}
	if err := p.Check(); err != nil {
		return nil, nil, err
	}
	p.fillDefaults(d)
	if err := p.chooseTiers(e, d.Survey, options); err != nil {
		return nil, nil, err
	}
	return d, p, cmp.Or(p.checkAgainst(d), p.checkCombination())
}

// chooseParts settles the nests, the supply side and the optimal instruments. Until
// fillDefaults, lenient marks the simulator's own specification.
func (p *plan) chooseParts(e *estimator, options sim.Params) error {
	if p.Nests == none {
		p.Nests, p.RhoByNest, p.unnested = "", false, true
	}
	if p.lenient && p.Nests != "" && !options.Has("instruments") {
		p.InstrumentSets = append(p.InstrumentSets, "nest_count", "nest_sums")
	}
	if e.supply && p.Supply == nil {
		if !p.lenient {
			return errors.New("there is no cost equation: give the spec a [supply] table")
		}
		p.Supply = simulatorSupply()
	}
	if p.leastSquares {
		p.Supply = nil
	}
	if p.leastSquares || p.OptimalInstruments == none {
		p.OptimalInstruments = ""
	}
	return nil
}

func (p *plan) applyOptions(options sim.Params) error {
	for name, field := range map[string]*string{
		"method": &p.Method, "pooling": &p.Pooling, "congestion_term": &p.Congestion,
		"errors": &p.Errors, "cluster": &p.Cluster, "survey_moments": &p.SurveyMoments,
		"nests": &p.Nests, "optimal_instruments": &p.OptimalInstruments,
	} {
		if options.Has(name) {
			*field = options.Text(name)
		}
	}
	for name, field := range map[string]*int{"steps": &p.Steps, "draws": &p.Draws, "starts": &p.Starts} {
		if options.Has(name) {
			*field = options.Int(name)
		}
	}
	if options.Has("evaluate") {
		p.Evaluate = options.Bool("evaluate")
	}
	if options.Has("cluster") && !options.Has("errors") {
		p.Errors = clustered
	}
	if !options.Has("instruments") {
		return nil
	}
	supplied, valid := p.Instruments, append([]string{"supplied"}, instrumentSets...)
	p.Instruments, p.InstrumentSets = nil, nil
	for _, set := range strings.FieldsFunc(options.Text("instruments"), func(r rune) bool { return strings.ContainsRune("+, ", r) }) {
		switch slices.Index(valid, set) {
		case -1:
			return suggest.Unknown("instrument set", set, valid)
		case 0:
			p.Instruments = supplied
		default:
			p.InstrumentSets = append(p.InstrumentSets, set)
		}
	}
	return nil
}

func (p *plan) fillDefaults(d *chain.Data) {
	if p.Utility == logIncome {
		p.utility = logit.LogIncome
	}
	p.IncomePeriods = cmp.Or(p.IncomePeriods, chain.MonthsPerYear)
	if p.Cluster != "" || p.Supply != nil && len(d.TiedFirms()) > 0 {
		p.Errors = cmp.Or(p.Errors, clustered)
	}
	p.Errors, p.Method = cmp.Or(p.Errors, "robust"), cmp.Or(p.Method, "nested")
	if p.Pooling == byMarket {
		p.SurveyMoments, p.lenient = cmp.Or(p.SurveyMoments, scaled), true
	}
	if p.Evaluate {
		p.Starts = 1
	} else if p.heterogeneous || p.Supply != nil {
		p.Steps = cmp.Or(p.Steps, 2)
	}
	if p.Steps == 0 || p.leastSquares {
		p.Steps = 1
	}
}

// chooseTiers decides whether the price coefficient differs by income tier. Unless
// told, it does so where a survey's tiers identify the differences, as in Table 5.
func (p *plan) chooseTiers(e *estimator, survey *chain.Survey, options sim.Params) error {
	tiered := len(p.Tiers) > 0 || p.micro && survey != nil && p.utility == logit.LogIncome && !p.lognormalPrice()
	if options.Has("price_tiers") {
		tiered = options.Bool("price_tiers")
	}
	switch {
	case !p.heterogeneous || !tiered && !e.tiered:
		p.Tiers = nil
	case len(p.Tiers) > 0:
	case survey != nil:
		p.Tiers = survey.Cutoffs
	default:
		return errors.New("price coefficients by tier need cut-offs: give tiers in the spec, or a survey")
	}
	return nil
}

func (p *plan) checkAgainst(d *chain.Data) error {
	switch {
	case p.heterogeneous && len(p.Random) == 0 && !p.nonlinearPrice():
		return errors.New("the spec has no random coefficient: add a [[random]] table, or use 2sls")
	case p.micro && d.Survey == nil && len(p.Micro) == 0:
		return errors.New("there are no micro moments: give the spec a survey or a [[micro]] table, or use rc")
	case p.micro && p.Pooling == byMarket && (len(p.Micro) > 0 || p.SurveyMoments != scaled):
		return errors.New("a moment of all markets does not hold in each alone: by market, use a survey with survey_moments = scaled")
	case p.Supply != nil && p.Errors != clustered && len(d.TiedFirms()) > 0:
		return errors.New("the rows of a tied price share one cost, so with supply moments errors must be clustered: " +
			"leave errors unset")
	}
	return nil
}

func (p *plan) exogenousPrice() bool {
	return p.leastSquares || slices.Contains(p.Exogenous, priceName)
}

// priceFormula is the term that "prices" alone stands for, unless utility is log-income.
func (p *plan) priceFormula() string {
	if p.Utility == logPrice {
		return "log(" + priceName + ")"
	}
	return priceName
}

// priceCoefficient names the mean coefficient on the price term, where that is linear.
func (p *plan) priceCoefficient() string {
	switch p.Utility {
	case logIncome:
		return "alpha"
	case logPrice:
		return "log_" + priceName
	}
	return priceName
}

func (p *plan) lognormalPrice() bool {
	return p.heterogeneous && slices.ContainsFunc(p.Random, func(r Random) bool {
		return (r.Name == priceName || r.Name == p.priceFormula()) && r.Distribution == lognormal
	})
}

// nonlinearPrice reports whether the mean price coefficient is part of the agents' own
// utility, and so not of delta.
func (p *plan) nonlinearPrice() bool {
	return p.heterogeneous && (p.utility == logit.LogIncome || len(p.Tiers) > 0 || p.NoMeanPrice || p.lognormalPrice())
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
