package salesdata

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

const (
	// fewestDraws is the least number whose extremes bound a 95% interval.
	fewestDraws = 39
	usualDraws  = 199
	// mostLost is the share of draws that may lack an answer before its interval is withheld.
	mostLost = 0.05
)

// sampled holds a study's answers at draws of the estimates.
type sampled struct {
	// source says what was drawn.
	source string
	// draws has the answers of each draw, and nil for one that failed.
	draws [][]answer
}

// A spread sums up one answer over the draws. Its numbers are NaN if it is withheld.
type spread struct {
	lower, upper, mean float64
	lost               int
}

// spreadOf sums up the k-th answer, whose value at the estimates is a.
func (s *sampled) spreadOf(k int, a answer) spread {
	var values []float64
	for _, draw := range s.draws {
		if draw != nil && !math.IsNaN(draw[k].value) {
			values = append(values, draw[k].value)
		}
	}
	lost := len(s.draws) - len(values)
	if math.IsNaN(a.value) || float64(lost) > mostLost*float64(len(s.draws)) {
		return spread{math.NaN(), math.NaN(), math.NaN(), lost}
	}
	slices.Sort(values)
	return spread{stats.DrawQuantile(values, 0.025), stats.DrawQuantile(values, 0.975), stats.Mean(values), lost}
}

// drawCount is the user's, or else as many as take about ten seconds of one core.
func (m *estimated) drawCount(s *study) int {
	if m.Params.Has("error_draws") {
		return m.Params.Int("error_draws")
	}
	// A row costs about as much as 30 agents' choices of it.
	const affordable, perRow = 1e8, 30
	base := s.cases[0]
	work := float64(len(s.cases)) * float64(base.Data.Rows()) * float64(perRow+len(base.Demand(0).Weights))
	// A count one short of a multiple of 40 puts each bound on a draw.
	return min(max(40*int(affordable/work/40)-1, fewestDraws), usualDraws)
}

// sample repeats the study at draws of the estimates.
func (m *estimated) sample(ctx context.Context, s *study, rule string) error {
	count := m.drawCount(s)
	overridden := slices.ContainsFunc(chain.Model{}.Describe().Params,
		func(p sim.Param) bool { return m.Params.Given(p.Name) })
	elasticity, _ := sim.Fit{Estimates: m.estimates}.Find("mean_elasticity")
	switch {
	case count != 0 && count < fewestDraws:
		return fault.Invalidf("error_draws is %d, but a 95%% interval needs at least %d; 0 gives none", count, fewestDraws)
	case count == 0:
		s.text = append(s.text, "The results are at the point estimates, without their sampling error.")
		return nil
	case overridden || elasticity.Status == results.Fixed:
		s.text = append(s.text, "Some estimates were set by hand, so the results have no sampling error.")
		return nil
	}
	found, draw, err := m.drawer(ctx, count)
	if err != nil {
		s.warnings = append(s.warnings, fmt.Sprintf("the results have no intervals: %v", err))
		return ctx.Err()
	}
	causes := make([]error, len(found.draws))
	err = parallel.ForEach(ctx, m.Workers, len(found.draws), func(ctx context.Context, k int) error {
		var drawn *study
		system, err := draw(ctx, k)
		if err == nil {
			drawn, err = m.study(ctx, system, rule, 1)
		}
		if err == nil {
			found.draws[k] = drawn.answers()
		}
		causes[k] = err
		return ctx.Err()
	})
	s.sampled = found
	s.reviewDraws(slices.DeleteFunc(causes, func(err error) bool { return err == nil }))
	return err
}

type drawFunc func(ctx context.Context, k int) (chain.Demand, error)

// drawer draws from the saved bootstrap if there is one, and otherwise from the estimates'
// normal distribution. A fit by market saves only its means over areas.
func (m *estimated) drawer(ctx context.Context, count int) (*sampled, drawFunc, error) {
	saved := m.Saved
	if _, byArea := (sim.Fit{Estimates: m.estimates}).Find(areasFailed); byArea || len(saved.Draws) < count {
		sampler, err := demand.NewSampler(ctx, m.file.Data, saved.Estimator, saved.Input.Params, m.estimates, count, m.Seed)
		return &sampled{"draws from the estimates' normal distribution", make([][]answer, count)}, sampler.Draw, err
	}
	draw := func(ctx context.Context, k int) (chain.Demand, error) {
		if saved.Draws[k] == nil {
			return nil, errors.New("the resample's fit failed")
		}
		estimates := slices.Clone(m.estimates)
		for j := range estimates {
			estimates[j].Value = saved.Draws[k][j]
		}
		_, system, err := demand.Restore(ctx, m.file.Data, saved.Estimator, saved.Input.Params, estimates)
		return system, err
	}
	return &sampled{"of the saved bootstrap resamples", make([][]answer, count)}, draw, nil
}

// reviewDraws warns of draws that gave no answer where the estimates give one.
func (s *study) reviewDraws(failures []error) {
	lost := 0
	for k, a := range s.answers() {
		if !math.IsNaN(a.value) {
			lost = max(lost, s.sampled.spreadOf(k, a).lost)
		}
	}
	if lost == 0 {
		return
	}
	cause := "prices did not converge, or some consumers did not dislike paying"
	if len(failures) > 0 {
		cause = failures[0].Error()
	}
	s.warnings = append(s.warnings, fmt.Sprintf("up to %d of %d draws gave no answer (%s). An interval that lacks over "+
		"%g%% of them is withheld: more precise estimates would cure it", lost, len(s.sampled.draws), cause, 100*mostLost))
}

func (s *study) samplingSection() []results.Section {
	if s.sampled == nil {
		return nil
	}
	intervals := results.Table{
		Name: "intervals", Title: "95% intervals",
		Columns: []string{"scenario", "policy", "firm", "quantity", "value", "lower", "upper"},
	}
	equilibria := results.Table{
		Name: "equilibria", Title: "How often each profile is an equilibrium",
		Columns: []string{"scenario", "policy", "at the estimates", "share of draws"},
	}
	for k, a := range s.answers() {
		spread := s.sampled.spreadOf(k, a)
		if a.quantity == isEquilibrium {
			equilibria.Add(a.scenario, a.policy, a.cell(), change(spread.mean))
		} else if s.shown(a.question) {
			intervals.Add(a.scenario, a.policy, a.firm, a.words(), a.cell(), change(spread.lower), change(spread.upper))
		}
	}
	text := fmt.Sprintf("Costs and prices were solved again at %d %s (error_draws). The intervals take the model of "+
		"demand, the conduct and the rule for costs as given.", len(s.sampled.draws), s.sampled.source)
	if len(s.games) > 0 {
		text += " A national gain is from local pricing by all players to national pricing by all."
	}
	tables := append([]results.Table{intervals}, unlessEmpty(equilibria)...)
	return []results.Section{{Title: "Sampling error", Text: []string{text}, Tables: tables}}
}
