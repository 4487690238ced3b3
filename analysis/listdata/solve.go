package listdata

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/estimators/listml"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

const (
	solveConsumers = 10_000
	usualCostCut   = 0.5
)

var solveOptions = []sim.Param{{
	Name: "cost_cut", Default: fmt.Sprint(usualCostCut), Max: 1,
	Doc: "share by which lower-search-costs cuts the median cost at every position",
}}

// A solver is a study with what its reader must be told.
type solver struct {
	study
	source   string // says where the preferences and lists come from
	warnings []string
}

func solve(ctx context.Context, in analysis.SolveInput) (analysis.Solution, error) {
	s := &solver{study: study{costCut: in.Params.Float("cost_cut"), seed: in.Seed, workers: in.Workers}}
	if s.costCut <= 0 {
		return analysis.Solution{}, fault.Invalidf("cost_cut is %g: it must be above 0, and at most 1", s.costCut)
	}
	var err error
	if in.Saved == nil {
		err = s.simulated(in)
	} else {
		err = s.fitted(ctx, in)
	}
	if err != nil {
		return analysis.Solution{}, err
	}
	return s.solution(ctx)
}

// simulated takes the given parameters, and draws lists for them.
func (s *solver) simulated(in analysis.SolveInput) error {
	prefs, market, err := searchlist.FromParams(in.Params)
	if err != nil {
		return fault.Invalid(err)
	}
	s.data, s.prefs = market.Draw(prefs, cmp.Or(in.N, solveConsumers), sim.Stream(in.Seed, "simulate"))
	s.source = fmt.Sprintf("At the given parameters, for %d simulated lists, which are in random order already.",
		len(s.data.Lists))
	return nil
}

// fitted takes saved estimates, with the lists behind them.
func (s *solver) fitted(ctx context.Context, in analysis.SolveInput) error {
	if in.N != 0 {
		return fault.Invalid(errors.New("--n sizes a simulated log, and with --from the lists are the data's"))
	}
	if in.Saved.Estimator != "mle" {
		return fault.Invalidf("the %s estimates have no search costs, so no ranking matters to them: use those of mle",
			in.Saved.Estimator)
	}
	for _, p := range (searchlist.Model{}).Describe().Params {
		if !p.Fixable && in.Params.Given(p.Name) {
			return fault.Invalidf("with --from, %s cannot be set: only alpha, kappa, kappa_position and cost_cut can",
				p.Name)
		}
	}
	dataset, err := read(in.Saved.Input)
	if err != nil {
		return err
	}
	// The covariance is not saved, and fitting again is quicker than reading the file.
	refit, err := listml.MLE{}.Estimate(ctx, dataset.Data, sim.Inputs{Params: in.Saved.Input.Params})
	if err != nil {
		return err
	}
	fit := sim.Fit{Estimates: in.Saved.Estimates, Detail: refit.Detail}
	if err := s.useFit(dataset.Data.(*searchlist.Data), fit); err != nil {
		return err
	}
	s.override(in.Params)
	return nil
}

// useFit takes the estimates by name, and their covariance from the fit's detail.
func (s *solver) useFit(data *searchlist.Data, fit sim.Fit) error {
	detail := fit.Detail.(*listml.Result)
	values, sound := map[string]float64{}, detail.Covariance != nil
	var theta []float64
	for _, e := range fit.Estimates {
		values[e.Name] = e.Value
		// An estimate that was held for want of data has no error, and intervals would take it for known.
		if e.Status == results.NotIdentified && !(e.SE > 0) && !strings.HasPrefix(e.Name, "search_cost") {
			sound = false
		}
	}
	_, oneConstant := values["constant"]
	for _, name := range data.Estimands(!oneConstant) {
		value, found := values[name]
		if !found || math.IsNaN(value) {
			return fault.Invalidf("the estimates lack %s", name)
		}
		theta = append(theta, value)
	}
	s.prefs, s.data = detail.Preferences.WithVector(theta), data
	if !s.prefs.MayDecline {
		s.data = data.Searched()
	}
	s.source = fmt.Sprintf("At the mle estimates, for %d of the data's lists.", len(s.data.Lists))
	if !sound {
		s.warnings = append(s.warnings,
			"the data leave a parameter open, so the counterfactuals have no intervals and may mean little")
		return nil
	}
	var err error
	s.directions, err = directionsOf(detail.Covariance, len(theta), s.seed)
	return err
}

// override applies the values that the user gives, which have no error.
func (s *solver) override(params sim.Params) {
	theta, names := s.prefs.Vector(), s.data.Estimands(false)
	for _, name := range []string{"alpha", "kappa", "kappa_position"} {
		if !params.Given(name) {
			continue
		}
		k := slices.Index(names, name)
		theta[k] = params.Float(name)
		for _, direction := range s.directions {
			direction[k] = 0
		}
		s.source += fmt.Sprintf(" %s is set to %g, and the other estimates stay as they are.", name, theta[k])
	}
	s.prefs = s.prefs.WithVector(theta)
}

// solution computes every scenario that the log allows.
func (s *solver) solution(ctx context.Context) (analysis.Solution, error) {
	scenarios := []scenario{observed, atRandom, byPrice, byUtility, lowerCosts}
	if !s.data.HasPositions() {
		scenarios = []scenario{observed, lowerCosts}
		s.warnings = append(s.warnings, "the data has no positions, so other rankings cannot be judged")
	}
	findings, err := s.run(ctx, scenarios)
	if err != nil {
		return analysis.Solution{}, err
	}
	if clicks := findings[0].level[0]; !(clicks > 0) || math.IsInf(clicks, 0) {
		return analysis.Solution{}, fault.Invalidf("at these parameters utilities are too large to compute with")
	}
	s.withholdSurplus(findings)
	return analysis.Solution{
		Answer: answer(findings), Warnings: s.warnings,
		Long: longTable(findings), Sections: []results.Section{s.section(findings)},
	}, nil
}

// withholdSurplus blanks the surplus where it has no value in money, or no level.
func (s *solver) withholdSurplus(findings []finding) {
	variance := 0.0
	for _, direction := range s.directions {
		variance += direction[0] * direction[0]
	}
	priceless := s.prefs.Alpha <= results.Z95*math.Sqrt(variance)
	if priceless {
		s.warnings = append(s.warnings,
			"alpha is not clearly positive, so surplus has no value in money and is left out")
	}
	const surplus = len(quantities) - 1
	for k := range findings {
		f := &findings[k]
		if priceless || s.prefs.MustBuy {
			f.level[surplus], f.levelSE[surplus] = math.NaN(), math.NaN()
		}
		if priceless {
			f.change[surplus], f.changeSE[surplus] = math.NaN(), math.NaN()
		}
	}
}
