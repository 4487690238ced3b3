package demand

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// An Area is the fit of one area's markets alone.
type Area struct {
	Name string
	Rows int
	// Failure says why the area has no estimates, or is empty.
	Failure   string
	Estimates []sim.Estimate
	Objective float64
	// FirstStageF is as in Diagnostics.
	FirstStageF float64
	Warnings    []string
}

// estimateByArea fits each area in turn (section 4), and keeps of each only its
// coefficients and mean utilities. It reports the coefficients' means over areas.
func estimateByArea(ctx context.Context, d *chain.Data, p *plan) (sim.Fit, error) {
	members, err := areasOf(d)
	if err != nil {
		return sim.Fit{}, err
	}
	whole, err := newModel(d, p)
	if err != nil {
		return sim.Fit{}, err
	}
	result := &Result{Spec: p.Spec}
	systems, delta := make([]*system, len(d.Markets)), make([]float64, d.Rows())
	means := areaMeans{clusters: map[string]int{}}
	for _, markets := range members {
		local := subset(d, markets)
		area := Area{Name: local.Markets[0].Area, Rows: local.Rows()}
		part, err := means.fit(ctx, &area, local, p)
		if ctx.Err() != nil {
			return sim.Fit{}, ctx.Err()
		}
		if err != nil {
			area.Failure = err.Error()
		} else {
			s := part.system
			// Pointing the system at the whole data lets the area's copy of it go.
			for k, t := range markets {
				copy(delta[d.Markets[t].Start:], s.delta[local.Markets[k].Start:local.Markets[k].End])
				systems[t] = s
			}
			s.model, s.delta, part.markets = whole, delta, markets
			result.parts = append(result.parts, part)
		}
		result.Areas = append(result.Areas, area)
	}
	var kept []int
	for t, s := range systems {
		if s != nil {
			kept = append(kept, t)
		}
	}
	failed := slices.DeleteFunc(slices.Clone(result.Areas), func(a Area) bool { return a.Failure == "" })
	if kept == nil {
		return sim.Fit{}, fmt.Errorf("every area failed; in %s, %s", failed[0].Name, failed[0].Failure)
	}
	if result.Data = d; len(failed) > 0 {
		result.Data = subset(d, kept)
	}
	result.demand = demandOf(systems)

	out := sim.Fit{Detail: result, Estimates: means.estimates(len(members) - len(failed))}
	// A national price's margin, and the policy game, depend on all the areas together.
	outcomes, err := chain.Outcomes(ctx, result.Data, result.demand, p.policyMonths)
	for _, o := range outcomes {
		if _, has := out.Find(o.Name); !has {
			out.Estimates = append(out.Estimates, outcomeEstimate(o, err))
		}
	}
	out.Estimates = append(out.Estimates, sim.Estimate{Name: "areas_failed", Value: float64(len(failed))})
	if len(failed) > 0 {
		out.Message = fmt.Sprintf("%d of %d areas failed, and are in no mean; in %s, %s", len(failed), len(members), failed[0].Name, failed[0].Failure)
		out.Warnings = append(out.Warnings, out.Message)
	}
	// Averaging areas takes away their noise, but not the bias that weak instruments give each.
	switch typicalF := stats.Median(means.strengths); {
	case 2*len(failed) > len(members):
		out.Status = results.NotConverged
	case typicalF < weakF:
		out.Status, out.Message = results.Weak, "in the median area, "+weakMessage(typicalF, means.weakest)
	}
	if doubtful := slices.DeleteFunc(slices.Clone(result.Areas), func(a Area) bool { return a.Warnings == nil }); len(doubtful) > 0 {
		out.Warnings = append(out.Warnings, fmt.Sprintf("%d of %d areas have warnings; in %s, %s", len(doubtful), len(members), doubtful[0].Name, doubtful[0].Warnings[0]))
	}
	return out, nil
}

// areasOf returns each area's markets.
func areasOf(d *chain.Data) ([][]int, error) {
	names := make([]string, len(d.Markets))
	for t, m := range d.Markets {
		names[t] = m.Area
	}
	codes, count := regress.Codes(names)
	if slices.Contains(names, "") {
		return nil, errors.New("a fit by market needs to know which markets share an area: name that column with --column area=NAME")
	}
	members := make([][]int, count)
	for t, c := range codes {
		members[c] = append(members[c], t)
	}
	return members, nil
}

