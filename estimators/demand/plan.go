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
	heterogeneous  bool
	exogenousPrice bool
	micro          bool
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
	p := &plan{heterogeneous: e.heterogeneous, exogenousPrice: e.exogenousPrice, micro: e.micro}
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
	if options.Has("policy_months") {
		p.policyMonths = options.Int("policy_months")
	}
	if err := p.applyOptions(options); err != nil {
		return nil, nil, err
	}
	if e.adjust != nil {
		e.adjust(&p.Spec)
	}
	if err := p.Check(); err != nil {
		return nil, nil, err
	}
	p.fillDefaults()
	if err := p.chooseTiers(e, d.Survey, options); err != nil {
		return nil, nil, err
	}
	return d, p, p.checkAgainst(d)
}

func (p *plan) applyOptions(options sim.Params) error {
	for name, field := range map[string]*string{
		"method": &p.Method, "pooling": &p.Pooling, "congestion_term": &p.Congestion,
		"errors": &p.Errors, "cluster": &p.Cluster, "survey_moments": &p.SurveyMoments,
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

func (p *plan) fillDefaults() {
	if p.Utility == logIncome {
		p.utility = logit.LogIncome
	}
	p.IncomePeriods = cmp.Or(p.IncomePeriods, chain.MonthsPerYear)
	if p.Cluster != "" {
		p.Errors = cmp.Or(p.Errors, clustered)
	}
	p.Errors, p.Method = cmp.Or(p.Errors, "robust"), cmp.Or(p.Method, "nested")
	if p.Pooling == byMarket {
		p.SurveyMoments, p.lenient = cmp.Or(p.SurveyMoments, scaled), true
	}
	if p.heterogeneous {
		p.Steps = cmp.Or(p.Steps, 2)
	}
	if p.Steps == 0 || p.exogenousPrice {
		p.Steps = 1
	}
}

// chooseTiers decides whether the price coefficient differs by income tier. Unless
// told, it does so where a survey's tiers identify the differences, as in Table 5.
func (p *plan) chooseTiers(e *estimator, survey *chain.Survey, options sim.Params) error {
	tiered := len(p.Tiers) > 0 || p.micro && survey != nil && p.utility == logit.LogIncome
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
	}
	return nil
}

// nonlinearPrice reports whether the mean price coefficient is part of theta, not of beta.
func (p *plan) nonlinearPrice() bool {
	return p.heterogeneous && (p.utility == logit.LogIncome || len(p.Tiers) > 0 || p.NoMeanPrice)
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
