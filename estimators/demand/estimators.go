package demand

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/sim"
)

// An estimator is one column of Table 5, or a variant of one.
type estimator struct {
	name, doc     string
	leastSquares  bool
	supply        bool // even if the spec has none, as the simulator's does not
	heterogeneous bool
	micro         bool
	tiered        bool // even without a survey
	optional      bool
	adjust        func(*Spec)
}

var estimators = []*estimator{
	{name: "ols", doc: "plain logit by least squares, as if price were exogenous", leastSquares: true},
	{name: "2sls", doc: "plain logit with instruments for price"},
	{name: "rc", doc: "random-coefficients logit by GMM", heterogeneous: true},
	{name: "rc-micro", doc: "rc with micro moments, and a price coefficient for each income tier of a survey", heterogeneous: true, micro: true},
	{name: "rc-tiers", doc: "rc-micro's model without its micro moments", heterogeneous: true, tiered: true, optional: true},
	{
		name: "no-congestion", doc: "rc-micro without the congestion term", heterogeneous: true, micro: true, optional: true,
		adjust: func(s *Spec) { s.Congestion = "none" },
	},
	{
		name: "by-market", doc: "rc-micro in each area alone, with the survey scaled to it", heterogeneous: true, micro: true, optional: true,
		adjust: func(s *Spec) { s.Pooling, s.SurveyMoments = byMarket, scaled },
	},
	{name: "2sls-by-market", doc: "2sls in each area alone", optional: true, adjust: func(s *Spec) { s.Pooling = byMarket }},
	{
		name: "no-nests", doc: "rc-micro without the nests", heterogeneous: true, micro: true, optional: true,
		adjust: func(s *Spec) { s.Nests = none },
	},
	{
		name: "rc-supply", doc: "rc-micro with the moments of a cost equation",
		heterogeneous: true, micro: true, supply: true, optional: true,
	},
	{
		name: "rc-optimal", doc: "rc-micro, fitted again with the feasible optimal instruments",
		heterogeneous: true, micro: true, optional: true,
		adjust: func(s *Spec) { s.OptimalInstruments = afterFit },
	},
}

// No option has a default, so that one which is not given leaves the Spec's choice alone.
var options = []sim.Param{
	{Name: "method", Kind: sim.Text, Choices: methods, Doc: "nested fixed point (the default) or MPEC"},
	{Name: "steps", Kind: sim.Integer, Max: 2, Doc: "GMM steps, 1 or 2; the default is 2 with random coefficients or " +
		"supply moments, else 1"},
	{Name: "nests", Kind: sim.Text, Doc: "the column of nests, or none; the default is the spec's, or nest_by"},
	{Name: "optimal_instruments", Kind: sim.Text, Choices: optimalForms,
		Doc: "replace the excluded instruments by the feasible optimal ones, at a first fit or at the starting values"},
	{Name: "evaluate", Kind: sim.Switch, Doc: "evaluate the model at the starting values, without a search"},
	{Name: "starts", Kind: sim.Integer, Max: maxStarts,
		Doc: "starting points, of which the lowest optimum is kept; the default is 3 to 11, and more if they disagree"},
	{Name: "pooling", Kind: sim.Text, Choices: poolings, Doc: "one fit (the default), or one for each area"},
	{Name: "congestion_term", Kind: sim.Text, Choices: congestions, Doc: "the congestion term to estimate; the default is the spec's, or congestion_form"},
	{Name: "instruments", Kind: sim.Text,
		Doc: "any of supplied, " + strings.Join(instrumentSets, ", ") + ", joined by +"},
	{Name: "errors", Kind: sim.Text, Choices: errorForms, Doc: "standard errors and second-step weights; the default is clustered if there is a cluster, else robust"},
	{Name: "cluster", Kind: sim.Text, Doc: "the column of clusters; offer (a chain's model in a month) in simulated data"},
	{Name: "draws", Kind: sim.Integer, Max: maxDraws,
		Doc: "Sobol agents to generate in place of the data's; 2,000 if it has none"},
	{Name: "price_tiers", Kind: sim.Switch, Doc: "a price coefficient for each income tier; the default is yes where a survey is used"},
	{Name: "survey_moments", Kind: sim.Text, Choices: surveyForms, Doc: "match the survey over all markets (the default), or scale it to each as Appendix C does"},
}