// subset returns the given markets of d, in time that does not grow with the others.
func subset(d *chain.Data, markets []int) *chain.Data {
	view := *d
	view.Markets = make([]chain.Market, len(markets))
	for k, t := range markets {
		view.Markets[k] = d.Markets[t]
	}
	return view.Select(func(_, _ int) bool { return true })
}

// areaMeans sums the areas' estimates, and their errors part by part.
type areaMeans struct {
	sums     []areaSum
	clusters map[string]int
	// strengths holds the first-stage F of each area that was fitted.
	strengths []float64
	// weakest is the Diagnostics.Weakest of the last area that was weak.
	weakest string
}

type areaSum struct {
	estimand
	weight float64
	areas  int
}

func (m *areaMeans) fit(ctx context.Context, area *Area, d *chain.Data, p *plan) (samplerPart, error) {
	f, err := fitPooled(ctx, d, p)
	if err != nil {
		return samplerPart{}, err
	}
	if f.failure != "" {
		return samplerPart{}, errors.New(f.failure)
	}
	// A national price's margin depends on other areas, so only elasticities are local.
	withoutFirms := *d
	withoutFirms.Firm = nil
	estimands, err := f.estimands(ctx, &withoutFirms, 0)
	if err != nil {
		return samplerPart{}, err
	}
	drawn, err := f.drawErrors()
	if err != nil {
		return samplerPart{}, err
	}
	places := make([]int, len(f.design.clusterNames))
	for c, name := range f.design.clusterNames {
		if _, seen := m.clusters[name]; !seen {
			m.clusters[name] = len(m.clusters)
		}
		places[c] = m.clusters[name]
	}
	for _, e := range estimands {
		area.Estimates = append(area.Estimates, e.Estimate)
		m.add(e, d.Rows(), places)
	}
	diagnostics := f.diagnostics()
	area.Objective, area.FirstStageF = f.value, diagnostics.FirstStageF
	m.strengths = append(m.strengths, area.FirstStageF)
	if area.FirstStageF < weakF {
		m.weakest = diagnostics.Weakest
		useAndersonRubin(area.Estimates, diagnostics.AndersonRubin)
	}
	if _, doubt := f.verdict(diagnostics); doubt != "" {
		area.Warnings = append(area.Warnings, doubt)
	}
	area.Warnings = append(area.Warnings, f.warnings(diagnostics, area.Estimates)...)
	return samplerPart{system: f.system(), errors: drawn}, nil
}

func (m *areaMeans) add(e estimand, rows int, places []int) {
	k := slices.IndexFunc(m.sums, func(sum areaSum) bool { return sum.Name == e.Name })
	if k < 0 {
		k, m.sums = len(m.sums), append(m.sums, areaSum{})
		m.sums[k].Name = e.Name
	}
	if e.Status == results.Fixed {
		m.sums[k].Status, m.sums[k].Note = e.Status, e.Note
	} else if e.Status != "" && e.Status != results.AtBound {
		return
	}
	sum, weight := &m.sums[k], 1.0
	if e.Name == "mean_elasticity" {
		weight = float64(rows)
	}
	sum.weight, sum.areas = sum.weight+weight, sum.areas+1
	if e.Note == mirrorNote {
		weight = -weight
	}
	sum.Value += weight * e.Value
	sum.noise.add(weight, e.noise, places)
}

// estimates returns the means, given the number of areas that were fitted.
func (m *areaMeans) estimates(fitted int) []sim.Estimate {
	var out []sim.Estimate
	for _, sum := range m.sums {
		e := sim.Estimate{Name: sum.Name, Value: sum.Value / sum.weight, Status: sum.Status, Note: sum.Note}
		sum.noise.describe(&e, sum.weight)
		if sum.areas == 0 {
			e.Status, e.Note = results.NotIdentified, "no area identifies it"
		} else if sum.areas < fitted {
			e.Note = fmt.Sprintf("the mean of the %d of %d areas that identify it", sum.areas, fitted)
		}
		out = append(out, e)
	}
	return out
}