// All returns the demand estimators. A fit's Detail is a *[Result].
func All() []sim.Estimator {
	all := make([]sim.Estimator, len(estimators))
	for k, e := range estimators {
		all[k] = e
	}
	return all
}

// Named returns the estimator of All with the given name.
func Named(name string) (sim.Estimator, error) {
	e, err := named(name)
	if err != nil {
		return nil, err
	}
	return e, nil
}

func named(name string) (*estimator, error) {
	var names []string
	for _, e := range estimators {
		if e.name == name {
			return e, nil
		}
		names = append(names, e.name)
	}
	return nil, suggest.Unknown("estimator", name, names)
}

func (e *estimator) Describe() sim.EstimatorInfo {
	return sim.EstimatorInfo{
		Name: e.name, Doc: e.doc, Options: slices.Clone(options), Optional: e.optional, Reports: e.reports, Revision: 1,
	}
}

func (e *estimator) Estimate(ctx context.Context, data sim.Data, in sim.Inputs) (sim.Fit, error) {
	d, p, err := newPlan(e, data, in.Params)
	if err != nil {
		return sim.Fit{}, err
	}
	if err := CheckData(d); err != nil {
		return sim.Fit{}, err
	}
	if p.trace = in.Trace; in.Start != nil {
		p.resample, p.Starts = newResample(in), 1
	}
	if _, own := data.(*Problem); own && p.resample == nil {
		// The instruments draw only warnings, which the reader of a file gives.
		terms := p.Spec
		terms.Instruments = nil
		if _, err := CheckTerms(d, terms); err != nil {
			return sim.Fit{}, err
		}
	}
	estimate := estimatePooled
	if p.Pooling == byMarket {
		estimate = estimateByArea
	}
	out, err := estimate(ctx, d, p)
	if err != nil {
		return sim.Fit{}, err
	}
	if d.Firm == nil {
		out.Warnings = append(out.Warnings, "the data does not say which firm prices each product, "+
			"so there are no costs or margins: add a firm_ids column")
	}
	return out, ctx.Err()
}

// reports names the estimands of a fit of simulated data. Without the simulator's
// congestion_form the model is the user's own, and its coefficients are not known here.
func (e *estimator) reports(known sim.Params) []string {
	if !known.Has("congestion_form") {
		return []string{"mean_elasticity"}
	}
	spec := SimulatorSpec()
	if spec.Congestion = known.Text("congestion_form"); known.Has("congestion_term") {
		spec.Congestion = known.Text("congestion_term")
	}
	for _, name := range []string{"nest_by", "nests"} {
		if known.Has(name) {
			spec.Nests = known.Text(name)
		}
	}
	if e.adjust != nil {
		e.adjust(&spec)
	}
	tiered := e.micro
	if known.Has("price_tiers") {
		tiered = known.Bool("price_tiers")
	}
	names := []string{"alpha"}
	if e.heterogeneous && (tiered || e.tiered) {
		names = nil
		for r := range 4 {
			names = append(names, fmt.Sprintf("alpha_%d", r+1))
		}
	}
	if e.heterogeneous {
		names = append(names, "sigma_megapixels")
	}
	if spec.Nests != "" && spec.Nests != none {
		names = append(names, rhoName)
	}
	names = append(names, spec.Linear...)
	if e.supply {
		for _, shifter := range simulatorSupply().Linear {
			names = append(names, costPrefix+shifter)
		}
	}
	switch spec.Congestion {
	case "log":
		names = append(names, "congestion")
	case "bounded":
		names = append(names, "congestion_gamma")
	}
	names = append(names, "mean_elasticity", "mean_margin")
	if known.Has("policy_months") && known.Int("policy_months") > 0 {
		names = append(names, "national_gain_a", "national_gain_b", "national_equilibrium")
	}
	return names
}
